// Ground F1 on simulated terrains, where the truth is exact. docs/performance.md has the method.
import { table } from '../dist/cli/table.js';
import { GROUND_MOUNTS, groundF1, labelScan, scanOf } from '../dist/tools/sim/ground-trial.js';
import { LIDARS } from '../dist/tools/sim/lidar-makes.js';
import { TERRAINS, Terrain } from '../dist/tools/sim/terrain.js';

const firstSeed = Number(process.argv[2] ?? 1);
const names = /** @type {import('../dist/tools/sim/terrain.js').TerrainName[]} */ (Object.keys(TERRAINS));

const rows = [['terrain', 'mount', 'all', ...Object.keys(LIDARS), 'worst', 'which']];
for (const name of names) {
  const terrains = [0, 1, 2].map((offset) => new Terrain(name, firstSeed + offset));
  const rigs = Object.entries(LIDARS).flatMap(([beams, make]) =>
    Object.entries(GROUND_MOUNTS).map(([place, mount]) => ({
      beams,
      place,
      mount,
      scans: terrains.map((terrain) => scanOf(terrain, make, mount)),
    })),
  );
  for (const isGiven of [true, false]) {
    for (const { scans, mount } of rigs) {
      for (const { frame } of scans) await labelScan(frame, isGiven ? { mount } : {});
    }
    /** @type {(some: typeof rigs) => number} */
    const f1 = (some) => groundF1(some.flatMap(({ scans }) => scans));
    const byBeams = Object.keys(LIDARS).map((beams) => f1(rigs.filter((rig) => rig.beams === beams)));
    const worst = rigs.reduce((least, rig) => (f1([rig]) < f1([least]) ? rig : least));
    const figures = [f1(rigs), ...byBeams, f1([worst])].map((value) => value.toFixed(1));
    rows.push([name, isGiven ? 'given' : 'estimated', ...figures, `${worst.beams} beams, ${worst.place}`]);
  }
}
console.log(table(rows));

// Accuracy on simulated drives, where the truth is exact. docs/performance.md has the method.
import { fixed, table } from '../dist/cli/table.js';
import { Drive } from '../dist/tools/sim/drive.js';
import { ouster } from '../dist/tools/sim/ouster.js';
import { scoreSamples } from '../dist/tools/sim/score.js';
import { runTrial } from '../dist/tools/sim/trial.js';
import { velodyne } from '../dist/tools/sim/velodyne.js';

/** @typedef {import('../dist/tools/sim/trial.js').TrialSensor} TrialSensor */
/** @typedef {Partial<import('../dist/tools/sim/drive.js').Scenario>} Scenario */

/** @type {TrialSensor} */
const lidar64 = { id: '64 beams', mount: [1.2, 0, 1.9, 0, 0, 0], lidar: ouster(64) };
/** @type {TrialSensor} */
const lidar16 = { ...lidar64, id: '16 beams', lidar: velodyne('VLP-16') };
/** @type {TrialSensor} */
const radar = { id: 'radar', mount: [3.6, 0, 0.6, 0, 0, 0] };

/** @type {Scenario} */
const hills = { roadLength: 2100, hillHeight: 12, speed: 14 };
/** @type {Scenario} */
const tunnel = { ...hills, tunnel: [100, 300], start: 30, carsPerKilometre: 0 };
/** @type {Scenario} */
const standing = { speed: 0, start: 60, carsPerKilometre: 80 };

/** @type {[name: string, scenario: Scenario, sensors: TrialSensor[], seconds: number][]} */
const DRIVES = [
  ['hills', hills, [lidar64, radar], 144],
  ['hills', hills, [lidar16], 144],
  ['tunnel', tunnel, [lidar64, radar], 24],
  ['tunnel', tunnel, [lidar16, radar], 24],
  ['standing', standing, [lidar64], 10],
  ['standing', standing, [lidar16], 10],
];

const seed = Number(process.argv[2] ?? 1);
/** @type {import('../dist/cli/table.js').Row[]} */
const rows = [
  ['drive', 'source', 'path m', 'drift %', 'deg/100 m', 'end m', 'valid %', 'in bound %', 'worst m/s'],
];
for (const [name, scenario, sensors, seconds] of DRIVES) {
  const trial = await runTrial(new Drive({ ...scenario, seed }), sensors, seconds);
  for (const [source, samples] of Object.entries({ ...trial.sensors, fused: trial.vehicle })) {
    const score = scoreSamples(samples);
    const drift = [score.translationPercent, score.rotationDegPer100m].map((value) => fixed(value, 2));
    const shares = [score.validPercent, score.withinBoundPercent].map((value) => fixed(value, 1));
    rows.push([
      name,
      source,
      score.pathMetres.toFixed(0),
      ...drift,
      score.endErrorMetres.toFixed(3),
      ...shares,
      score.worstSpeedError.toFixed(2),
    ]);
  }
}
console.log(table(rows));

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { compose, IDENTITY, poseFromMatrix, poseFromMount } from '../../src/core/pose.js';
import { run } from '../support/cli.js';
import { dataPath, describeWithData, readCsv, readRows, readTyped } from '../support/files.js';
import { isFree, isOccupied, valuesAround } from '../support/surroundings.js';

const SEQUENCES = ['semantickitti-07', 'semantickitti/sequences/01'];
const share = (flags) => flags.filter(Boolean).length / flags.length;

/** From the sixth scan on: each point's place, true class and instance, and our track. */
function labelledScans(folder, out) {
  return [...readdirSync(join(folder, 'labels')).entries()].slice(5).map(([frame, file]) => {
    const name = file.replace('.label', '');
    const floats = readTyped(Float32Array, folder, 'velodyne', `${name}.bin`);
    const said = readTyped(Uint32Array, out, 'labels', file);
    const points = Array.from(readTyped(Uint32Array, folder, 'labels', file), (label, i) => ({
      position: [floats[4 * i], floats[4 * i + 1], floats[4 * i + 2]],
      range: Math.hypot(floats[4 * i], floats[4 * i + 1]),
      label,
      kind: label & 0xffff,
      track: said[i] >>> 16,
    }));
    return { frame, name, points };
  });
}

describeWithData('on SemanticKITTI', () => {
  it.each(SEQUENCES)('the grid of %s has the road free, and what stands on it occupied', async (name) => {
    const out = await run(dataPath(name), '--occupancy');
    const { frame, name: scan, points } = labelledScans(dataPath(name), out).at(-1);
    const { x, y } = readCsv(out, 'occupancy.csv')[frame];
    const values = Int8Array.from(readFileSync(join(out, 'occupancy', `${scan}.npy`)).subarray(128));
    const pose = poseFromMatrix(readRows(out, 'poses.txt')[frame]);
    const around = (wanted, reach) =>
      points
        .filter((point, i) => i % 5 === 0 && point.range > 3 && point.range < 25 && wanted(point))
        .map(({ position }) => compose(pose, { ...IDENTITY, position }).position)
        .map((place) => valuesAround({ values, cells: 400, cellSize: 0.2, corner: [x, y] }, place, reach));
    // Cars, fences and poles, about a metre up.
    const solid = around(
      ({ kind, position }) => [10, 51, 80].includes(kind) && Math.abs(position[2] + 0.8) < 0.2,
      0.2,
    );
    expect(share(solid.map((cells) => cells.some(isOccupied)))).toBeGreaterThan(0.99);
    expect(share(around(({ kind }) => kind === 40, 0).map(([value]) => isFree(value)))).toBeGreaterThan(0.97);
  });

  it('what is called moving moves, and most that moves is called so', async () => {
    const [right, found] = [[], []];
    for (const name of SEQUENCES) {
      const out = await run(dataPath(name));
      const rows = readCsv(out, 'tracks.csv');
      expect(rows.filter(({ x, y }) => Math.abs(x) < 2.7 && Math.abs(y) < 1.5)).toEqual([]);
      for (const { frame, points } of labelledScans(dataPath(name), out)) {
        const ids = rows.filter((row) => row.frame === frame && row.moving).map((row) => row.track_id);
        const near = points.filter(({ range }) => range < 40);
        for (const its of ids.map((id) => near.filter(({ track }) => track === id)))
          if (its.length > 0) right.push(share(its.map(({ kind }) => kind >= 252)) > 0.5);
        for (const instance of new Set(near.filter(({ kind }) => kind >= 252).map(({ label }) => label))) {
          const its = near.filter(({ label }) => label === instance);
          if (its.length >= 20) found.push(share(its.map(({ track }) => ids.includes(track))) > 0.5);
        }
      }
    }
    expect(share(right)).toBeGreaterThanOrEqual(0.9);
    expect(share(found)).toBeGreaterThanOrEqual(0.8);
  });
});

describeWithData('tracks', () => {
  it('call few trees moving', async () => {
    const movers = readCsv(await run(dataPath('trees-hdl32e')), 'tracks.csv').filter(({ moving }) => moving);
    const counts = movers.map(({ frame }) => movers.filter((row) => row.frame === frame).length);
    expect(Math.max(0, ...counts)).toBeLessThanOrEqual(3);
  });

  it("of a radar in traffic lie on the data set's moving points, and seldom on ghosts", async () => {
    const folder = dataPath('radar-traffic-radar3');
    const [{ x, y, z, yaw }] = readCsv(folder, 'mount.csv');
    const mount = [x, y, z, 0, 0, yaw];
    const tracks = readCsv(await run(folder, '--mount', mount.join()), 'tracks.csv').filter(
      ({ moving }) => moving,
    );
    const moving = [];
    for (const point of readCsv(folder, 'points.csv').filter((row) => row.moving)) {
      moving[point.frame] ??= [];
      moving[point.frame].push(
        compose(poseFromMount(mount), { ...IDENTITY, position: [point.x, point.y, 0] }).position,
      );
    }
    const isNear = (track, [px, py]) => Math.hypot(track.x - px, track.y - py) < 4;
    const seen = tracks.filter((track) => track.unseen_s === 0 && Math.hypot(track.x, track.y) < 80);
    expect(seen.length).toBeGreaterThan(3000);
    expect(
      share(seen.map((track) => moving[track.frame]?.some((point) => isNear(track, point)))),
    ).toBeGreaterThan(0.85);
  });
});

// The occupancy grid, the merged cloud and the map, in each form that they have.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { parseBinary } from '../../../src/core/binary-message.js';
import { between, compose, IDENTITY } from '../../../src/core/pose.js';
import { median } from '../../../src/core/statistics.js';
import { cli, cliOk, expectRefusal, run } from '../../support/cli.js';
import { fileWith, folderWith, readCsv } from '../../support/files.js';
import { pointsOf, readAll } from '../../support/frames.js';
import { foxgloveClient, readBag } from '../../support/ros.js';
import { isFree, isOccupied, valuesAround } from '../../support/surroundings.js';
import { simulatedDrive, view } from '../../support/view.js';

let drive = null;
beforeAll(() => {
  drive = simulatedDrive(2.5);
});
afterAll(() => drive.remove());

const parse = (bytes) => parseBinary(Uint8Array.from(bytes).buffer);

it('gives one grid by REST, the stream, Foxglove, files and MCAP', async () => {
  const service = await view(...drive.inputs);
  await service.goTo(8);
  const grid = await service.get('/v1/occupancy');
  expect(grid).toMatchObject({ valid: true, frame: 'odom', cells: 400, cellSize: 0.2 });
  const values = Int8Array.from(grid.values);
  expect(Math.min(values.filter(isOccupied).length, values.filter(isFree).length)).toBeGreaterThan(500);
  const isSame = (other) => Buffer.from(Int8Array.from(other).buffer).equals(Buffer.from(values.buffer));

  const { messages } = await service.subscribe('occupancy');
  await expect.poll(() => messages.length).toBeGreaterThan(0);
  expect(isSame(parse(messages[0]).columns.value)).toBe(true);
  const live = await (await foxgloveClient(service.url)).fetchLatest('/occupancy');
  expect([isSame(live.data), live.info.width, live.info.origin.position.x]).toEqual([
    true,
    400,
    grid.origin.position[0],
  ]);

  const out = await run(...drive.inputs, '--occupancy', '--mcap');
  const file = readFileSync(join(out, 'occupancy', '000008.npy'));
  expect(file.toString('latin1', 0, 128)).toMatch(/'\|i1'.*\(400, 400\)/);
  expect(isSame(file.subarray(128))).toBe(true);
  const [x, y] = grid.origin.position.map((metres) => expect.closeTo(metres, 5));
  expect(readCsv(out, 'occupancy.csv')[8]).toEqual({ frame: 8, x, y, cell_size: 0.2, valid: 1 });
  const { topics } = await readBag(join(out, 'results.mcap'));
  expect(topics['/occupancy'].some(({ data }) => isSame(data))).toBe(true);
});

it('keeps the grid under the scan after a seek, and says when it is off', async () => {
  const service = await view(...drive.inputs);
  await service.goTo(24);
  const { pose } = await service.goTo(22);
  const { origin, ...grid } = await service.get('/v1/occupancy');
  const cloud = await service.get('/v1/cloud?maxPoints=3000');
  const solid = cloud.x.flatMap((x, i) => {
    const position = [x, cloud.y[i], cloud.z[i]];
    const isSolid =
      cloud.label[i] === 99 && position[2] > 0.5 && position[2] < 1.8 && Math.hypot(...position) < 25;
    return isSolid ? [between(origin, compose(pose, { ...IDENTITY, position })).position] : [];
  });
  expect(solid.length).toBeGreaterThan(100);
  expect(
    solid.filter((place) => !valuesAround({ ...grid, corner: [0, 0] }, place, 0.2).some(isOccupied)),
  ).toEqual([]);

  await service.send('PATCH', '/v1/parameters', { occupancy: { enabled: false } });
  expect(await service.get('/v1/occupancy')).toMatchObject({
    statusCode: 404,
    message: /occupancy\.enabled/,
  });
});

/** A room's walls are flat, so they show any smear. */
async function hall(seconds) {
  const folder = folderWith();
  const scenario = `version: 1
seconds: ${seconds}
road: { kind: room }
vehicle: { speed: 4 }
sensors:
  front: { type: ouster, layers: 32, mount: [0.5, 0, 1, 0, 0, 0] }
  rear: { type: ouster, layers: 32, mount: [-0.5, 0.3, 1.2, 0, 0, 2] }`;
  const { stdout } = await cliOk('simulate', fileWith('hall.yaml', scenario), '--out', folder);
  return /groundspeed view (.*)/.exec(stdout)[1].split(' ');
}

it("merges two lidars' scans, so that what both see coincides", async () => {
  const service = await view(...(await hall(1)));
  await service.goTo(6);
  const { messages } = await service.subscribe('merged');
  await expect.poll(() => messages.length).toBeGreaterThan(0);
  const { columns, count, sensors, valid } = parse(messages[0]);
  expect([sensors, valid]).toEqual([['front', 'rear'], true]);
  // The wall furthest ahead, in the sweep's first half and in its second, as each lidar has it.
  const points = pointsOf({ ...columns, count });
  const ends = [0, 1].flatMap((sensor) =>
    [-1, 1].map((side) => {
      const xs = points
        .filter(
          ([, y, z], i) =>
            columns.sensor[i] === sensor && y * side > 0 && Math.abs(y) < 2 && z > 1 && z < 2.5,
        )
        .map(([x]) => x);
      const least = Math.min(...xs);
      return median(xs.filter((x) => x < least + 0.6));
    }),
  );
  expect(Math.max(...ends) - Math.min(...ends)).toBeLessThan(0.1);
});

it('writes a thin map of the street without the traffic', async () => {
  const folder = folderWith();
  const scenario = `version: 1
seconds: 2
traffic: { vehicles: [{ ahead: 15, left: 0, speed: 11 }] }
sensors: { roof: { type: velodyne, mount: [1.2, 0, 1.9, 0, 0, 0] } }`;
  await cliOk('simulate', fileWith('street.yaml', scenario), '--out', folder);
  const out = await run(join(folder, 'roof.pcap'), '--mount', '1.2,0,1.9,0,0,0', '--map');
  const points = pointsOf((await readAll(join(out, 'map.pcd'))).frames[0]);
  const inLane = points.filter(([x, y]) => x > 5 && x < 38 && Math.abs(y) < 1);
  expect(inLane.length).toBeGreaterThan(500);
  expect(inLane.filter(([, , z]) => z > 0.5 && z < 2).length).toBeLessThan(10);
  const voxels = new Set(points.map((point) => point.map((metres) => Math.floor(metres / 0.2)).join()));
  expect(voxels.size / points.length).toBeGreaterThan(0.999);
});

it.each(['--map', '--occupancy'])('refuses %s without a lidar, or without its tracks', async (flag) => {
  const out = ['--out', folderWith(), flag];
  expectRefusal(await cli('run', join(drive.folder, 'front.bin'), ...out), 2, /expected a lidar/);
  expectRefusal(
    await cli('run', ...drive.inputs, ...out, '--only', 'ground'),
    2,
    /--only to include obstacles/,
  );
});

import { join } from 'node:path';
import { expect, it } from 'vitest';
import { writeDb3 } from '../support/bags.js';
import { cloudOf, headed, packed } from '../support/bytes.js';
import { cli, cliOk, expectRefusal } from '../support/cli.js';
import { fileWith, folderWith, readCsv, readText } from '../support/files.js';
import { readAll } from '../support/frames.js';
import { pcapOf } from '../support/pcap.js';
import { bytesOf, LIDARS, lidarEmissions, radarEmissions } from '../support/simulated.js';

const INPUTS = {
  lidar: pcapOf(lidarEmissions(LIDARS[16], 2).slice(30, -60)),
  radar: Buffer.concat(bytesOf(radarEmissions(3))),
};

async function convert(input, format) {
  const out = folderWith();
  await cliOk('convert', input, '--out', out, '--to', format);
  return out;
}

it.each([
  ['lidar', 'kitti', ['intensity']],
  ['lidar', 'pcd', ['intensity', 'ring']],
  ['lidar', 'ply', ['intensity', 'ring']],
  ['radar', 'ply', ['doppler', 'powerDb']],
  ['radar', 'pcd', ['doppler', 'powerDb']],
  ['radar', 'csv', ['doppler', 'powerDb']],
])('turns a %s capture into %s that reads back the same', async (kind, format, fields) => {
  const input = fileWith('capture', INPUTS[kind]);
  const contents = async (path) =>
    (await readAll(path)).frames.map((frame) => [
      frame.hostTime.toFixed(6),
      ...['x', 'y', 'z', ...fields].map((field) => frame.column(field).join()),
    ]);
  expect(await contents(await convert(input, format))).toEqual(await contents(input));
});

it('writes every point of a lidar to CSV, partial scans included', async () => {
  const input = fileWith('capture', INPUTS.lidar);
  const [rows, { frames }] = [readCsv(await convert(input, 'csv'), 'points.csv'), await readAll(input)];
  expect(Object.keys(rows[0])).toEqual(['frame', 't', 'x', 'y', 'z', 'intensity', 'ring']);
  expect(rows.map(({ x }) => Math.fround(x))).toEqual(
    frames.flatMap((frame) => [...frame.column('x')].map((x) => x + 0)),
  );
  expect(rows.at(-1).frame).toBe(1);
});

it("keeps a CSV's digits, drops its answers and invalid points, and never overwrites it", async () => {
  const csv = 'frame,t,x,y,z,doppler,rcs,moving\n0,0.0109,8.8,3.7,0,2.535,-4.5,1\n0,0.0109,nan,1,0,1,1,1\n';
  const folder = folderWith({ 'points.csv': csv });
  expect(readText(await convert(folder, 'csv'), 'points.csv')).toBe(
    'frame,t,x,y,z,doppler,rcs\n0,0.0109,8.8,3.7,0,2.535,-4.5\n',
  );
  expectRefusal(
    await cli('convert', join(folder, 'points.csv'), '--out', folder, '--to', 'csv'),
    2,
    /is an input/,
  );
  expect(readText(folder, 'points.csv')).toBe(csv);
});

it('keeps every digit of map coordinates through PLY, PCD and CSV', async () => {
  const header = ['FIELDS x y z', 'SIZE 8 8 8', 'TYPE F F F', 'POINTS 1', 'DATA binary'];
  let input = fileWith('map.pcd', headed(header, packed(['f8', 'f8', 'f8'], [[500000.01, 5400000.23, 7.1]])));
  for (const format of ['ply', 'pcd', 'csv']) input = await convert(input, format);
  expect(readText(input, 'points.csv')).toBe('frame,t,x,y,z\n0,0,500000.01,5400000.23,7.1\n');
});

it("takes a bag's topic from --topic, and lists the others if it is wrong", async () => {
  const [bag, out] = [join(folderWith(), 'drive.db3'), folderWith()];
  const entry = (topic, x) => ({
    topic,
    time: 7,
    cloud: cloudOf({ x: 'f4', y: 'f4', z: 'f4' }, [[x, 2, 3]]),
  });
  writeDb3(bag, [entry('/left', 1), entry('/right', -1)]);
  await cliOk('convert', bag, '--out', out, '--to', 'csv', '--topic', '/right');
  expect(readText(out, 'points.csv')).toBe('frame,t,x,y,z\n0,7,-1,2,3\n');
  expectRefusal(
    await cli('convert', bag, '--out', out, '--to', 'csv', '--topic', 'up'),
    1,
    /left.*right.*"up"/,
  );
});

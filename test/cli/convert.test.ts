import { join } from 'node:path';
import { expect, it } from 'vitest';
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
  ['radar', 'pcd', ['doppler', 'powerDb']],
  ['radar', 'csv', ['doppler', 'powerDb']],
])('turns a %s capture into %s that reads back the same', async (kind, format, fields) => {
  const input = fileWith('capture', INPUTS[kind]);
  const contents = async (path) =>
    (await readAll(path)).frames.map((frame) => [
      frame.time.toFixed(6),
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

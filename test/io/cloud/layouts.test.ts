// Scans with no header, as LAS, and as text.
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parseLayout } from '../../../src/io/cloud/raw-layout.js';
import { cliOk } from '../../support/cli.js';
import { damaged, expectToSurvive } from '../../support/damage.js';
import { fileWith, folderWith } from '../../support/files.js';
import { countsOf, distance, pointsOf, readAll } from '../../support/frames.js';
import { codesOf } from '../../support/radar.js';
import { kittiFiles } from '../../support/simulated.js';

const sequence = await kittiFiles(2);
const floats = new Float32Array(Uint8Array.from(sequence['velodyne/000001.bin']).buffer);
const ROWS = Array.from({ length: floats.length / 4 }, (_, i) => [...floats.subarray(4 * i, 4 * i + 3)]);
const raw = (Type, rows) => Buffer.from(Type.from(rows.flat()).buffer);
const widened = (width) =>
  ROWS.map((row, i) => [...row, (i % 89) / 100, i % 32, i / 1e6, 0, 1].slice(0, width));
const readOne = async (name, bytes, options) =>
  pointsOf((await readAll(fileWith(name, bytes), options)).frames[0]);

it.each(
  [Float32Array, Float64Array].flatMap((Type) => [3, 4, 5, 6, 7, 8].map((width) => [width, Type.name, Type])),
)('infers %d numbers of a %s', async (width, _, Type) => {
  expect(await readOne('scan.bin', raw(Type, widened(width)))).toEqual(ROWS);
});

it('refuses values that show no layout with the candidates, and takes one from the flag', async () => {
  let state = 1;
  const noise = Array.from({ length: 2400 }, () => {
    state = (48_271 * state) % 0x7fffffff;
    return state / 1e8 - 10;
  });
  const bytes = raw(Float32Array, noise);
  await expect(readOne('scan.bin', bytes)).rejects.toThrow(/--layout x,y,z, --layout x,y,z,intensity,/);
  expect(await readOne('scan.bin', bytes, { layout: parseLayout('_,x,y,z,_') })).toHaveLength(480);
});

function lasOf(rows, { minor = 2, format = 1, stride = 28, headerBytes = 227 } = {}) {
  const bytes = Buffer.alloc(headerBytes + stride * rows.length);
  bytes.write('LASF');
  bytes.set([1, minor], 24);
  bytes.writeUInt32LE(headerBytes, 96);
  bytes[104] = format;
  bytes.writeUInt16LE(stride, 105);
  bytes.writeUInt32LE(rows.length, minor < 4 ? 107 : 247);
  for (const axis of [0, 1, 2]) {
    bytes.writeDoubleLE(0.001, 131 + 8 * axis);
    bytes.writeDoubleLE(5, 155 + 8 * axis);
    for (const [i, row] of rows.entries())
      bytes.writeInt32LE(Math.round(1000 * (row[axis] - 5)), headerBytes + stride * i + 4 * axis);
  }
  return bytes;
}

it.each([{}, { format: 0, stride: 23 }, { minor: 4, format: 6, stride: 30, headerBytes: 375 }])(
  'reads LAS as %j',
  async (form) => {
    const points = await readOne('scan.las', lasOf(ROWS, form));
    expect(points).toHaveLength(ROWS.length);
    expect(points.every((point, i) => distance(point, ROWS[i]) < 0.001)).toBe(true);
  },
);

it('names the tool that unpacks LAZ', async () => {
  await expect(readOne('scan.laz', lasOf(ROWS, { format: 0x81 }))).rejects.toThrow(/compressed LAZ.*laszip/);
});

it.each([
  ['scan.las', lasOf(ROWS.slice(0, 20))],
  ['scan.bin', raw(Float32Array, widened(5).slice(0, 100))],
  ['scan.xyz', Buffer.from(ROWS.slice(0, 20).join('\n'))],
])('survives a damaged %s', (name, bytes) =>
  expectToSurvive(damaged(bytes), (file) => readAll(fileWith(name, file))),
);

it.each([
  '1.5 2 3\n4 5 -6\n',
  '2\n1.5 2 3 9\n4 5 -6 9\n',
  '\ufeffX;Y;Z\r\n1,5;2;3\r\n\r\n4;5;-6\r\n',
  '# a scan\nintensity,z,y,x\n7,3,2,1.5\n7,-6,5,4',
  '"Points_m_XYZ:0","Points_m_XYZ:1","Points_m_XYZ:2","intensity"\n1.5,2,3,0\n4,5,-6,0\n',
])('reads the text %j', async (text) => {
  expect(await readOne('scan.txt', text)).toEqual([
    [1.5, 2, 3],
    [4, 5, -6],
  ]);
});

it("reads its own CSV of a lidar's scans", async () => {
  const [folder, out] = [folderWith(sequence), folderWith()];
  await cliOk('convert', folder, '--out', out, '--to', 'csv');
  const [scans, table] = [await readAll(folder), await readAll(join(out, 'points.csv'))];
  expect([table.recording.kind, countsOf(table.frames)]).toEqual(['lidar', countsOf(scans.frames)]);
  expect(pointsOf(table.frames[1]).join()).toBe(pointsOf(scans.frames[1]).join());
});

it.each([
  [['1700000000.2', '1700000000.4', '1700000000.6'], 0.2],
  [['1700000000200000000', '1700000000250000000', '1700000000300000000'], 0.05],
  [['2022-01-18-15-25-03-949', '2022-01-18-15-25-04-149', '2022-01-18-15-25-04-349'], 0.2],
  [['899.911149430', '900.11149430', '900.111149430'], 0.1],
  [['000000', '000001', '000002'], undefined],
])('dates the scans %j', async (names, step) => {
  const files = names.map((name, i) => [`${name}.bin`, raw(Float32Array, [i, 0, 0, 0])]);
  const { frames, warnings } = await readAll(folderWith(Object.fromEntries(files)));
  expect(frames.map(({ x, time }) => [x[0], time - frames[0].time])).toEqual(
    [0, 1, 2].map((i) => [i, expect.closeTo(i * (step ?? 0.1), 4)]),
  );
  expect(codesOf(warnings)).toEqual(step ? [] : ['assumed-rate']);
});

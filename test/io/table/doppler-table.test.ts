import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatFloat32 } from '../../../src/core/text.js';
import { parseMeasurementCsv } from '../../../src/io/table/measurement-csv.js';
import { fileWith, folderWith } from '../../support/files.js';
import { pointsOf, readAll } from '../../support/frames.js';
import { tries } from '../../support/fuzzing.js';

const parseGyroCsv = (text) => parseMeasurementCsv(text, 'gyro');

const CSV =
  'frame,t,x,y,z,doppler,rcs,moving\n0,0.5,1.5,2,0,-1.25,3,yes\n0,0.5,3,4,0,-1,3,no\n2,0.75,5,6,0,0.5,-4,no\n';
const read = (content) => readAll(fileWith('points.csv', content));

it.each([
  ['as it is', CSV],
  ['with a byte-order mark and CR LF', `\ufeff${CSV.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', Buffer.from(`\ufeff${CSV}`, 'utf16le')],
  ['with semicolons and decimal commas', CSV.replaceAll(',', ';').replaceAll('.', ',')],
  ['with tabs and decimal commas', CSV.replaceAll(',', '\t').replaceAll('.', ',')],
  ['with units, and typeset minus signs', CSV.replace('t,x,', 'T [s],X (m),').replaceAll('-', '\u2212')],
  ['with a row of units', CSV.replace('\n', '\n-,s,m,m,m,m/s,dBsm,\n')],
  ['under a title, with empty rows', `Drive 7\n\n${CSV.toUpperCase()},,,,,,,\n# the end\n\n`],
])('reads a Doppler CSV %s', async (_, content) => {
  const { frames } = await readAll(folderWith({ 'points.csv': content }));
  expect(
    frames.map((frame) => [
      frame.index,
      frame.time,
      pointsOf(frame)[0],
      [...frame.column('doppler')],
      frame.powerDb[0],
    ]),
  ).toEqual([
    [0, 0.5, [1.5, 2, 0], [-1.25, -1], 3],
    [2, 0.75, [5, 6, 0], [0.5], -4],
  ]);
});

it('reads range, elevation, azimuth and linear power, with azimuth growing to the right', async () => {
  const { frames } = await read(
    `frame,t,range,elevation,azimuth,power,doppler\n0,0,2,${Math.PI / 6},${Math.PI / 2},100,1\n`,
  );
  expect([...pointsOf(frames[0])[0], frames[0].powerDb[0]]).toEqual(
    [0, -Math.sqrt(3), 1, 20].map((value) => expect.closeTo(value, 5)),
  );
});

it.each([
  [CSV.replace('doppler', 'doppler (km/h)'), /Doppler in m\/s, got the column "doppler \(km\/h\)"/],
  [CSV.replace(',t,', ',t (min),'), /got the column "t \(min\)"/],
  [`${CSV}3,1,abc,0,0,0,0,no\n`, /line 5.*for x, got "abc"/],
  [`${CSV}#DIV/0!,1,7,0,0,0,0,no\n`, /line 5.*for frame/],
  [`${CSV}3,0.75,7,0,0,0,0,no\n`, /line 5.*later than/],
  [`${CSV}3,1,7\n`, /line 5.*8 values, got 3.*cut/],
  [`${CSV}3,1,7,5,0,0,0,0,no\n`, /line 5.*decimal point/],
  [`${CSV}1,1,7,0,0,0,0,no\n`, /line 5.*Sort the rows/],
])('names the fault and its line (%#)', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

it('reads a cut file as far as it goes', async () => {
  const { frames, warnings } = await read(`${CSV}2,0.75,7`);
  expect([frames.map(({ count }) => count), warnings.countOf('cut-file')]).toEqual([[2, 1], 1]);
});

it('reads a gyro CSV by its column names', () => {
  expect(parseGyroCsv('wz,t,wx,wy,ax\n3,0.5,1,2,9\n')).toEqual([{ time: 0.5, values: [1, 2, 3] }]);
  expect(() => parseGyroCsv('t,wz\n0,1\n')).toThrow(/t, wx, wy, wz, got "t, wz"/);
  expect(() => parseGyroCsv('t,wx,wy,wz\n1,0,0,0\n0,0,0,0\n')).toThrow(/line 3.*order of time/);
});

it('writes any 32-bit float so that it reads back the same', () => {
  expect(formatFloat32(Math.fround(8.8))).toBe('8.8');
  fc.assert(
    fc.property(fc.float({ noNaN: true }), (value) => Math.fround(Number(formatFloat32(value))) === value),
    tries(2000),
  );
});

it.each(['t (ms)', 'time_ms', 'Timestamp [ms]'])(
  'takes the unit of the times from the name %s',
  async (name) => {
    const { frames } = await read(CSV.replace(',t,', `,${name},`));
    expect(frames.map(({ time }) => time)).toEqual([0.0005, 0.00075]);
  },
);

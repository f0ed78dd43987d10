// ASPRS LAS 1.0 to 1.4, with the point formats 0 to 10.
import { InputError } from '../../core/errors.js';
import { type BinaryColumn, binaryColumns } from '../../core/points/binary-columns.js';
import { type Cloud, fewerPoints, PointTable } from '../../core/points/point-table.js';
import { MAX_SCAN_SECONDS } from '../../core/points/point-times.js';

const HEADER = {
  bytes: 227,
  minor: 25,
  start: 96,
  format: 104,
  stride: 105,
  count: 107,
  scales: 131,
  offsets: 155,
  longCount: 247,
};
/** By point format: the least size of a record, and where its GPS time is. */
const RECORD_BYTES = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
const TIME_AT = [undefined, 20, undefined, 20, 20, 20, 22, 22, 22, 22, 22];
const COMPRESSED = 0xc0;

export const looksLikeLas = (start: Buffer): boolean => start.toString('latin1', 0, 4) === 'LASF';

function countOf(bytes: Buffer): number {
  const hasLongCount = bytes[HEADER.minor] >= 4 && bytes.length >= HEADER.longCount + 8;
  return (
    (hasLongCount && Number(bytes.readBigUInt64LE(HEADER.longCount))) || bytes.readUInt32LE(HEADER.count)
  );
}

export function parseLas(bytes: Buffer): Cloud {
  if (!looksLikeLas(bytes) || bytes.length < HEADER.bytes)
    throw new InputError(`expected a LAS header of ${HEADER.bytes} bytes that starts with LASF, got none.`);
  const format = bytes[HEADER.format];
  if (format & COMPRESSED)
    throw new InputError('expected LAS, got compressed LAZ. Unpack it with "laszip" or "pdal translate".');
  const [start, stride, count] = [
    bytes.readUInt32LE(HEADER.start),
    bytes.readUInt16LE(HEADER.stride),
    countOf(bytes),
  ];
  if (!(stride >= RECORD_BYTES[format]))
    throw new InputError(
      `expected a point format from 0 to 10 and its size, got format ${format} of ${stride} bytes.`,
    );
  if (start + count * stride > bytes.length)
    throw fewerPoints(count, Math.max(Math.floor((bytes.length - start) / stride), 0));

  const places: [BinaryColumn['type'], number][] = [
    ['i4', 0],
    ['i4', 4],
    ['i4', 8],
    ['u2', 12],
    ['f8', TIME_AT[format] ?? 0],
  ];
  const readRaw = binaryColumns(bytes, (column) => ({
    type: places[column][0],
    isLittle: true,
    offset: start + places[column][1],
    stride,
  }));
  // The times of a survey are not those of one sweep.
  const timeOf = (point: number): number => bytes.readDoubleLE(start + point * stride + places[4][1]);
  const seconds = TIME_AT[format] && count > 0 ? Math.abs(timeOf(count - 1) - timeOf(0)) : 0;
  const names = ['x', 'y', 'z', 'intensity', ...(seconds > 0 && seconds < MAX_SCAN_SECONDS ? ['time'] : [])];
  const read: Cloud['read'] = (column, values) => {
    if (column > 2) return readRaw(column, values);
    const steps = new Float64Array(count);
    readRaw(column, steps);
    const [scale, offset] = [HEADER.scales, HEADER.offsets].map((at) => bytes.readDoubleLE(at + 8 * column));
    for (let i = 0; i < count; i++) values[i] = steps[i] * scale + offset;
  };
  return { table: new PointTable(names, count), count, read };
}

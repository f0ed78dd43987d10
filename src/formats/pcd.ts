import { InputError, quote } from '../core/errors.js';
import type { Frame } from '../core/frame.js';
import { interleave } from './kitti.js';
import { type CellReader, PointTable } from './point-table.js';
import { parseDecimal } from './text.js';

export interface PcdFile {
  table: PointTable;
  count: number;
  cell: CellReader;
}

const MAX_HEADER_BYTES = 1 << 14;

const READERS: Record<string, (view: DataView, at: number) => number> = {
  F4: (view, at) => view.getFloat32(at, true),
  F8: (view, at) => view.getFloat64(at, true),
  I1: (view, at) => view.getInt8(at),
  I2: (view, at) => view.getInt16(at, true),
  I4: (view, at) => view.getInt32(at, true),
  I8: (view, at) => Number(view.getBigInt64(at, true)),
  U1: (view, at) => view.getUint8(at),
  U2: (view, at) => view.getUint16(at, true),
  U4: (view, at) => view.getUint32(at, true),
  U8: (view, at) => Number(view.getBigUint64(at, true)),
};

export function looksLikePcd(start: Buffer): boolean {
  return /^FIELDS\s/m.test(start.toString('latin1', 0, MAX_HEADER_BYTES));
}

/** Where each field starts, and last of all their total. */
function offsetsOf(sizes: number[]): number[] {
  return sizes.reduce((offsets, size) => offsets.concat(offsets[offsets.length - 1] + size), [0]);
}

export function parsePcd(bytes: Buffer): PcdFile {
  const head = bytes.toString('latin1', 0, MAX_HEADER_BYTES);
  const data = /^DATA[ \t]+(\S+)[ \t]*(\r?\n|$)/m.exec(head);
  const words = (key: string): string[] | undefined =>
    new RegExp(`^${key}[ \\t]+(.*\\S)`, 'm').exec(head.slice(0, data?.index))?.[1].split(/\s+/);
  const names = words('FIELDS');
  if (!data || !names)
    throw new InputError(
      'expected a PCD header with FIELDS and DATA lines, got none. The file is cut, or is something else.',
    );

  const count = Number(
    words('POINTS')?.[0] ?? Number(words('WIDTH')?.[0]) * Number(words('HEIGHT')?.[0] ?? 1),
  );
  const repeats = (words('COUNT') ?? names.map(() => '1')).map(Number);
  if (
    repeats.length !== names.length ||
    ![count, ...repeats].every((value) => Number.isInteger(value) && value >= 0)
  ) {
    throw new InputError(
      `expected whole numbers for POINTS and each field's COUNT, got ${count} and ${quote(repeats.join(' '))}.`,
    );
  }
  const table = new PointTable(names);
  if (table.usedColumns.some((column) => repeats[column] === 0))
    throw new InputError('expected a COUNT of 1 for each coordinate, got 0.');
  const body = bytes.subarray(data.index + data[0].length);
  if (data[1] === 'ascii') return { table, count, cell: asciiCells(body, count, offsetsOf(repeats)) };
  if (data[1] !== 'binary') {
    throw new InputError(
      `expected DATA binary or ascii, got ${quote(data[1])}. Convert it with "pcl_convert_pcd_ascii_binary IN OUT 1".`,
    );
  }

  const [types, sizes] = [words('TYPE') ?? [], words('SIZE') ?? []];
  const readers = names.map((_, field) => READERS[`${types[field]}${sizes[field]}`]);
  if (readers.some((reader) => !reader)) {
    throw new InputError(
      `expected a TYPE (F, I or U) and a SIZE for each field, got ${quote(types.join(' '))} and ${quote(sizes.join(' '))}.`,
    );
  }
  const offsets = offsetsOf(repeats.map((repeat, field) => repeat * Number(sizes[field])));
  const stride = offsets[names.length];
  if (body.length < count * stride) throw cut(count, Math.floor(body.length / stride));
  const view = new DataView(body.buffer, body.byteOffset, body.length);
  return { table, count, cell: (point, field) => readers[field](view, point * stride + offsets[field]) };
}

function cut(wanted: number, got: number): InputError {
  return new InputError(`expected ${wanted} points, as the header says, got ${got}. The file is cut.`);
}

function asciiCells(body: Buffer, count: number, offsets: number[]): CellReader {
  const rows = body
    .toString('latin1')
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '')
    .map((line) => line.split(/\s+/));
  if (rows.length < count) throw cut(count, rows.length);
  return (point, field) => {
    const value = parseDecimal(rows[point][offsets[field]] ?? '');
    if (value === undefined)
      throw new InputError(
        `point ${point + 1}: expected a number for each field, got ${quote(rows[point].join(' '))}.`,
      );
    return value;
  };
}

/** Binary PCD 0.7, all fields as 32-bit floats. */
export function writePcd(frame: Frame, columns: [name: string, values: Float32Array][]): Buffer {
  const each = (word: string): string => columns.map(() => word).join(' ');
  const header = [
    '# .PCD v0.7 - Point Cloud Data file format',
    'VERSION 0.7',
    `FIELDS ${columns.map(([name]) => name).join(' ')}`,
    `SIZE ${each('4')}`,
    `TYPE ${each('F')}`,
    `COUNT ${each('1')}`,
    `WIDTH ${frame.count}`,
    'HEIGHT 1',
    'VIEWPOINT 0 0 0 1 0 0 0',
    `POINTS ${frame.count}`,
    'DATA binary\n',
  ];
  return Buffer.concat([
    Buffer.from(header.join('\n')),
    interleave(
      columns.map(([, values]) => values),
      frame.count,
    ),
  ]);
}

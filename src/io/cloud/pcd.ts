import { InputError, quote } from '../../core/errors.js';
import {
  binaryColumns,
  interleave,
  isScalarType,
  offsetsOf,
  type ScalarType,
} from '../../core/points/binary-columns.js';
import { type Cloud, fewerPoints, PointTable } from '../../core/points/point-table.js';
import { withPlainStart } from '../../core/text.js';
import { unpackLzf } from '../lz.js';
import type { Column } from '../table/points-csv.js';
import { linesOf, textColumns } from './text-columns.js';

const MAX_HEADER_BYTES = 1 << 14;
const DATA_LINE = /^[ \t]*DATA[ \t]+(\S+)[ \t]*(\r\n|\n|\r|$)/im;

export function looksLikePcd(start: Buffer): boolean {
  const head = withPlainStart(start.subarray(0, MAX_HEADER_BYTES)).toString('latin1');
  return /^FIELDS\s/m.test(head) || (/^[ \t]*(FIELDS|COLUMNS)\s/im.test(head) && DATA_LINE.test(head));
}

export function parsePcd(file: Buffer): Cloud {
  const bytes = withPlainStart(file);
  const head = bytes.toString('latin1', 0, MAX_HEADER_BYTES);
  const data = DATA_LINE.exec(head);
  const words = (key: string): string[] | undefined =>
    new RegExp(`^[ \\t]*${key}[ \\t]+(\\S.*)`, 'im')
      .exec(head.slice(0, data?.index))?.[1]
      .trim()
      .split(/\s+/);
  const names = words('FIELDS') ?? words('COLUMNS');
  if (!data || !names)
    throw new InputError(
      'expected a PCD header with FIELDS and DATA lines, got none. The file is cut, or is something else.',
    );
  const each = (key: string, usual: string): string[] => words(key) ?? names.map(() => usual);

  const count = Number(
    words('POINTS')?.[0] ?? Number(words('WIDTH')?.[0]) * Number(words('HEIGHT')?.[0] ?? 1),
  );
  const repeats = each('COUNT', '1').map(Number);
  if (
    repeats.length !== names.length ||
    ![count, ...repeats].every((value) => Number.isSafeInteger(value) && value >= 0)
  ) {
    throw new InputError(
      `expected whole numbers for POINTS and each field's COUNT, got ${count} and ${quote(repeats.join(' '))}.`,
    );
  }
  const table = new PointTable(names, count);
  if (table.usedColumns.some((column) => repeats[column] === 0))
    throw new InputError('expected a COUNT of 1 for each coordinate, got 0.');
  const form = data[1].toLowerCase();
  const body = bytes.subarray(data.index + data[0].length);
  if (form === 'ascii') {
    const places = offsetsOf(repeats);
    return { table, count, read: textColumns(linesOf(body), count, table.usedColumns, () => places) };
  }
  if (form !== 'binary' && form !== 'binary_compressed')
    throw new InputError(`expected DATA ascii, binary or binary_compressed, got ${quote(data[1])}.`);

  const letters = each('TYPE', 'F');
  const sizes = each('SIZE', '4');
  const types = names.map((_, field) => `${letters[field]}${sizes[field]}`.toLowerCase());
  if (!types.every(isScalarType)) {
    throw new InputError(
      `expected a TYPE (F, I or U) and a SIZE for each field, got ${quote(letters.join(' '))} and ${quote(sizes.join(' '))}.`,
    );
  }
  const widths = repeats.map((repeat, field) => repeat * Number(sizes[field]));
  const fields = { names, types, widths };
  return { table, count, read: (form === 'binary' ? byPoint : byField)(body, count, fields) };
}

interface Fields {
  names: string[];
  types: ScalarType[];
  /** In bytes. */
  widths: number[];
}

function byPoint(body: Buffer, count: number, { types, widths }: Fields): Cloud['read'] {
  const offsets = offsetsOf(widths);
  const stride = offsets[widths.length];
  if (body.length < count * stride) throw fewerPoints(count, Math.floor(body.length / stride));
  return binaryColumns(body, (field) => ({
    type: types[field],
    isLittle: true,
    offset: offsets[field],
    stride,
  }));
}

/** A compressed body has its two sizes, then the values field by field instead of point by point. */
function byField(body: Buffer, count: number, { names, types, widths }: Fields): Cloud['read'] {
  if (count === 0) return () => {};
  if (body.length < 8 || body.length < 8 + body.readUInt32LE(0))
    throw new InputError(`expected ${count} compressed points, got only a part of them. The file is cut.`);
  const size = body.readUInt32LE(4);
  // PCL leaves padding out of the data, and other writers keep it.
  const layouts = [widths, widths.map((width, field) => (names[field] === '_' ? 0 : width))].map(offsetsOf);
  const offsets = layouts.find((layout) => layout[widths.length] * count === size);
  if (!offsets) {
    throw new InputError(
      `expected ${layouts[0][widths.length] * count} bytes for ${count} points, got compressed data of ${size}. The file is damaged.`,
    );
  }
  return binaryColumns(unpackLzf(body.subarray(8, 8 + body.readUInt32LE(0)), size), (field) => ({
    type: types[field],
    isLittle: true,
    offset: offsets[field] * count,
    stride: widths[field],
  }));
}

/** Binary PCD 0.7, all fields as floats. */
export function writePcd(columns: Column[], count: number): Buffer {
  const arrays = columns.map(([, values]) => values);
  const each = (word: string): string => columns.map(() => word).join(' ');
  const header = [
    '# .PCD v0.7 - Point Cloud Data file format',
    'VERSION 0.7',
    `FIELDS ${columns.map(([name]) => name).join(' ')}`,
    `SIZE ${arrays.map((values) => values.BYTES_PER_ELEMENT).join(' ')}`,
    `TYPE ${each('F')}`,
    `COUNT ${each('1')}`,
    `WIDTH ${count}`,
    'HEIGHT 1',
    'VIEWPOINT 0 0 0 1 0 0 0',
    `POINTS ${count}`,
    'DATA binary\n',
  ];
  return Buffer.concat([Buffer.from(header.join('\n')), interleave(arrays, count)]);
}

import { viewOf } from '../../core/bytes.js';
import { InputError, quote } from '../../core/errors.js';
import { binaryColumns, getterOf, interleave, offsetsOf, sizeOf } from '../../core/points/binary-columns.js';
import { type Cloud, type ColumnReader, fewerPoints, PointTable } from '../../core/points/point-table.js';
import { withPlainStart } from '../../core/text.js';
import type { Column } from '../table/points-csv.js';
import { type PlyElement, parsePlyHeader } from './ply-header.js';
import { linesOf, textColumns } from './text-columns.js';

export function looksLikePly(start: Buffer): boolean {
  return /^\s*ply[ \t]*[\r\n]/i.test(withPlainStart(start.subarray(0, 64)).toString('latin1'));
}

/** Reads the vertices. Faces and all other elements are skipped. */
export function parsePly(file: Buffer): Cloud {
  const bytes = withPlainStart(file);
  const { format, elements, length } = parsePlyHeader(bytes);
  const index = elements.findIndex(({ name }) => name === 'vertex');
  if (index < 0) {
    throw new InputError(
      `expected a PLY element named vertex, got ${quote(elements.map(({ name }) => name).join(', '))}.`,
    );
  }
  const vertices = elements[index];
  const body = bytes.subarray(length);
  const before = elements.slice(0, index).filter(({ properties }) => properties.length > 0);
  const { count, properties } = vertices;
  const table = new PointTable(
    properties.map(({ name }) => name),
    count,
  );
  const read =
    format === 'ascii'
      ? asciiVertices(body, before, vertices, table.usedColumns)
      : binaryVertices(body, before, vertices, format === 'binary_little_endian');
  return { table, count, read };
}

function asciiVertices(
  body: Buffer,
  before: PlyElement[],
  { count, properties }: PlyElement,
  columns: number[],
): ColumnReader {
  const lines = linesOf(body);
  for (let left = before.reduce((sum, element) => sum + element.count, 0); left > 0; left--)
    if (lines.next().done) break;
  return textColumns(lines, count, columns, (words) => {
    const places = [0];
    for (const [field, { lengthType }] of properties.entries())
      places.push(places[field] + 1 + (lengthType ? Number(words[places[field]]) : 0));
    return places;
  });
}

/** Returns an element's records, made fixed-size by dropping their lists, and the bytes that follow them. */
function takeElement(bytes: Buffer, element: PlyElement, isLittle: boolean): [records: Buffer, rest: Buffer] {
  const { name, count, properties } = element;
  const stride = scalarOffsets(element)[properties.length];
  const cut = (got: number): InputError =>
    name === 'vertex'
      ? fewerPoints(count, got)
      : new InputError(`expected ${count} of ${quote(name)} before the points, got ${got}. The file is cut.`);
  if (bytes.length < count * stride) throw cut(Math.floor(bytes.length / stride));
  if (!properties.some(({ lengthType }) => lengthType)) return [bytes, bytes.subarray(count * stride)];

  const view = viewOf(bytes);
  const records = Buffer.alloc(count * stride);
  let from = 0;
  let to = 0;
  for (let record = 0; record < count; record++) {
    for (const { type, lengthType } of properties) {
      const size = sizeOf(lengthType ?? type);
      if (from + size > bytes.length) throw cut(record);
      if (lengthType) {
        const length = getterOf(lengthType)(view, from, isLittle);
        if (!Number.isInteger(length) || length < 0)
          throw new InputError(`expected the length of a list, got ${length}. The file is damaged.`);
        from += length * sizeOf(type);
      } else to += bytes.copy(records, to, from, from + size);
      from += size;
    }
  }
  return [records, bytes.subarray(from)];
}

function scalarOffsets({ properties }: PlyElement): number[] {
  return offsetsOf(properties.map(({ type, lengthType }) => (lengthType ? 0 : sizeOf(type))));
}

function binaryVertices(
  body: Buffer,
  before: PlyElement[],
  vertices: PlyElement,
  isLittle: boolean,
): ColumnReader {
  const rest = before.reduce((bytes, element) => takeElement(bytes, element, isLittle)[1], body);
  const [records] = takeElement(rest, vertices, isLittle);
  const offsets = scalarOffsets(vertices);
  return binaryColumns(records, (field) => ({
    type: vertices.properties[field].type,
    isLittle,
    offset: offsets[field],
    stride: offsets[offsets.length - 1],
  }));
}

/** Binary, little-endian, all fields as floats. */
export function writePly(columns: Column[], count: number): Buffer {
  const header = [
    'ply',
    'format binary_little_endian 1.0',
    `element vertex ${count}`,
    ...columns.map(
      ([name, values]) => `property ${values instanceof Float32Array ? 'float' : 'double'} ${name}`,
    ),
    'end_header\n',
  ];
  const arrays = columns.map(([, values]) => values);
  return Buffer.concat([Buffer.from(header.join('\n')), interleave(arrays, count)]);
}

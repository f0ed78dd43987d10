import { InputError, quote } from '../../core/errors.js';
import type { ScalarType } from '../../core/points/binary-columns.js';

export interface PlyProperty {
  name: string;
  type: ScalarType;
  /** For a list: the type of the length that comes before its values. */
  lengthType?: ScalarType;
}

export interface PlyElement {
  name: string;
  count: number;
  properties: PlyProperty[];
}

export interface PlyHeader {
  format: string;
  elements: PlyElement[];
  /** In bytes. */
  length: number;
}

const MAX_HEADER_BYTES = 1 << 16;
const FORMATS = ['ascii', 'binary_little_endian', 'binary_big_endian'];
const TYPE_NAMES: [ScalarType, string[]][] = [
  ['i1', ['char', 'int8']],
  ['u1', ['uchar', 'uint8']],
  ['i2', ['short', 'int16']],
  ['u2', ['ushort', 'uint16']],
  ['i4', ['int', 'int32']],
  ['u4', ['uint', 'uint32']],
  ['i8', ['int64']],
  ['u8', ['uint64']],
  ['f4', ['float', 'float32']],
  ['f8', ['double', 'float64']],
];

function typeNamed(name: string | undefined): ScalarType {
  const [type] = TYPE_NAMES.find(([, names]) => names.includes(name ?? '')) ?? [];
  if (!type) throw new InputError(`expected a PLY type, such as float or uchar, got ${quote(name)}.`);
  return type;
}

export function parsePlyHeader(bytes: Buffer): PlyHeader {
  const head = bytes.toString('latin1', 0, MAX_HEADER_BYTES);
  // A bare CR ends the header only where it ends the other lines too: binary data may start with LF.
  const end = (/^ply\r(?!\n)/i.test(head) ? /^end_header\r/im : /^[ \t]*end_header[ \t]*(\r?\n|$)/im).exec(
    head,
  );
  if (!end)
    throw new InputError(
      'expected a PLY header that ends in end_header, got none. The file is cut, or is something else.',
    );
  const header: PlyHeader = { format: '', elements: [], length: end.index + end[0].length };
  for (const line of head.slice(0, end.index).split(/[\r\n]+/)) {
    const [keyword, ...words] = line.trim().toLowerCase().split(/\s+/);
    const properties = header.elements.at(-1)?.properties;
    if (keyword === 'format') header.format = words[0];
    if (keyword === 'element') {
      if (!/^\d{1,15}$/.test(words[1]))
        throw new InputError(`expected an element's name and count, got ${quote(line)}.`);
      header.elements.push({ name: words[0], count: Number(words[1]), properties: [] });
    }
    if (keyword !== 'property') continue;
    if (words[0] === 'list')
      properties?.push({ name: '', lengthType: typeNamed(words[1]), type: typeNamed(words[2]) });
    else properties?.push({ name: words[1] ?? '', type: typeNamed(words[0]) });
  }
  if (!FORMATS.includes(header.format))
    throw new InputError(`expected the PLY format ${FORMATS.join(', or ')}, got ${quote(header.format)}.`);
  return header;
}

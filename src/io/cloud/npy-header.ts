import { InputError, quote } from '../../core/errors.js';
import { isScalarType, type ScalarType } from '../../core/points/binary-columns.js';

export interface NpyField {
  /** Empty in an array of plain numbers. */
  name: string;
  /** Undefined for a field that is not numeric, such as padding or text. */
  type: ScalarType | undefined;
  isLittle: boolean;
  /** In bytes. */
  size: number;
}

export interface NpyArray {
  shape: number[];
  isFortran: boolean;
  isStructured: boolean;
  fields: NpyField[];
  /** Holds every item. */
  data: Buffer;
}

const MAGIC = '\x93NUMPY';
const MAX_HEADER_BYTES = 1 << 16;
const JSON_FOR: Record<string, string> = { '(': '[', ')': ']', True: 'true', False: 'false' };

export function looksLikeNpy(start: Buffer): boolean {
  return start.toString('latin1', 0, MAGIC.length) === MAGIC;
}

/** The header is a Python literal, which differs from JSON in a few tokens. */
function parseLiteral(text: string): Record<string, unknown> {
  const json = text.replace(/u?'([^']*)'|"[^"]*"|,(?=\s*[)\]}])|(?<=\d)L|[()]|True|False/g, (token, inner) =>
    inner === undefined ? (JSON_FOR[token] ?? (token[0] === '"' ? token : '')) : JSON.stringify(inner),
  );
  try {
    return { ...JSON.parse(json) };
  } catch {
    return {};
  }
}

const isShape = (value: unknown): value is number[] =>
  Array.isArray(value) && value.every((length) => Number.isSafeInteger(length) && length >= 0);

export const productOf = (lengths: number[]): number => lengths.reduce((all, length) => all * length, 1);

/** Parses a dtype entry: a name or a (title, name) pair, a type, and optionally a shape. */
function parseField(entry: unknown): NpyField {
  const [label, descr, shape = []]: unknown[] = Array.isArray(entry) ? entry : [];
  const [, order, letter, digits] = /^([<>|=]?)([biufcmMSUV])(\d{1,6})(\[\w+\])?$/.exec(`${descr}`) ?? [];
  if (!letter || !isShape(shape)) {
    throw new InputError(
      `expected an array of numbers, or of records of numbers, got the type ${quote(descr)}. Save it without objects or nested records.`,
    );
  }
  const type = `${letter}${digits}`;
  const repeats = productOf(shape);
  return {
    name: String(Array.isArray(label) ? label[1] : label),
    type: isScalarType(type) && repeats > 0 ? type : undefined,
    isLittle: order !== '>',
    size: Number(digits) * (letter === 'U' ? 4 : 1) * repeats,
  };
}

/** Parses .npy format versions 1 to 3. */
export function parseNpy(bytes: Buffer): NpyArray {
  if (bytes.length < 12 || !looksLikeNpy(bytes))
    throw new InputError('expected a NumPy .npy file, got something else.');
  const [start, length] = bytes[6] === 1 ? [10, bytes.readUInt16LE(8)] : [12, bytes.readUInt32LE(8)];
  const header = bytes.toString('utf8', start, start + Math.min(length, MAX_HEADER_BYTES)).trim();
  const { descr, shape, fortran_order: isFortran } = parseLiteral(header);
  if (!isShape(shape) || typeof isFortran !== 'boolean')
    throw new InputError(
      `expected a NumPy header with descr, fortran_order and shape, got ${quote(header)}.`,
    );
  const isStructured = Array.isArray(descr);
  const fields = (isStructured ? descr : [['', descr]]).map(parseField);
  const data = bytes.subarray(start + length);
  if (data.length < productOf(shape) * fields.reduce((sum, { size }) => sum + size, 0))
    throw new InputError(`expected ${shape.join(' x ')} values, got fewer. The file is cut.`);
  return { shape, isFortran, isStructured, fields, data };
}

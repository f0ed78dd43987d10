import { viewOf } from '../bytes.js';
import type { ColumnReader } from './point-table.js';

type Getter = (view: DataView, at: number, isLittle: boolean) => number;

function halfToNumber(bits: number): number {
  const sign = bits >> 15 ? -1 : 1;
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  if (exponent === 31) return fraction > 0 ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}

/** Scalar readers by kind and size in bytes, as NumPy names them. */
const GETTERS = {
  f2: (view, at, isLittle) => halfToNumber(view.getUint16(at, isLittle)),
  f4: (view, at, isLittle) => view.getFloat32(at, isLittle),
  f8: (view, at, isLittle) => view.getFloat64(at, isLittle),
  i1: (view, at) => view.getInt8(at),
  i2: (view, at, isLittle) => view.getInt16(at, isLittle),
  i4: (view, at, isLittle) => view.getInt32(at, isLittle),
  i8: (view, at, isLittle) => Number(view.getBigInt64(at, isLittle)),
  u1: (view, at) => view.getUint8(at),
  u2: (view, at, isLittle) => view.getUint16(at, isLittle),
  u4: (view, at, isLittle) => view.getUint32(at, isLittle),
  u8: (view, at, isLittle) => Number(view.getBigUint64(at, isLittle)),
} satisfies Record<string, Getter>;

export type ScalarType = keyof typeof GETTERS;

export const isScalarType = (name: string): name is ScalarType => Object.hasOwn(GETTERS, name);
export const sizeOf = (type: ScalarType): number => Number(type[1]);
export const getterOf = (type: ScalarType): Getter => GETTERS[type];

/** Returns each field's offset, followed by the total size. */
export function offsetsOf(sizes: number[]): number[] {
  const offsets = [0];
  for (const [field, size] of sizes.entries()) offsets.push(offsets[field] + size);
  return offsets;
}

/** Where a column's values lie, in bytes. */
export interface BinaryColumn {
  type: ScalarType;
  isLittle: boolean;
  offset: number;
  stride: number;
  /** Set for an organised cloud with padding between its rows. */
  rows?: { width: number; stride: number };
}

type Values = Float32Array | Float64Array;

function copyRun(view: DataView, column: BinaryColumn, start: number, values: Values): void {
  const { type, isLittle, stride } = column;
  // A fast path for float32, which nearly all values are: a call for each would take most of the time.
  if (type === 'f4' && isLittle) {
    for (let i = 0, at = start; i < values.length; i++, at += stride) values[i] = view.getFloat32(at, true);
    return;
  }
  const get: Getter = GETTERS[type];
  for (let i = 0, at = start; i < values.length; i++, at += stride) values[i] = get(view, at, isLittle);
}

/** The caller has made sure that `bytes` holds every point. */
export function binaryColumns(bytes: Uint8Array, locate: (column: number) => BinaryColumn): ColumnReader {
  const view = viewOf(bytes);
  return (index, values) => {
    const column = locate(index);
    const { width, stride } = column.rows ?? { width: values.length, stride: 0 };
    for (let first = 0, at = column.offset; first < values.length; first += width, at += stride)
      copyRun(view, column, at, values.subarray(first, first + width));
  };
}

/** A record for each point, of its value in each column, little-endian and without padding. */
export function interleave(columns: Values[], count: number): Uint8Array {
  const offsets = offsetsOf(columns.map((values) => values.BYTES_PER_ELEMENT));
  const stride = offsets[columns.length];
  const bytes = new Uint8Array(count * stride);
  const view = viewOf(bytes);
  for (const [field, values] of columns.entries()) {
    let at = offsets[field];
    if (values instanceof Float32Array)
      for (let i = 0; i < count; i++, at += stride) view.setFloat32(at, values[i], true);
    else for (let i = 0; i < count; i++, at += stride) view.setFloat64(at, values[i], true);
  }
  return bytes;
}

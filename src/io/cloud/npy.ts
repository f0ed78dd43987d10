import { InputError } from '../../core/errors.js';
import { type BinaryColumn, binaryColumns, offsetsOf } from '../../core/points/binary-columns.js';
import { type Cloud, PointTable } from '../../core/points/point-table.js';
import { type NpyArray, type NpyField, productOf } from './npy-header.js';

export interface NpyMatrix {
  rows: number;
  columns: number;
  /** Fills `values` in row-major order. */
  read(values: Float32Array): void;
}

const PLAIN_COLUMNS = ['x', 'y', 'z', 'intensity'];
/** More columns than any table of points has, and fewer than any range image. */
const MAX_POINT_COLUMNS = 32;

export const isMatrix = ({ shape, isStructured }: NpyArray): boolean => !isStructured && shape.length === 2;

export function holdsPoints({ shape, isStructured }: NpyArray): boolean {
  if (isStructured) return shape.length <= 2;
  const width = shape[shape.length - 1];
  return [2, 3].includes(shape.length) && width >= 3 && width <= MAX_POINT_COLUMNS;
}

/** Locates one value per cell of a list or a grid, in row-major order even if the file is column-major. */
function columnOf(
  { type, isLittle }: NpyField,
  grid: number[],
  isFortran: boolean,
  offset: number,
  step: number,
): BinaryColumn {
  if (!type) throw new InputError('expected floats or integers, got an array of something else.');
  if (!isFortran || grid.length < 2) return { type, isLittle, offset, stride: step };
  return { type, isLittle, offset, stride: step * grid[0], rows: { width: grid[1], stride: step } };
}

/** Records with named fields, or rows of x, y, z and perhaps intensity. */
export function npyPoints(array: NpyArray): Cloud {
  const { shape, isFortran, isStructured, fields, data } = array;
  if (!holdsPoints(array)) {
    throw new InputError(
      `expected points as an array of N x 3, N x 4 or records, got one of ${shape.join(' x ') || 'one value'}.`,
    );
  }
  const grid = isStructured ? shape : shape.slice(0, -1);
  const count = productOf(grid);
  const names = isStructured
    ? fields.map(({ name, type }) => (type ? name : ''))
    : PLAIN_COLUMNS.slice(0, shape.at(-1));
  const offsets = offsetsOf(fields.map(({ size }) => size));
  const itemSize = offsets[fields.length];
  const locate = (column: number): BinaryColumn => {
    if (isStructured) return columnOf(fields[column], grid, isFortran, offsets[column], itemSize);
    const [toColumn, toPoint] = isFortran ? [count, 1] : [1, shape[grid.length]];
    return columnOf(fields[0], grid, isFortran, column * toColumn * itemSize, toPoint * itemSize);
  };
  const table = new PointTable(names, count);
  // Validates the columns before allocating: an array of empty strings can claim any length in zero bytes.
  for (const column of table.usedColumns) locate(column);
  return { table, count, read: binaryColumns(data, locate) };
}

export function npyMatrix(array: NpyArray): NpyMatrix {
  const { shape, isFortran, fields, data } = array;
  if (!isMatrix(array) || shape.includes(0))
    throw new InputError(`expected a 2-D array of ranges, got one of ${shape.join(' x ') || 'one value'}.`);
  const column = columnOf(fields[0], shape, isFortran, 0, fields[0].size);
  return {
    rows: shape[0],
    columns: shape[1],
    read: (values) => binaryColumns(data, () => column)(0, values),
  };
}

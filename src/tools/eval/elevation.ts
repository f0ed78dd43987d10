import { readFileSync } from 'node:fs';
import { InputError, inFile } from '../../core/errors.js';
import { withFile } from '../../core/file-errors.js';
import { parseNpy } from '../../io/cloud/npy-header.js';
import { ratio } from './confusion.js';

export interface ElevationScores {
  /** The number of cells that hold true ground. */
  cells: number;
  /** The fraction of those cells that have an estimated height. The errors are measured on these. */
  covered: number;
  meanAbsoluteMetres: number;
  rmseMetres: number;
}

/** The heights of a grid as `run` writes it. */
function readHeights(path: string): { side: number; heightOf(cell: number): number } {
  const bytes = withFile('read', path, () => readFileSync(path));
  const { shape, fields, data, isFortran } = inFile(path, () => parseNpy(bytes));
  const [side, otherSide] = shape.slice(-2);
  if (
    side !== otherSide ||
    shape.length > 3 ||
    isFortran ||
    fields[0].size !== 4 ||
    !fields[0].isLittle ||
    !fields[0].type?.startsWith('f')
  )
    throw new InputError(
      `${path}: expected a square grid of 32-bit floats, got the shape (${shape.join(', ')}) of ${fields[0].type}.`,
    );
  return { side, heightOf: (cell) => data.readFloatLE(4 * cell) };
}

/** Compares grids with the mean height of each cell's true ground points. */
export class ElevationEvaluator {
  readonly #cellSize: number;
  readonly #sums = { cells: 0, covered: 0, absolute: 0, square: 0 };

  constructor(cellSize: number) {
    this.#cellSize = cellSize;
  }

  add(gridPath: string, scan: Float32Array, isGround: (point: number) => boolean): void {
    const { side, heightOf } = readHeights(gridPath);
    const heights = new Float64Array(side * side);
    const counts = new Uint32Array(side * side);
    for (let point = 0; 4 * point < scan.length; point++) {
      const column = Math.floor(scan[4 * point] / this.#cellSize + side / 2);
      const row = Math.floor(scan[4 * point + 1] / this.#cellSize + side / 2);
      if (!(column >= 0 && column < side && row >= 0 && row < side && isGround(point))) continue;
      heights[row * side + column] += scan[4 * point + 2];
      counts[row * side + column]++;
    }
    for (const [cell, count] of counts.entries()) {
      if (count === 0) continue;
      const error = heightOf(cell) - heights[cell] / count;
      this.#sums.cells++;
      if (Number.isNaN(error)) continue;
      this.#sums.covered++;
      this.#sums.absolute += Math.abs(error);
      this.#sums.square += error ** 2;
    }
  }

  scores(): ElevationScores {
    const { cells, covered, absolute, square } = this.#sums;
    return {
      cells,
      covered: ratio(covered, cells),
      meanAbsoluteMetres: absolute / covered,
      rmseMetres: Math.sqrt(square / covered),
    };
  }
}

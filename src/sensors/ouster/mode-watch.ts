import type { Warnings } from '../../core/warnings.js';
import type { Sweep } from '../sweep.js';

export const STALE_FIX = 'Save the metadata again, or give the config "host", from which it is fetched.';

/**
 * Notices a lidar_mode other than the metadata's. Its packets have the right size, but would squeeze the
 * whole scene into a sector, or stretch a sector round the whole turn.
 */
export class ModeWatch {
  /** True from a mismatch until a later frame fits the metadata. */
  isWrong = false;
  readonly #columns: number;
  readonly #warnings: Warnings;
  #lastColumn = 0;

  constructor(columns: number, warnings: Warnings) {
    this.#columns = columns;
    this.#warnings = warnings;
  }

  /** Returns whether the column lies within the metadata's column count. */
  noteColumn(column: number): boolean {
    this.#lastColumn = Math.max(this.#lastColumn, column);
    if (column >= this.#columns) this.#warn(`column ${column}`);
    return column < this.#columns;
  }

  /** `before` is the sweep of the frame before, if this one follows it. */
  noteFrame(before: Sweep | undefined, time: number, column: number): void {
    const share = Math.log2((before?.turnsAt(time) ?? Number.NaN) - column / this.#columns);
    const columns = this.#columns * 2 ** Math.round(share);
    const fitsColumns =
      this.#lastColumn < columns && (columns < this.#columns || this.#lastColumn >= this.#columns);
    this.#lastColumn = 0;
    if (!(Math.abs(share - Math.round(share)) < 0.05)) return;
    this.isWrong = columns !== this.#columns && fitsColumns;
    if (this.isWrong) this.#warn(String(columns));
  }

  #warn(got: string): void {
    this.#warnings.add(
      'stale-metadata',
      `expected ${this.#columns} columns to a turn, as the metadata says, got ${got}. The lidar_mode has changed. ${STALE_FIX}`,
    );
  }
}

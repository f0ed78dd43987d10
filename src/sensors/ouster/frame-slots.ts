import type { OusterMetadata } from './metadata.js';

/** Tracks which packets of a frame have arrived, among those in the sensor's azimuth window. */
export class FrameSlots {
  expected: number;
  received = 0;
  readonly #isExpected: Uint8Array;
  readonly #isIn: Uint8Array;
  readonly #columnsPerPacket: number;

  constructor({ columns, columnsPerPacket, columnWindow: [first, last] }: OusterMetadata) {
    this.#columnsPerPacket = columnsPerPacket;
    this.#isIn = new Uint8Array(Math.ceil(columns / columnsPerPacket));
    this.#isExpected = new Uint8Array(this.#isIn.length);
    for (let column = first; ; column = (column + 1) % columns) {
      this.#isExpected[Math.floor(column / columnsPerPacket)] = 1;
      if (column === last) break;
    }
    this.expected = this.#isExpected.reduce((sum, flag) => sum + flag);
  }

  get isComplete(): boolean {
    return this.received === this.expected;
  }

  has(column: number): boolean {
    return this.#isIn[Math.floor(column / this.#columnsPerPacket)] === 1;
  }

  /** Widens the window to include a packet. Returns whether it was outside. */
  widen(column: number): boolean {
    const slot = Math.floor(column / this.#columnsPerPacket);
    if (this.#isExpected[slot] === 1) return false;
    this.#isExpected[slot] = 1;
    this.expected++;
    return true;
  }

  fill(column: number): void {
    this.#isIn[Math.floor(column / this.#columnsPerPacket)] = 1;
    this.received++;
  }

  /** Counts a frame's lost packets. Those before the stream began or after it ended do not count. */
  countMissing(isFirstFrame: boolean, isLastFrame: boolean): number {
    const from = isFirstFrame ? this.#isIn.indexOf(1) : 0;
    const to = isLastFrame ? this.#isIn.lastIndexOf(1) : this.#isIn.length - 1;
    let missing = 0;
    for (let slot = Math.max(from, 0); slot <= to; slot++)
      if (this.#isExpected[slot] > this.#isIn[slot]) missing++;
    return missing;
  }

  clear(): void {
    this.#isIn.fill(0);
    this.received = 0;
  }
}

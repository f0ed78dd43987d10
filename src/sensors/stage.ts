// V8 builds the address and length of a module's own constant array into the code, and looks both up at each
// access of any other. So the lidar decoders gather a packet's points here and copy them to the frame in
// bulk, which is over twice as fast as writing them there. An imported name is not such a constant: a user of
// these arrays gives each a constant of its own.
//
// The loops are plain functions of whole numbers, and read all else from such arrays. One that touched an
// object would be deoptimised when a second sensor's object has another shape, and V8 can then leave it
// five times as slow for good.
import type { Frame } from '../core/frame.js';

export const STAGE_POINTS = 1024;
const FIELDS = ['x', 'y', 'z', 'intensity', 'ring', 'timeOffset'] as const;
/** Points are copied in multiples of this count, so that the views to copy from can be made in advance. */
const STEP = 32;

/** The staging buffer. All decoders share it, so nothing may stay in it between calls. */
export const STAGE = Object.fromEntries(
  FIELDS.map((field) => [field, new Float32Array(STAGE_POINTS)]),
) as Record<(typeof FIELDS)[number], Float32Array>;
const VIEWS = Array.from({ length: STAGE_POINTS / STEP + 1 }, (_, steps) =>
  FIELDS.map((field) => STAGE[field].subarray(0, steps * STEP)),
);

/** Adds the first `count` points of the stage to the frame. */
export function appendStaged(frame: Frame, count: number): void {
  if (count === 0) return;
  const at = frame.count;
  const views = VIEWS[Math.ceil(count / STEP)];
  frame.reserve(at + count + STEP);
  frame.x.set(views[0], at);
  frame.y.set(views[1], at);
  frame.z.set(views[2], at);
  frame.intensity?.set(views[3], at);
  frame.ring?.set(views[4], at);
  frame.timeOffset?.set(views[5], at);
  frame.count = at + count;
}

/**
 * Columns of numbers for a hot loop, whose content can be swapped in one copy. Each column is an array of its
 * own, since arrays of one length that are read at one index share their bounds check. They hold doubles,
 * which is what JavaScript computes in.
 */
export class SwappedTable<Name extends string> {
  readonly columns: Record<Name, Float64Array>;
  readonly #names: readonly Name[];
  readonly #rows: number;
  readonly #all: Float64Array;
  #loaded: Float64Array | undefined;

  constructor(rows: number, names: readonly Name[]) {
    this.#names = names;
    this.#rows = rows;
    this.#all = new Float64Array(rows * names.length);
    const entries = names.map((name, i) => [name, this.#all.subarray(i * rows, (i + 1) * rows)]);
    this.columns = Object.fromEntries(entries);
  }

  /** Packs rows into the layout that `load` takes. */
  pack(rows: Record<Name, number>[]): Float64Array {
    return this.#all.map((_, at) => rows[at % this.#rows]?.[this.#names[Math.floor(at / this.#rows)]] ?? 0);
  }

  load(content: Float64Array): void {
    if (content !== this.#loaded) this.#all.set(content);
    this.#loaded = content;
  }
}

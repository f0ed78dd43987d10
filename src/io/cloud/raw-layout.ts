// What the columns of a raw scan are, which the file itself does not say.
import { InputError, quote } from '../../core/errors.js';

export interface RawLayout {
  type: 'float32' | 'float64';
  /** A name for each number of a point. */
  columns: string[];
}

export const KITTI_LAYOUT: RawLayout = { type: 'float32', columns: ['x', 'y', 'z', 'intensity'] };
const WIDTHS = [3, 4, 5, 6, 7, 8];
const MAX_WIDTH = 64;
const SAMPLE_VALUES = 40_320;
/** Fewer values show no pattern, and are taken as KITTI's. */
const MIN_VALUES = 200;
const BINS = 31;

export const pointBytesOf = ({ type, columns }: RawLayout): number =>
  columns.length * (type === 'float32' ? 4 : 8);
export const formatLayout = ({ type, columns }: RawLayout): string =>
  `${type === 'float64' ? 'float64:' : ''}${columns.join(',')}`;

const plainColumns = (width: number): string[] =>
  Array.from({ length: width }, (_, i) => KITTI_LAYOUT.columns[i] ?? '_');

/** From text such as "5", "x,y,z,_,ring" or "float64:4". */
export function parseLayout(text: string): RawLayout {
  const [, type = 'float32', rest] =
    /^(?:(float32|float64):)?(.*)$/s.exec(text.toLowerCase().replace(/\s/g, '')) ?? [];
  const columns = /^\d{1,2}$/.test(rest) ? plainColumns(Number(rest)) : rest.split(',');
  if (columns.length > MAX_WIDTH || !['x', 'y', 'z'].every((axis) => columns.includes(axis))) {
    throw new InputError(
      `expected a count of numbers, or names with x, y and z among them, such as 5 or x,y,z,doppler,_ or float64:4, got ${quote(text)}.`,
    );
  }
  return { type: type as RawLayout['type'], columns };
}

function shareOf(count: number, test: (i: number) => boolean): number {
  let passed = 0;
  for (let i = 0; i < count; i++) if (test(i)) passed++;
  return passed / Math.max(count, 1);
}

/** Read as floats, the low half of a double is zero or noise, or 2 if the double was once a float. */
function holdsDoubles(floats: Float32Array): boolean {
  const pairs = floats.length >> 1;
  const isNoise = (size: number): boolean => size === 2 || size > 1e9 || (size > 0 && size < 1e-12);
  const isRound =
    shareOf(pairs, (i) => floats[2 * i] === 0) > 0.95 &&
    shareOf(pairs, (i) => floats[2 * i + 1] !== 0) > 0.55;
  const noiseAt = (half: number): number => shareOf(pairs, (i) => isNoise(Math.abs(floats[2 * i + half])));
  return isRound || (noiseAt(0) > 0.35 && noiseAt(1) < 0.2);
}

/** By sign and octave. */
function binOf(value: number): number {
  const octave = Math.min(Math.max(Math.floor(Math.log2(Math.abs(value))) + 6, 1), 15);
  return Number.isFinite(value) && value !== 0 ? 15 + Math.sign(value) * octave : 15;
}

/** The mutual information between a value and its column, less what chance gives, in nats. */
function informationAt(bins: Uint8Array, width: number): number {
  const counts = new Float64Array(width * BINS);
  const totals = new Float64Array(BINS);
  for (const [i, bin] of bins.entries()) {
    counts[(i % width) * BINS + bin]++;
    totals[bin]++;
  }
  const sum = counts.reduce(
    (total, count, i) => total + (count && count * Math.log((count * width) / totals[i % BINS])),
    0,
  );
  const freedoms = (width - 1) * (totals.filter(Boolean).length - 1);
  return (sum - freedoms) / bins.length;
}

/** Undefined if no width stands out. A multiple of the true width does as well as that, so the least is taken. */
function widthOf(values: ArrayLike<number>): number | undefined {
  const bins = Uint8Array.from(values, binOf);
  const information = WIDTHS.map((width) => informationAt(bins, width));
  const best = Math.max(...information);
  if (best < 0.02) return undefined;
  const width = WIDTHS[information.findIndex((nats) => nats >= 0.9 * best)];
  // Beams that take turns make two neighbours look like one wider point. But both lie the same way.
  const half = width / 2;
  const liesAlike = (i: number): boolean =>
    [0, 1].every((axis) => values[i * width + axis] * values[i * width + half + axis] >= 0);
  const isPair = WIDTHS.includes(half) && shareOf(Math.floor(values.length / width), liesAlike) > 0.95;
  return isPair && information[WIDTHS.indexOf(half)] > best / 2 ? half : width;
}

/** Names the columns that their values give away: nuScenes' ring, and a radar's range after its Doppler. */
function columnsOf(values: ArrayLike<number>, width: number): string[] {
  const columns = plainColumns(width);
  const mostly = (test: (at: number) => boolean): boolean =>
    shareOf(Math.floor(values.length / width), (i) => test(i * width)) > 0.95;
  const hasRange =
    width >= 6 &&
    mostly(
      (at) => Math.abs(Math.hypot(values[at], values[at + 1], values[at + 2]) / values[at + 4] - 1) < 0.01,
    );
  if (hasRange && !mostly((at) => values[at + 3] >= 0)) columns.splice(3, 3, 'doppler', '_', 'snr_db');
  const isRing = (at: number): boolean =>
    Number.isInteger(values[at + 4]) && values[at + 4] >= 0 && values[at + 4] < 256;
  if (width === 5 && mostly(isRing) && !mostly((at) => values[at + 4] === 0)) columns[4] = 'ring';
  return columns;
}

/** Judges by the values, and not by the size, so that a file that was cut is not taken for another layout. */
export function inferLayout(bytes: Uint8Array): RawLayout {
  const sample = Uint8Array.from(
    bytes.subarray(0, Math.min(8 * SAMPLE_VALUES, bytes.length - (bytes.length % 8))),
  ).buffer;
  const floats = new Float32Array(sample);
  const type = floats.length >= MIN_VALUES && holdsDoubles(floats) ? 'float64' : 'float32';
  const values = type === 'float64' ? new Float64Array(sample) : floats;
  const sound = values.filter((value) => value !== 0 && Math.abs(value) < 1e8);
  // What is mostly empty or no numbers at all is left for the reader to refuse.
  if (
    sound.length < MIN_VALUES ||
    (type === 'float32' && shareOf(floats.length, (i) => Math.abs(floats[i]) > 1e8) > 0.35)
  )
    return { ...KITTI_LAYOUT, type };
  const width = widthOf(values);
  if (width) return { type, columns: columnsOf(values, width) };
  const candidates = WIDTHS.map((one): RawLayout => ({ type, columns: plainColumns(one) })).filter(
    (layout) => bytes.length % pointBytesOf(layout) === 0,
  );
  if (candidates.length < 2) return candidates[0] ?? KITTI_LAYOUT;
  throw new InputError(
    `expected values that show how many make a point, got ones that fit ${candidates.map(({ columns }) => columns.length).join(', ')} alike. Give one of ${candidates.map((one) => `--layout ${formatLayout(one)}`).join(', ')}.`,
  );
}

import type { Frame } from '../frame.js';
import { quantile } from '../statistics.js';

/** When a scan's points were measured, in seconds from wherever the file counts them. */
export interface TimeSpan {
  first: number;
  last: number;
}

/** No lidar's sweep lasts this long. */
export const MAX_SCAN_SECONDS = 0.5;
const SAMPLES = 499;

/** The bounds outside which a time is not of this sweep, judged by the middle nine tenths of a sample. */
function fencesOf(frame: Frame, times: Float64Array): [number, number] {
  const count = Math.min(times.length, SAMPLES);
  const sample = Array.from({ length: count }, (_, i) => Math.floor((i * times.length) / count))
    .filter((point) => times[point] !== 0 && Number.isFinite(times[point]) && frame.isFinite(point))
    .map((point) => times[point]);
  const [low, high] = [0.05, 0.95].map((fraction) => quantile(sample, fraction));
  const margin = sample.length >= 20 && high > low ? high - low : Number.POSITIVE_INFINITY;
  return sample.length > 0 ? [low - margin, high + margin] : [-margin, margin];
}

/**
 * Point times have no standard origin or unit. Only one of s, ms, µs and ns fits a scan's length. A point whose time
 * is not of the sweep counts as measured at its middle.
 */
export function centreTimes(frame: Frame, times: Float64Array): TimeSpan | undefined {
  const offsets = frame.array('timeOffset');
  const [earliest, latest] = fencesOf(frame, times);
  let first = Number.POSITIVE_INFINITY;
  let last = Number.NEGATIVE_INFINITY;
  for (let i = 0; i < times.length; i++) {
    // Drivers leave the time of a missing point at 0, which may be decades from the others.
    if (times[i] < earliest || times[i] > latest || (times[i] === 0 && !frame.isFinite(i))) continue;
    if (times[i] < first) first = times[i];
    if (times[i] > last) last = times[i];
  }
  // Fractions of a sweep, from 0 to 1, are misread as a scan of one millisecond, which does no harm.
  const unit = [1, 1e-3, 1e-6, 1e-9].find((seconds) => (last - first) * seconds < MAX_SCAN_SECONDS) ?? 0;
  const middle = (first + last) / 2;
  for (let i = 0; i < times.length; i++)
    offsets[i] = unit > 0 && times[i] >= first && times[i] <= last ? (times[i] - middle) * unit : 0;
  return unit > 0 && first <= last ? { first: first * unit, last: last * unit } : undefined;
}

/** The middle of a scan, given the stamp of its message. */
export function middleOfScan(stamp: number, span: TimeSpan | undefined): number {
  if (!span) return stamp;
  const middle = (span.first + span.last) / 2;
  const isFromStamp = Math.min(Math.abs(span.first), Math.abs(span.last)) < MAX_SCAN_SECONDS / 2;
  if (Math.abs(middle - stamp) < MAX_SCAN_SECONDS / 2) return middle;
  // Point times on a clock of their own give only the duration. Drivers stamp such a scan at its start.
  return stamp + (isFromStamp ? middle : middle - span.first);
}

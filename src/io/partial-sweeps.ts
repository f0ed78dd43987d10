// Some drivers send a turn as several messages. Odometry needs them as one scan.
import { type Frame, FramePool } from '../core/frame.js';
import { median } from '../core/statistics.js';
import type { Recording } from './recording.js';

const SURVEYED_FRAMES = 12;
/** No lidar gives whole scans this fast. */
const MIN_SCAN_PERIOD = 0.02;
const USUAL_SCAN_PERIOD = 0.1;
/** The parts of a turn at 5 Hz come no slower than this. */
const MAX_PART_PERIOD = 0.11;
/** How far the mean of the points' directions is from the middle. That of half a circle is 0.64. */
const MIN_SECTOR_SHARE = 0.5;
const MIN_TURN = 0.2;

/** The direction in which the points lie, or undefined if they lie all round. */
function bearingOf({ x, y, count }: Frame): number | undefined {
  let [sumX, sumY, total] = [0, 0, 0];
  for (let i = 0; i < count; i += 1 + (count >> 11)) {
    const range = Math.hypot(x[i], y[i]);
    if (range > 0) [sumX, sumY, total] = [sumX + x[i] / range, sumY + y[i] / range, total + 1];
  }
  return Math.hypot(sumX, sumY) > MIN_SECTOR_SHARE * total ? Math.atan2(sumY, sumX) : undefined;
}

export interface Parts {
  /** In seconds: between two parts, and of a whole scan. */
  period: number;
  sweep: number;
}

/** Reads the recording's start. Undefined if its frames are whole scans. */
export async function surveyParts(recording: Recording): Promise<Parts | undefined> {
  const seen: { time: number; bearing?: number }[] = [];
  for await (const frame of recording.frames()) {
    seen.push({ time: frame.time, bearing: bearingOf(frame) });
    frame.release();
    const isPlainlyWhole =
      seen.length === 3 &&
      !seen.some(({ bearing }) => bearing !== undefined) &&
      seen[2].time - seen[1].time > MIN_SCAN_PERIOD;
    if (seen.length === SURVEYED_FRAMES || isPlainlyWhole) break;
  }
  const period = median(seen.slice(1).map(({ time }, i) => time - seen[i].time));
  if (seen.length < 4 || !(period > 0 && period < MAX_PART_PERIOD)) return undefined;
  const turns = seen
    .slice(1)
    .map(({ bearing = Number.NaN }, i) => Math.acos(Math.cos(bearing - (seen[i].bearing ?? Number.NaN))));
  const turn = turns.reduce((sum, one) => sum + one) / turns.length;
  if (median(turns) > MIN_TURN && turn > 0)
    return { period, sweep: period * Math.round((2 * Math.PI) / turn) };
  return period < MIN_SCAN_PERIOD ? { period, sweep: USUAL_SCAN_PERIOD } : undefined;
}

/** Each scan holds the parts of one sweep's time, and is dated by their middle. */
export function joinParts(recording: Recording, { period, sweep }: Parts): Recording {
  const pool = new FramePool([...new Set([...recording.fields, 'timeOffset' as const])]);

  function append(part: Frame, scan: Frame): void {
    const first = scan.count;
    scan.reserve(first + part.count);
    for (const field of ['x', 'y', 'z', ...recording.fields] as const)
      scan.array(field).set(part.column(field), first);
    const offsets = scan.array('timeOffset');
    for (let i = 0; i < part.count; i++)
      offsets[first + i] = (part.timeOffset?.[i] ?? 0) + (part.time - scan.time);
    scan.count += part.count;
    scan.decodeMs += part.decodeMs;
  }

  function centre(scan: Frame, lastTime: number): Frame {
    const half = (lastTime - scan.time) / 2;
    const offsets = scan.array('timeOffset');
    for (let i = 0; i < scan.count; i++) offsets[i] -= half;
    scan.time += half;
    return scan;
  }

  async function* frames(): AsyncGenerator<Frame> {
    let scan: Frame | undefined;
    let [index, lastTime] = [0, 0];
    for await (const part of recording.frames()) {
      if (scan && (part.time - scan.time > sweep - period / 2 || part.time <= lastTime)) {
        yield centre(scan, lastTime);
        scan = undefined;
      }
      scan ??= Object.assign(pool.acquire(), { index: index++, time: part.time });
      append(part, scan);
      lastTime = part.time;
      part.release();
    }
    if (scan) yield centre(scan, lastTime);
  }
  return { ...recording, fields: pool.fields, frames };
}

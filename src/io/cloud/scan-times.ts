// When each file of a folder of scans was taken, by its name or by a list beside it.
import { InputError, quote } from '../../core/errors.js';
import { median } from '../../core/statistics.js';
import { parseKittiTimes } from './kitti.js';

/** Scans come between these many seconds apart. Numbers in names that do not are no times. */
const MIN_STEP = 0.004;
const MAX_STEP = 4;
/** Unix times from 2001 to 2096. */
const isUnixTime = (seconds: number): boolean => seconds > 1e9 && seconds < 4e9;

export const isScanPeriod = (seconds: number): boolean => seconds >= MIN_STEP && seconds < MAX_STEP;

const DATE = /(20\d\d)[-_]?(\d\d)[-_]?(\d\d)[-_T ]+(\d\d)[-_:]?(\d\d)[-_:]?(\d\d)(?:[-_.,](\d{1,9}))?/;

/** Whole seconds and the digits after them. A date has no zone, and is taken as UTC. */
function dateIn(text: string): [number, string] | undefined {
  const parts = DATE.exec(text);
  if (!parts) return undefined;
  const [year, month, ...rest] = parts.slice(1, 7).map(Number);
  return [Date.UTC(year, month - 1, ...rest) / 1000, parts[7] ?? ''];
}

function stampIn(name: string): [number, string] | undefined {
  // nuScenes' names hold the date of the drive too, so a Unix time comes first.
  const [, seconds, fraction] = /(?<![\d.])(\d{10})[._-]?(\d{0,9})(?!\d)\D*$/.exec(name) ?? [];
  if (isUnixTime(Number(seconds)) && (fraction.length % 3 === 0 || !name.includes(seconds + fraction)))
    return [Number(seconds), fraction];
  const [, whole, decimals] = /(\d+)\.(\d+)$/.exec(name) ?? [];
  return dateIn(name) ?? (whole ? [Number(whole), decimals] : undefined);
}

function stepsOf(times: number[]): number[] {
  const sorted = times.toSorted((a, b) => a - b);
  return sorted.slice(1).map((time, i) => time - sorted[i]);
}

function unevenness(times: number[]): number {
  const steps = stepsOf(times);
  const usual = median(steps);
  return steps.reduce((sum, step) => sum + Math.abs(step - usual), 0);
}

/**
 * The time in each name, or undefined if they hold none. Some writers drop a fraction's last zeros and some its first,
 * so the reading that is spaced more evenly is taken.
 */
export function timesInNames(names: string[]): number[] | undefined {
  const stamps = names.map(stampIn).filter((stamp) => stamp !== undefined);
  if (stamps.length < Math.max(names.length, 2)) return undefined;
  const digits = stamps.reduce((most, [, fraction]) => Math.max(most, fraction.length), 0);
  const readings = [
    stamps.map(([seconds, fraction]) => seconds + Number(`0.${fraction}`)),
    stamps.map(([seconds, fraction]) => seconds + Number(fraction) / 10 ** (3 * Math.ceil(digits / 3))),
  ].filter((times) => isScanPeriod(median(stepsOf(times))) && !stepsOf(times).includes(0));
  // Whole seconds are rather a count of files.
  if (digits === 0) return undefined;
  return readings.length > 1 && unevenness(readings[1]) < unevenness(readings[0]) / 2
    ? readings[1]
    : readings[0];
}

/** timestamps.txt: a date and a time on each line, as KITTI's raw data has, or else seconds. */
export function parseTimestamps(text: string): number[] {
  if (!DATE.test(text.replace(/^\s*(#|%|\/\/).*/gm, ''))) return parseKittiTimes(text);
  const times: number[] = [];
  for (const [index, line] of text.split('\n').entries()) {
    const isText = times.length === 0 ? !/^[\s"]*\d/.test(line) : /^[\s,;"]*($|#|%|\/\/|```)/.test(line);
    if (isText) continue;
    const [seconds = Number.NaN, fraction = ''] = dateIn(line.replace(/\s+/g, ' ')) ?? [];
    const time = seconds + Number(`0.${fraction}`);
    if (!(time > (times.at(-1) ?? 0)))
      throw new InputError(
        `line ${index + 1}: expected a time later than the last, such as 2011-09-26 13:08:24.957, got ${quote(line)}.`,
      );
    times.push(time);
  }
  return times;
}

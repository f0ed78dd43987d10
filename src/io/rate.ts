import type { RecordingOptions } from './recording.js';

const ASSUMED_RATE = 10;

/** The frames a second of a source that has no times. It says so if that is a guess. */
export function assumeRate(path: string, remedy: string, { rate, warnings }: RecordingOptions): number {
  if (rate === undefined) {
    warnings.add(
      'assumed-rate',
      `${path} has no times, so ${ASSUMED_RATE} frames a second are assumed. At another rate, the motion is wrong by as much. Give --rate, or ${remedy}.`,
    );
  }
  return rate ?? ASSUMED_RATE;
}

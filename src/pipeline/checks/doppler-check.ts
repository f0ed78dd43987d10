import { add, type Vector3 } from '../../core/pose.js';

/** In m/s. With the two below, it covers noise, a rough mount, and hard braking between the two frames. */
const TOLERANCE = 1;
const TOLERANCE_PER_SPEED = 0.15;
const TOLERANCE_PER_SECOND = 5;
const DISAGREEMENTS_TO_WARN = 3;

const ADVICE = {
  'doppler-sign':
    'Its Doppler is probably positive when approaching: turn the sign with doppler.sign. Or else one of the two is mounted the other way round.',
  'doppler-speed':
    'Its Doppler probably wraps: give its .cfg or doppler.maxDoppler, and the lidar will unwrap it. Or else it is not in m/s.',
};
type Cause = keyof typeof ADVICE;

const speedOf = ([x, y]: Vector3): number => Math.hypot(x, y);
const describe = ([x, y]: Vector3): string => `(${x.toFixed(1)}, ${y.toFixed(1)}) m/s`;

/** No mount changes a speed, and a scan's geometry cannot wrap. So where speeds differ, the lidar is believed. */
function causeOf(expected: Vector3, got: Vector3, tolerance: number): Cause | undefined {
  if (speedOf(add(got, expected, -1)) <= tolerance) return undefined;
  if (speedOf(add(got, expected)) <= tolerance) return 'doppler-sign';
  return Math.abs(speedOf(got) - speedOf(expected)) > tolerance / 2 ? 'doppler-speed' : undefined;
}

/** Holds a radar's velocity against a lidar's, to find Doppler that is read wrongly. */
export class DopplerCheck {
  cause: Cause | undefined;
  readonly #warn: (code: string, message: string) => void;
  /** It has agreed at speed. Its set-up is right, so the filter's gate deals with its outliers. */
  #isProven = false;
  /** In a row. */
  #disagreements = 0;

  constructor(warn: (code: string, message: string) => void) {
    this.#warn = warn;
  }

  /** The radar's velocity in the vehicle's axes: as the lidar has it, and as it says itself. */
  compare(expected: Vector3, got: Vector3, secondsApart: number): void {
    if (this.#isProven) return;
    const tolerance =
      TOLERANCE + TOLERANCE_PER_SPEED * speedOf(expected) + TOLERANCE_PER_SECOND * secondsApart;
    this.cause = causeOf(expected, got, tolerance);
    this.#isProven = !this.cause && speedOf(expected) > 2 * tolerance;
    this.#disagreements = this.cause ? this.#disagreements + 1 : 0;
    if (!this.cause || this.#disagreements < DISAGREEMENTS_TO_WARN) return;
    this.#warn(
      this.cause,
      `expected it to move at ${describe(expected)}, as the lidar has it, got ${describe(got)}. It is left out. ${ADVICE[this.cause]}`,
    );
  }
}

import type { SensorKind } from '../../core/frame.js';
import { add, norm, scale, type Vector3 } from '../../core/pose.js';

/** In rad/s, and as a share of the turn. A radar infers the turn from its mount, which may be rough. */
const TOLERANCES = { lidar: { rate: 0.1, share: 0.3 }, radar: { rate: 0.2, share: 0.5 } };
const UNITS_RATIO = 5;
const FRAMES_TO_BE_SURE = 3;
/** On a straight road a wrong gyro agrees too, so only a turn or this many frames clear it. */
const FRAMES_TO_FORGET = 100;
const HISTORY_SECONDS = 1;

const ADVICE = {
  'gyro-units': 'It is left out. Its rates are probably in degrees a second, and must be in rad/s.',
  'gyro-axes':
    "It is left out. Its axes are probably not the vehicle's (x forward, y left, z up), or its clock is off.",
  'gyro-disagrees':
    "Either its axes or the radar's mount are wrong. Nothing shows which, so the state is not valid.",
};
type Cause = keyof typeof ADVICE;

/** A turn as a lidar or a radar has it, over the `seconds` up to `time`. */
export interface Turn {
  kind: SensorKind;
  time: number;
  seconds: number;
  rates: Vector3;
  /** Of the yaw rate. Infinite if the sensor does not see it. */
  sigma: number;
}

const describe = (rates: Vector3): string => `(${rates.map((rate) => rate.toFixed(2)).join(', ')}) rad/s`;

/** Holds a gyro against the turns that other sensors see, before the filter gets any of it. */
export class GyroCheck {
  cause: Cause | undefined;
  #samples: { time: number; rates: Vector3 }[] = [];
  #isCompared = false;
  #disagreements = 0;
  #agreements = 0;
  #agreementsInTurns = 0;

  get isUsable(): boolean {
    return this.#isCompared && !this.cause;
  }

  get isUndecided(): boolean {
    return this.cause === 'gyro-disagrees' && this.#disagreements >= FRAMES_TO_BE_SURE;
  }

  /** `rates` are in the vehicle's axes. */
  addSample(time: number, rates: Vector3): void {
    if (this.#isProven) return;
    this.#samples.push({ time, rates });
    while (Math.abs(time - this.#samples[0].time) > HISTORY_SECONDS) this.#samples.shift();
  }

  compare(turn: Turn, warn: (code: string, message: string) => void): void {
    const got = this.#isProven ? undefined : this.#meanDuring(turn);
    if (!got) return;
    this.#isCompared = true;
    const { rate, share } = TOLERANCES[turn.kind];
    const tolerance = rate + share * norm(turn.rates) + 4 * turn.sigma;
    if (norm(add(got, turn.rates, -1)) <= tolerance) {
      this.#agree(norm(add(got, turn.rates)) > tolerance);
      return;
    }
    const isTooLarge = norm(got) > UNITS_RATIO * Math.max(norm(turn.rates), rate);
    const other = turn.kind === 'lidar' ? 'gyro-axes' : 'gyro-disagrees';
    // Between turns, degrees look like any other fault.
    this.cause = isTooLarge || this.cause === 'gyro-units' ? 'gyro-units' : other;
    this.#agreements = this.#agreementsInTurns = 0;
    if (++this.#disagreements < FRAMES_TO_BE_SURE) return;
    warn(
      this.cause,
      `expected the gyro to read ${describe(turn.rates)}, as this ${turn.kind} has it, got ${describe(got)}. ${ADVICE[this.cause]}`,
    );
  }

  /** Its set-up is right, so the filter's gate deals with its outliers. */
  get #isProven(): boolean {
    return this.#agreementsInTurns >= FRAMES_TO_BE_SURE;
  }

  #agree(isInTurn: boolean): void {
    this.#agreements++;
    if (isInTurn) this.#agreementsInTurns++;
    const isInDoubt = this.#disagreements >= FRAMES_TO_BE_SURE && this.#agreements < FRAMES_TO_FORGET;
    if (isInDoubt && !this.#isProven) return;
    this.cause = undefined;
    this.#disagreements = 0;
  }

  #meanDuring({ kind, time, seconds }: Turn): Vector3 | undefined {
    const during = this.#samples.filter((sample) => sample.time >= time - seconds && sample.time <= time);
    if (during.length === 0) return undefined;
    const sum = during.reduce<Vector3>((total, { rates }) => add(total, rates), [0, 0, 0]);
    return scale(kind === 'lidar' ? sum : [0, 0, sum[2]], 1 / during.length);
  }
}

/** A lidar's or a radar's speed along x, over the `seconds` up to `time`. */
export interface SeenSpeed {
  time: number;
  seconds: number;
  speed: number;
  sigma: number;
}

/** Tyres' wear, pressure and load change the scale by this much. */
const FIRST_SCALE_SIGMA = 0.05;
/** No witness shows the scale better. */
const LAST_SCALE_SIGMA = 0.002;
/** The error of a witness's step, as a share, over one metre. */
const STEP_SIGMA = 0.02;
const MEMORY_METRES = 1000;
const MIN_LEARNING_SPEED = 0.2;
/** In m/s, and as a share of the speed: a lag of the wheels' clock, and the creep of tyres that grip. */
const TOLERANCE = { speed: 0.15, share: 0.03 };
/** No tyre grips this well, in m/s². */
const MAX_ACCELERATION = 12;
const SECONDS_TO_TRUST = 0.5;
const SECONDS_TO_WAIT = 1;
const HISTORY_SECONDS = 1;

/** Learns the scale of wheel speed from the other sensors, and notices slip before the filter takes much of it. */
export class WheelCheck {
  isSlipping = false;
  #samples: { time: number; speed: number }[] = [];
  #lastGripping: { time: number; speed: number } | undefined;
  #firstTime: number | undefined;
  #lastComparison = Number.NaN;
  #lastDisagreement = Number.NEGATIVE_INFINITY;
  /** The metres that the wheels and the witnesses have gone. The first ones stand for a scale of 1. */
  #rolled = (STEP_SIGMA / FIRST_SCALE_SIGMA) ** 2;
  #travelled = this.#rolled;

  get scale(): number {
    return this.#rolled / this.#travelled;
  }

  get scaleSigma(): number {
    return Math.max(STEP_SIGMA / Math.sqrt(this.#travelled), LAST_SCALE_SIGMA);
  }

  /** Returns whether the filter may use the sample. */
  addSample(time: number, speed: number): boolean {
    this.#firstTime ??= time;
    this.#samples.push({ time, speed });
    while (Math.abs(time - this.#samples[0].time) > HISTORY_SECONDS) this.#samples.shift();
    const last = this.#lastGripping ?? { time, speed };
    const reach = 2 * TOLERANCE.speed + MAX_ACCELERATION * Math.abs(time - last.time);
    if (Math.abs(speed - last.speed) > reach) return false;
    this.#lastGripping = { time, speed };
    // A wrong unit shows at the first comparison. Where none comes, the wheels are all that there is.
    const hasWaited =
      !Number.isNaN(this.#lastComparison) || Math.abs(time - this.#firstTime) > SECONDS_TO_WAIT;
    return hasWaited && !this.isSlipping;
  }

  compare({ time, seconds, speed, sigma }: SeenSpeed, warn: (code: string, message: string) => void): void {
    const during = this.#samples.filter((sample) => sample.time >= time - seconds && sample.time <= time);
    if (during.length === 0) return;
    const got = during.reduce((sum, sample) => sum + sample.speed, 0) / during.length;
    this.#lastComparison = time;
    const tolerance = TOLERANCE.speed + (TOLERANCE.share + 3 * this.scaleSigma) * Math.abs(speed) + 3 * sigma;
    if (Math.abs(got / this.scale - speed) > tolerance) {
      this.#lastDisagreement = time;
      warn(
        'wheel-slip',
        `expected the wheels to read ${speed.toFixed(2)} m/s, as this sensor has it, got ${got.toFixed(2)}. They are left out while they slip. If that lasts, check that their speed is in m/s, and negative in reverse.`,
      );
    }
    this.isSlipping = Math.abs(time - this.#lastDisagreement) < SECONDS_TO_TRUST;
    if (this.isSlipping || Math.abs(speed) < Math.max(MIN_LEARNING_SPEED, 10 * sigma)) return;
    const metres = Math.abs(speed) * seconds;
    const kept = Math.exp(-metres / MEMORY_METRES);
    this.#rolled = kept * this.#rolled + (got / speed) * metres;
    this.#travelled = kept * this.#travelled + metres;
  }
}

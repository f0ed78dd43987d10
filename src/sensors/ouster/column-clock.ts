/** Column stamps jitter far less than this, so a larger difference is a clock step. */
const TOLERANCE_SECONDS = 2e-3;

/** Removes clock steps from the columns' stamps, such as the one when the sensor locks to a master clock. */
export class ColumnClock {
  /** The sum of the clock steps so far: a stamp minus the time returned for it. */
  steps = 0;
  /** The last time that was returned. */
  time = Number.NaN;
  #turns = Number.NaN;

  /** `turns` is how far round the head is in the open frame. `turnSeconds` may be off by a factor of two. */
  follow(stamp: number, turns: number, turnSeconds: number): number {
    const expected = (turns - this.#turns) * turnSeconds;
    const excess = stamp - this.steps - this.time - expected;
    if (Math.abs(excess) > TOLERANCE_SECONDS + Math.abs(expected)) this.steps += excess;
    this.#turns = turns;
    this.time = stamp - this.steps;
    return this.time;
  }

  skipFrames(frames: number): void {
    this.#turns -= frames;
  }

  /** Forgets the clock steps so far, and takes the next stamp as it is. */
  restart(): void {
    this.steps = 0;
    this.#turns = Number.NaN;
  }
}

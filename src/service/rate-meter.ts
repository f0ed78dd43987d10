/** The weight of the newest value in the exponential moving averages. */
const WEIGHT = 0.1;
/** A longer wait is an interruption, and says nothing of the rate. */
const MAX_PERIOD_SECONDS = 2;

const movingAverage = (mean: number | undefined, value: number): number =>
  mean === undefined ? value : mean + WEIGHT * (value - mean);

/** How often a sensor's frames come, and how long their results take. */
export class RateMeter {
  #period: number | undefined;
  #latency: number | undefined;
  #lastTime = Number.NaN;

  noteFrame(time: number): void {
    const period = time - this.#lastTime;
    this.#lastTime = time;
    if (period > 0 && period < MAX_PERIOD_SECONDS) this.#period = movingAverage(this.#period, period);
  }

  noteResult(secondsSinceFrame: number): void {
    this.#latency = movingAverage(this.#latency, secondsSinceFrame);
  }

  report(now: number): { rate: number; latencyMs: number | null } {
    const isFlowing = Math.abs(now - this.#lastTime) < MAX_PERIOD_SECONDS;
    return {
      rate: this.#period && isFlowing ? 1 / this.#period : 0,
      latencyMs: this.#latency === undefined ? null : 1000 * this.#latency,
    };
  }
}

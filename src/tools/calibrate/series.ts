/** Samples farther apart than this are not interpolated. */
const MAX_GAP_SECONDS = 0.25;

/** A time series of vectors, with linear interpolation between its samples. */
export class Series {
  readonly times: number[] = [];
  readonly #values: number[][] = [];

  add(time: number, value: number[]): void {
    this.times.push(time);
    this.#values.push(value);
  }

  at(time: number): number[] | undefined {
    let low = 0;
    let high = this.times.length - 1;
    if (!(time >= this.times[low] && time <= this.times[high])) return undefined;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.times[middle] <= time) low = middle;
      else high = middle;
    }
    if (time === this.times[low] || time === this.times[high])
      return this.#values[time > this.times[low] ? high : low];
    const gap = this.times[high] - this.times[low];
    if (gap > MAX_GAP_SECONDS) return undefined;
    const share = (time - this.times[low]) / gap;
    return this.#values[low].map((value, i) => value + share * (this.#values[high][i] - value));
  }
}

/** Values farther apart than this are not joined. */
const MAX_GAP_SECONDS = 0.25;

/** Vectors in order of time, to be read between their instants. */
export class Series {
  readonly times: number[] = [];
  readonly #values: number[][] = [];

  add(time: number, value: number[]): void {
    this.times.push(time);
    this.#values.push(value);
  }

  at(time: number): number[] | undefined {
    let [low, high] = [0, this.times.length - 1];
    if (!(time >= this.times[low] && time <= this.times[high])) return undefined;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.times[middle] <= time) low = middle;
      else high = middle;
    }
    const gap = this.times[high] - this.times[low];
    if (gap > MAX_GAP_SECONDS) return undefined;
    const share = gap > 0 ? (time - this.times[low]) / gap : 0;
    return this.#values[low].map((value, i) => value + share * (this.#values[high][i] - value));
  }
}

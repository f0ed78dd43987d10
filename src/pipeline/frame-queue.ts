import { now } from '../core/clock.js';

interface Job {
  run(): Promise<void>;
  drop(): void;
}

/** Backpressure for one sensor: works on one frame at a time, and past `capacity` drops the oldest that waits. */
export class FrameQueue {
  dropped = 0;
  readonly #capacity: number;
  readonly #waiting: Job[] = [];
  #busySince: number | undefined;
  #draining: Promise<void> | undefined;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get depth(): number {
    return this.#waiting.length;
  }

  /** How long the present frame has been worked on. */
  get busySeconds(): number {
    return this.#busySince === undefined ? 0 : now() - this.#busySince;
  }

  /** Resolves with undefined if the work was dropped. */
  run<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ run: () => work().then(resolve, reject), drop: () => resolve(undefined) });
      if (this.#waiting.length > this.#capacity) {
        this.#waiting.shift()?.drop();
        this.dropped++;
      }
      this.#draining ??= this.#drain();
    });
  }

  async idle(): Promise<void> {
    await this.#draining;
  }

  async #drain(): Promise<void> {
    for (let job = this.#waiting.shift(); job; job = this.#waiting.shift()) {
      this.#busySince = now();
      await job.run();
    }
    this.#draining = undefined;
    this.#busySince = undefined;
  }
}

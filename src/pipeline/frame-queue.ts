import { now } from '../core/clock.js';
import type { Frame } from '../core/frame.js';

/** Works on one frame at a time. While it is busy the newest frames wait, and older ones are dropped. */
export class FrameQueue {
  dropped = 0;
  readonly #capacity: number;
  readonly #work: (frame: Frame) => Promise<void>;
  readonly #waiting: Frame[] = [];
  #busySince: number | undefined;
  #draining: Promise<void> | undefined;

  /** `work` takes over the frame, and must not reject. */
  constructor(capacity: number, work: (frame: Frame) => Promise<void>) {
    this.#capacity = capacity;
    this.#work = work;
  }

  get depth(): number {
    return this.#waiting.length;
  }

  /** With the present frame. */
  get busySeconds(): number {
    return this.#busySince === undefined ? 0 : now() - this.#busySince;
  }

  push(frame: Frame): void {
    if (this.#waiting.push(frame) > this.#capacity) {
      this.#waiting.shift()?.release();
      this.dropped++;
    }
    this.#draining ??= this.#drain();
  }

  async idle(): Promise<void> {
    await this.#draining;
  }

  async #drain(): Promise<void> {
    for (let frame = this.#waiting.shift(); frame; frame = this.#waiting.shift()) {
      this.#busySince = now();
      await this.#work(frame);
    }
    [this.#draining, this.#busySince] = [undefined, undefined];
  }
}

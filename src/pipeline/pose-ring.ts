import type { Pose } from '../core/pose.js';

export interface StampedPose extends Pose {
  time: number;
}

/** Half an hour at 10 Hz. */
export const MAX_POSES = 18_000;
const COLUMNS = 8;

/** The newest poses, in memory that neither grows nor gives the garbage collector work. */
export class PoseRing {
  readonly #rows = new Float64Array(COLUMNS * MAX_POSES);
  /** Both count all poses that there ever were. */
  #first = 0;
  #end = 0;

  push({ time, position, orientation }: StampedPose): void {
    this.#rows.set([time, ...position, ...orientation], COLUMNS * (this.#end++ % MAX_POSES));
    this.#first = Math.max(this.#first, this.#end - MAX_POSES);
  }

  dropNewest(): void {
    this.#end = Math.max(this.#end - 1, this.#first);
  }

  clear(): void {
    this.#first = this.#end;
  }

  /** Oldest first. */
  newest(limit: number): StampedPose[] {
    const [rows, poses]: [Float64Array, StampedPose[]] = [this.#rows, []];
    for (let index = Math.max(this.#first, this.#end - limit); index < this.#end; index++) {
      const at = COLUMNS * (index % MAX_POSES);
      poses.push({
        time: rows[at],
        position: [rows[at + 1], rows[at + 2], rows[at + 3]],
        orientation: [rows[at + 4], rows[at + 5], rows[at + 6], rows[at + 7]],
      });
    }
    return poses;
  }
}

import type { Pose } from '../core/pose.js';

export interface StampedPose extends Pose {
  time: number;
  /** In m/s and rad/s. Null if the velocity was not valid. */
  speed?: number | null;
  yawRate?: number | null;
}

export function ratesOf(velocity?: {
  linear: number[];
  angular: number[];
}): Required<Pick<StampedPose, 'speed' | 'yawRate'>> {
  return velocity
    ? { speed: Math.hypot(...velocity.linear), yawRate: velocity.angular[2] }
    : { speed: null, yawRate: null };
}

/** The ring holds half an hour of poses at 10 Hz. */
export const MAX_POSES = 18_000;
const COLUMNS = 10;

const orNull = (value: number): number | null => (Number.isNaN(value) ? null : value);

/** The newest poses, in memory that neither grows nor gives the garbage collector work. */
export class PoseRing {
  readonly #rows = new Float64Array(COLUMNS * MAX_POSES);
  /** `#first` and `#end` count every pose ever pushed, and wrap only when they index the rows. */
  #first = 0;
  #end = 0;

  push({ time, position, orientation, speed, yawRate }: StampedPose): void {
    this.#rows.set(
      [time, ...position, ...orientation, speed ?? Number.NaN, yawRate ?? Number.NaN],
      COLUMNS * (this.#end++ % MAX_POSES),
    );
    this.#first = Math.max(this.#first, this.#end - MAX_POSES);
  }

  dropNewest(): void {
    this.#end = Math.max(this.#end - 1, this.#first);
  }

  clear(): void {
    this.#first = this.#end;
  }

  /** Returns the newest `limit` poses, oldest first. */
  newest(limit: number): StampedPose[] {
    const rows: Float64Array = this.#rows;
    const poses: StampedPose[] = [];
    for (let index = Math.max(this.#first, this.#end - limit); index < this.#end; index++) {
      const at = COLUMNS * (index % MAX_POSES);
      poses.push({
        time: rows[at],
        position: [rows[at + 1], rows[at + 2], rows[at + 3]],
        orientation: [rows[at + 4], rows[at + 5], rows[at + 6], rows[at + 7]],
        speed: orNull(rows[at + 8]),
        yawRate: orNull(rows[at + 9]),
      });
    }
    return poses;
  }
}

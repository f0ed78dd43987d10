import type { Motion } from '../../../pipeline/engine/types.js';

export type Point = [x: number, y: number];
/** The lowest and the highest value of a stretch, each as [time, value]. */
type Extremes = [low: Point, high: Point];

/** One frame, or several in a row. */
export interface Stretch {
  from: number;
  to: number;
  /** The position at the stretch's end. */
  position: Point;
  hasInvalid: boolean;
  /** The extremes of speed (m/s) and yaw rate (rad/s) over the stretch's valid frames, if it has any. */
  speed?: Extremes;
  yawRate?: Extremes;
}

/** The limit gives about two stretches for each pixel of a plot. */
const MAX_STRETCHES = 1000;

function widest(a: Extremes | undefined, b: Extremes | undefined): Extremes | undefined {
  if (!a || !b) return a ?? b;
  return [a[0][1] <= b[0][1] ? a[0] : b[0], a[1][1] > b[1][1] ? a[1] : b[1]];
}

function joined(earlier: Stretch, later: Stretch): Stretch {
  return {
    ...later,
    from: earlier.from,
    hasInvalid: earlier.hasInvalid || later.hasInvalid,
    speed: widest(earlier.speed, later.speed),
    yawRate: widest(earlier.yawRate, later.yawRate),
  };
}

/** One source's motion through a drive of any length, in bounded memory. Peaks and dropouts are never lost. */
export class MotionHistory {
  stretches: Stretch[] = [];
  #frames = 0;
  #framesPerStretch = 1;

  add(time: number, { valid, pose, velocity }: Motion): void {
    const only = (value: number): Extremes | undefined => {
      const point: Point = [time, value];
      return valid ? [point, point] : undefined;
    };
    const frame: Stretch = {
      from: time,
      to: time,
      position: [pose.position[0], pose.position[1]],
      // A lidar needs two scans for its first velocity, which is no fault.
      hasInvalid: !valid && this.#frames > 0,
      speed: only(Math.hypot(...velocity.linear)),
      yawRate: only(velocity.angular[2]),
    };
    if (this.#frames === MAX_STRETCHES * this.#framesPerStretch) this.#halve();
    const unfinished = this.#frames++ % this.#framesPerStretch > 0 ? this.stretches.pop() : undefined;
    this.stretches.push(unfinished ? joined(unfinished, frame) : frame);
  }

  #halve(): void {
    const old = this.stretches;
    this.stretches = Array.from({ length: old.length / 2 }, (_, i) => joined(old[2 * i], old[2 * i + 1]));
    this.#framesPerStretch *= 2;
  }
}

import type { Pose } from '../core/pose.js';
import type { Motion } from '../engine/types.js';

export interface StampedPose extends Pose {
  time: number;
}

/** Half an hour at 10 Hz. */
export const MAX_POSES = 18_000;
/** Faster sources are thinned to about 10 Hz. */
const MIN_SECONDS_APART = 0.075;

/** The latest motion of one source, and the poses that led to it. */
export class Trajectory {
  /** The frame that moves. */
  readonly frame: string;
  /** The frame that it moves in. */
  readonly parentFrame: string;
  latest: (Motion & { time: number }) | undefined;
  readonly #poses: StampedPose[] = [];

  constructor(parentFrame: string, frame: string) {
    this.parentFrame = parentFrame;
    this.frame = frame;
  }

  add(motion: Motion & { time: number }): void {
    const { time, pose } = motion;
    const poses = this.#poses;
    this.latest = motion;
    // The newest pose is always there; it is replaced until it is far enough from the one before.
    if (poses.length > 1 && poses[poses.length - 1].time - poses[poses.length - 2].time < MIN_SECONDS_APART)
      poses.pop();
    poses.push({ time, position: pose.position, orientation: pose.orientation });
    if (poses.length > MAX_POSES) poses.shift();
  }

  /** The newest `limit` poses after `since`, oldest first. */
  poses(since: number, limit: number): StampedPose[] {
    return this.#poses.slice(-limit).filter(({ time }) => time > since);
  }
}

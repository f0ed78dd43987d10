import { compose, IDENTITY, invert, type Pose } from '../core/pose.js';
import type { TimedMotion } from '../pipeline/engine/types.js';
import { transformMotion } from '../pipeline/odometry-frame.js';
import { MAX_POSES, PoseRing, ratesOf, type StampedPose } from './pose-ring.js';

export { MAX_POSES, type StampedPose };

/** Faster sources are thinned to about 10 Hz. */
const MIN_SECONDS_APART = 0.075;

/** The latest motion of one source, and the poses that led to it. */
export class Trajectory {
  /** The frame that moves. */
  frame: string;
  /** The frame that it moves in. */
  readonly parentFrame: string;
  latest: TimedMotion | undefined;
  readonly #poses = new PoseRing();
  /** Moves the estimate onto the known poses after a seek, and to where it was told to be after a reset. */
  #shift: Pose = IDENTITY;
  /** Where the first pose is to be, if that was set before there was one. */
  #start: Pose | undefined;

  constructor(parentFrame: string, frame: string) {
    this.parentFrame = parentFrame;
    this.frame = frame;
  }

  /** Adds a motion, and returns it as stored: moved onto the known poses if there was a seek. */
  add(motion: TimedMotion): TimedMotion {
    const { time } = motion;
    const poses = this.#poses;
    if (this.#start) this.#shift = compose(this.#start, invert(motion.pose));
    this.#start = undefined;
    this.latest = transformMotion(this.#shift, motion);
    const { pose, velocity, valid } = this.latest;
    // The newest pose is always there; it is replaced until it is far enough from the one before.
    const [before, last] = poses.newest(2);
    if (last && last.time - before.time < MIN_SECONDS_APART) poses.dropNewest();
    poses.push({
      time,
      position: pose.position,
      orientation: pose.orientation,
      ...ratesOf(valid ? velocity : undefined),
    });
    return this.latest;
  }

  /** Moves a pose of the estimate onto the known poses, as `add` does. */
  place(pose: Pose): Pose {
    return compose(this.#shift, pose);
  }

  clear(): void {
    this.#poses.clear();
    this.latest = undefined;
    this.#shift = IDENTITY;
  }

  /** Forgets the past, and puts the latest pose at `pose`. */
  reset(pose: Pose): void {
    if (this.latest) this.continueFrom([{ ...pose, time: this.latest.time, ...ratesOf(undefined) }]);
    else this.#start = pose;
  }

  /** Replaces the past with `history`, and rebases the latest pose and all later ones onto its end. */
  continueFrom(history: StampedPose[]): void {
    const { latest } = this;
    const last = history.at(-1);
    if (!latest || !last) return;
    const shift = compose(last, invert(latest.pose));
    this.#shift = compose(shift, this.#shift);
    this.#poses.clear();
    for (const pose of history.slice(-MAX_POSES)) this.#poses.push(pose);
    this.latest = transformMotion(shift, latest);
  }

  /** The newest `limit` poses after `since`, oldest first. */
  poses(since: number, limit: number): StampedPose[] {
    return this.#poses.newest(limit).filter(({ time }) => time > since);
  }
}

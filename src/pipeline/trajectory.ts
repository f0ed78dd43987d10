import { compose, IDENTITY, invert, type Pose, poseFromMount, scale } from '../core/pose.js';
import type { Motion } from '../engine/types.js';
import { MAX_POSES, PoseRing, type StampedPose } from './pose-ring.js';

export { MAX_POSES, type StampedPose };

/** Faster sources are thinned to about 10 Hz. */
const MIN_SECONDS_APART = 0.075;

/** Across more than this, a velocity says nothing. */
const MAX_PREDICTED_SECONDS = 1;

function predict({ pose, velocity, time }: Motion & { time: number }, until: number): Pose {
  const seconds = Math.abs(until - time) < MAX_PREDICTED_SECONDS ? until - time : 0;
  return compose(
    pose,
    poseFromMount([...scale(velocity.linear, seconds), ...scale(velocity.angular, seconds)]),
  );
}

/** The latest motion of one source, and the poses that led to it. */
export class Trajectory {
  /** The frame that moves. */
  readonly frame: string;
  /** The frame that it moves in. */
  readonly parentFrame: string;
  latest: (Motion & { time: number }) | undefined;
  readonly #poses = new PoseRing();
  /** Where the source's own poses count from. Nothing while that waits for its next one. */
  #origin: Pose | undefined = IDENTITY;

  constructor(parentFrame: string, frame: string) {
    this.parentFrame = parentFrame;
    this.frame = frame;
  }

  /** Returns the motion as it is kept. */
  add(motion: Motion & { time: number }): Motion & { time: number } {
    const { time } = motion;
    const poses = this.#poses;
    this.#origin ??= this.latest ? compose(predict(this.latest, time), invert(motion.pose)) : IDENTITY;
    const pose = { ...motion.pose, ...compose(this.#origin, motion.pose) };
    this.latest = { ...motion, pose };
    // The newest pose is always there; it is replaced until it is far enough from the one before.
    const [before, last] = poses.newest(2);
    if (last && last.time - before.time < MIN_SECONDS_APART) poses.dropNewest();
    poses.push({ time, position: pose.position, orientation: pose.orientation });
    return this.latest;
  }

  /** The source starts afresh, and its poses are to go on from where they are. */
  carryOn(): void {
    this.#origin = undefined;
  }

  clear(): void {
    this.#poses.clear();
    [this.latest, this.#origin] = [undefined, IDENTITY];
  }

  /** Takes `history` for its past, and moves the latest pose and all later ones to follow it. */
  continueFrom(history: StampedPose[]): void {
    const [{ latest }, last] = [this, history.at(-1)];
    if (!latest || !last) return;
    const shift = compose(last, invert(latest.pose));
    this.#origin = compose(shift, this.#origin ?? IDENTITY);
    this.#poses.clear();
    for (const pose of history.slice(-MAX_POSES)) this.#poses.push(pose);
    this.latest = { ...latest, pose: { ...latest.pose, ...compose(shift, latest.pose) } };
  }

  /** The newest `limit` poses after `since`, oldest first. */
  poses(since: number, limit: number): StampedPose[] {
    return this.#poses.newest(limit).filter(({ time }) => time > since);
  }
}

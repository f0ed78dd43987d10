import { interpolate, type Pose, RADIANS_PER_DEGREE } from '../core/pose.js';
import type { StampedPose } from '../service/trajectory.js';

/** Values in order of time. An earlier time than the last means that a recording was wound back. */
export class History<Value extends { time: number }> {
  values: Value[] = [];
  readonly #capacity: number;
  readonly #minSecondsApart: number;

  constructor(capacity: number, minSecondsApart = 0) {
    this.#capacity = capacity;
    this.#minSecondsApart = minSecondsApart;
  }

  add(value: Value): void {
    const { values } = this;
    values.length = values.findLastIndex(({ time }) => time < value.time) + 1;
    const [before, last] = values.slice(-2);
    if (last && last.time - before.time < this.#minSecondsApart) values.pop();
    if (values.push(value) > this.#capacity) values.shift();
  }

  /** Prepends fetched values, and keeps the newer ones that arrived during the fetch. */
  backfill(older: Value[]): void {
    const end = older.at(-1)?.time ?? Number.NEGATIVE_INFINITY;
    this.values = [...older, ...this.values.filter(({ time }) => time > end)];
  }
}

/** Interpolates the pose at `time`. Outside the history, it returns the first or the last pose. */
export function poseAt({ values }: History<StampedPose>, time: number): Pose | undefined {
  const index = values.findLastIndex((pose) => pose.time <= time);
  const from = values[index];
  const to = values[index + 1];
  return from && to ? interpolate(from, to, (time - from.time) / (to.time - from.time)) : (from ?? to);
}

/** A value is null if it was not measured. */
export interface MotionSample {
  time: number;
  speed: number | null;
  yawRateDeg: number | null;
}

export function sampleOf(
  time: number,
  velocity: { linear: number[]; angular: number[] } | undefined,
): MotionSample {
  if (!velocity) return { time, speed: null, yawRateDeg: null };
  return {
    time,
    speed: Math.hypot(...velocity.linear),
    yawRateDeg: velocity.angular[2] / RADIANS_PER_DEGREE,
  };
}

export function sampleOfPose({ time, speed = null, yawRate = null }: StampedPose): MotionSample {
  return { time, speed, yawRateDeg: yawRate === null ? null : yawRate / RADIANS_PER_DEGREE };
}

import { toNanoseconds } from '../../../core/clock.js';

export interface Header {
  stamp: { sec: number; nanosec: number };
  frame_id: string;
}

/** A stamp's seconds are an int32, and ROS refuses negative ones. */
export const LAST_ROS_SECOND = 2 ** 31 - 1;

export function rosNanoseconds(seconds: number): bigint {
  return toNanoseconds(seconds > 0 ? Math.min(seconds, LAST_ROS_SECOND) : 0);
}

export function headerOf(time: number, frame: string): Header {
  const total = rosNanoseconds(time);
  return {
    stamp: { sec: Number(total / 1_000_000_000n), nanosec: Number(total % 1_000_000_000n) },
    frame_id: frame,
  };
}

import { interpolate, type Pose } from './pose.js';

/** A time may lie this far outside the series, since times in files are rounded. */
const SLACK_SECONDS = 1e-3;

/** Returns a function that interpolates the pose at a time. The last rows may have no time yet. */
export function alongTimes(
  poses: Pose[],
  timeOf: (row: number) => number | undefined,
): (time: number) => Pose | undefined {
  return (time) => {
    let before = 0;
    let after = poses.length - 1;
    while (after - before > 1) {
      const middle = (before + after) >> 1;
      if ((timeOf(middle) ?? Number.POSITIVE_INFINITY) <= time) before = middle;
      else after = middle;
    }
    const [from = Number.NaN, to = from] = [timeOf(before), timeOf(after)];
    if (!(time > from - SLACK_SECONDS && time < to + SLACK_SECONDS)) return undefined;
    return interpolate(poses[before], poses[after], to > from ? (time - from) / (to - from) : 0);
  };
}

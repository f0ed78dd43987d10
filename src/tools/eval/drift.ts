import { add, between, type Pose, RADIANS_PER_DEGREE, rotationVector } from '../../core/pose.js';

const SEGMENT_METRES = [100, 200, 300, 400, 500, 600, 700, 800];
const FRAMES_BETWEEN_STARTS = 10;

export interface Drift {
  /** NaN if the path is shorter than 100 m. */
  translationPercent: number;
  rotationDegPer100m: number;
  segments: number;
}

/** The length of the path up to each pose. */
export function distancesAlong(poses: Pose[]): number[] {
  let distance = 0;
  return poses.map(({ position }, i) => {
    distance += Math.hypot(...add(position, poses[Math.max(i - 1, 0)].position, -1));
    return distance;
  });
}

/** The relative pose error (RPE) from pose `first` to pose `last`. */
export function motionError(
  truth: Pose[],
  estimate: Pose[],
  first: number,
  last: number,
): { metres: number; degrees: number } {
  const error = between(between(estimate[first], estimate[last]), between(truth[first], truth[last]));
  return {
    metres: Math.hypot(...error.position),
    degrees: Math.hypot(...rotationVector(error.orientation)) / RADIANS_PER_DEGREE,
  };
}

/** The KITTI odometry benchmark's metric: the mean error over all segments of 100 to 800 m. */
export function kittiDrift(truth: Pose[], estimate: (Pose | undefined)[]): Drift {
  const distances = distancesAlong(truth);
  let translation = 0;
  let rotation = 0;
  let segments = 0;
  for (let first = 0; first < truth.length; first += FRAMES_BETWEEN_STARTS) {
    let last = first;
    for (const length of SEGMENT_METRES) {
      while (distances[last] <= distances[first] + length) last++;
      const from = estimate[first];
      const to = estimate[last];
      if (last >= truth.length || !from || !to) continue;
      const { metres, degrees } = motionError([truth[first], truth[last]], [from, to], 0, 1);
      translation += metres / length;
      rotation += degrees / length;
      segments++;
    }
  }
  return {
    translationPercent: (100 * translation) / segments,
    rotationDegPer100m: (100 * rotation) / segments,
    segments,
  };
}

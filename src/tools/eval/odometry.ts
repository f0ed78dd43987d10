import { inverse, Matrix } from 'ml-matrix';
import { InputError } from '../../core/errors.js';
import { add, between, compose, type Pose, RADIANS_PER_DEGREE, scale as scaled } from '../../core/pose.js';
import { alongTimes } from '../../core/pose-series.js';
import type { PoseFile } from '../../io/table/pose-file.js';
import { fitSimilarity } from './alignment.js';
import { meanOf } from './confusion.js';
import { type Drift, distancesAlong, kittiDrift, motionError } from './drift.js';

export const ALIGNMENTS = ['none', '6dof', '7dof'] as const;
export type Alignment = (typeof ALIGNMENTS)[number];

/** True and estimated poses by frame. The estimate may lack some. */
export interface PairedPoses {
  truth: Pose[];
  estimate: (Pose | undefined)[];
  /** If both were written as matrices: the true and the estimated one, for each frame that has both. */
  matrices?: number[][][];
}

export interface OdometryScores extends Drift {
  poses: number;
  pathMetres: number;
  alignment: Alignment;
  scale: number;
  ateRmseMetres: number;
  /** The relative pose errors (RPE) are of the step from each pose to the next. */
  rpeMeanMetres: number;
  rpeMeanDeg: number;
  rpeRmseMetres: number;
  rpeRmseDeg: number;
}

const rmsOf = (values: number[]): number => Math.sqrt(meanOf(values.map((value) => value ** 2)));

/**
 * Rotation errors from the trace, as in published figures. The arc cosine turns the matrices' rounding into
 * about 0.0005 degrees.
 */
function stepAnglesByTrace(matrices: number[][][]): number[] {
  const rotations = matrices.map((pair) =>
    pair.map((numbers) => Matrix.from1DArray(3, 4, numbers).subMatrix(0, 2, 0, 2)),
  );
  return rotations.slice(1).map((pair, i) => {
    const [actual, estimated] = pair.map((rotation, side) => inverse(rotations[i][side]).mmul(rotation));
    return (
      Math.acos(Math.min(Math.max((inverse(actual).mmul(estimated).trace() - 1) / 2, -1), 1)) /
      RADIANS_PER_DEGREE
    );
  });
}

/**
 * Pairs poses by time if both files have times, and else by frame. Those without ground truth are left out.
 */
export function pairPoses(truth: PoseFile, estimate: PoseFile): PairedPoses {
  const { times } = truth;
  if (times && estimate.times) {
    const truePoses = estimate.times.map(alongTimes(truth.poses, (row) => times[row]));
    return {
      truth: truePoses.filter((pose) => pose !== undefined),
      estimate: estimate.poses.filter((_, row) => truePoses[row]),
    };
  }
  if ((times || estimate.times) && truth.poses.length !== estimate.poses.length) {
    throw new InputError(
      `expected as many poses in each file, since only one has times, got ${truth.poses.length} true ones and ${estimate.poses.length}. Give both as TUM, or both as KITTI.`,
    );
  }
  const byFrame = new Map(estimate.poses.map((_, row) => [estimate.frames?.[row] ?? row, row]));
  const rows = truth.poses.map((_, row) => byFrame.get(truth.frames?.[row] ?? row) ?? -1);
  const actual = truth.matrices;
  const estimated = estimate.matrices;
  return {
    truth: truth.poses,
    estimate: rows.map((row) => estimate.poses[row]),
    matrices:
      actual &&
      estimated &&
      rows.flatMap((row, trueRow) => (row < 0 ? [] : [[actual[trueRow], estimated[row]]])),
  };
}

/**
 * Expresses both trajectories relative to the estimate's first frame, then aligns the estimate to the truth.
 */
export function align(
  { truth, estimate, matrices }: PairedPoses,
  alignment: Alignment,
): PairedPoses & { scale: number } {
  const first = estimate.findIndex(Boolean);
  const [start, ...others] = estimate.filter((pose) => pose !== undefined);
  if (others.length === 0)
    throw new InputError(
      `expected two poses or more that are in both files, got ${Number(first >= 0)}. Check that their times or frames are alike.`,
    );
  const moved = {
    truth: truth.map((pose) => between(truth[first], pose)),
    estimate: estimate.map((pose) => pose && between(start, pose)),
  };
  if (alignment === 'none') return { ...moved, matrices, scale: 1 };
  const from = moved.estimate.flatMap((pose) => (pose ? [pose.position] : []));
  const to = moved.truth.filter((_, frame) => estimate[frame]).map(({ position }) => position);
  const { scale, motion } = fitSimilarity(from, to, alignment === '7dof');
  const fitted = moved.estimate.map(
    (pose) => pose && compose(motion, { ...pose, position: scaled(pose.position, scale) }),
  );
  return { truth: moved.truth, estimate: fitted, matrices, scale };
}

export function scoreOdometry(
  { truth, estimate, matrices, scale }: ReturnType<typeof align>,
  alignment: Alignment,
): OdometryScores {
  const frames = [...truth.keys()].filter((frame) => estimate[frame]);
  const actual = frames.map((frame) => truth[frame]);
  const estimated = estimate.filter((pose) => pose !== undefined);
  const steps = frames.slice(1).map((_, i) => motionError(actual, estimated, i, i + 1));
  const metres = steps.map((step) => step.metres);
  const degrees = steps.map((step) => step.degrees);
  return {
    poses: frames.length,
    pathMetres: distancesAlong(actual).at(-1) ?? 0,
    alignment,
    scale,
    ...kittiDrift(truth, estimate),
    ateRmseMetres: rmsOf(
      actual.map(({ position }, i) => Math.hypot(...add(position, estimated[i].position, -1))),
    ),
    rpeMeanMetres: meanOf(metres),
    rpeMeanDeg: meanOf(matrices ? stepAnglesByTrace(matrices) : degrees),
    rpeRmseMetres: rmsOf(metres),
    rpeRmseDeg: rmsOf(degrees),
  };
}

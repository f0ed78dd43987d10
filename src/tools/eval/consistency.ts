import { cross, dot, type Vector3 } from '../../core/pose.js';
import type { Motion } from '../../pipeline/engine/types.js';

/** The 95% point of the chi-squared distribution with three degrees of freedom. */
const BOUND_95 = 7.815;
/** vx, vy and wz within a twist. */
const PLANAR_AXES = [0, 1, 5];

/** Whether the true forward speed, side speed and yaw rate lie inside the reported 95% ellipsoid. */
export function isWithinBound(
  reported: Motion['velocity'],
  truth: { linear: Vector3; angular: Vector3 },
): boolean {
  const [estimated, actual] = [reported, truth].map(({ linear, angular }) => [...linear, ...angular]);
  const error = PLANAR_AXES.map((axis) => estimated[axis] - actual[axis]) as Vector3;
  const [a, b, c] = PLANAR_AXES.map(
    (row) => PLANAR_AXES.map((column) => reported.covariance[6 * row + column]) as Vector3,
  );
  const adjugate = [cross(b, c), cross(c, a), cross(a, b)];
  return dot(error, adjugate.map((row) => dot(row, error)) as Vector3) / dot(a, adjugate[0]) < BOUND_95;
}

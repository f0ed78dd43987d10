import { Matrix, solve } from 'ml-matrix';
import type { Frame } from '../core/frame.js';
import { add, cross, dot, scale, type Vector3 } from '../core/pose.js';
import { Random } from '../core/random.js';
import { quantile } from '../core/statistics.js';

export interface GroundPlane {
  /** In the sensor's frame. */
  up: Vector3;
  /** Of the sensor above it. */
  height: number;
}

const SAMPLES = 3000;
const ROUNDS = 200;
/** Under half a kerb. */
const BAND = 0.05;
const MIN_RANGE = 2;
const MIN_INLIERS = 50;
const MIN_UP_COSINE = Math.cos(Math.PI / 4);

const unit = (vector: Vector3): Vector3 => scale(vector, 1 / Math.hypot(...vector));
const isOn = ({ up, height }: GroundPlane, point: Vector3): boolean =>
  Math.abs(dot(up, point) + height) < BAND;

/** The nearer half of what lies below the horizon: only the ground close by is the one the vehicle stands on. */
function nearLowPoints(frame: Frame, roughlyUp: Vector3, random: Random): Vector3[] {
  const points = Array.from({ length: SAMPLES }, (): Vector3 => {
    const i = Math.floor(random.between(0, frame.count));
    return [frame.x[i], frame.y[i], frame.z[i]];
  }).filter((point) => dot(point, roughlyUp) < 0 && Math.hypot(...point) > MIN_RANGE);
  const limit = quantile(
    points.map((point) => Math.hypot(...point)),
    0.5,
  );
  return points.filter((point) => Math.hypot(...point) <= limit);
}

/** Least squares on normal . point = -1, which every plane below the sensor can be written as. */
function refit(points: Vector3[]): GroundPlane {
  const normal = solve(
    new Matrix(points),
    Matrix.columnVector(points.map(() => -1)),
    true,
  ).to1DArray() as Vector3;
  return { up: unit(normal), height: 1 / Math.hypot(...normal) };
}

/** By RANSAC, so that it needs the sensor's tilt only to within 45 degrees. */
export function findGroundPlane(frame: Frame, roughlyUp: Vector3): GroundPlane | undefined {
  const random = new Random(frame.index);
  const points = nearLowPoints(frame, roughlyUp, random);
  let inliers: Vector3[] = [];
  for (let round = 0; round < ROUNDS && points.length >= MIN_INLIERS; round++) {
    const [a, b, c] = [0, 1, 2].map(() => points[Math.floor(random.between(0, points.length))]);
    const normal = unit(cross(add(b, a, -1), add(c, a, -1)));
    const up = scale(normal, Math.sign(dot(normal, roughlyUp)));
    const plane = { up, height: -dot(up, a) };
    if (!(dot(up, roughlyUp) > MIN_UP_COSINE && plane.height > BAND)) continue;
    const agreeing = points.filter((point) => isOn(plane, point));
    if (agreeing.length > inliers.length) inliers = agreeing;
  }
  if (inliers.length < MIN_INLIERS) return undefined;
  const first = refit(inliers);
  return refit(points.filter((point) => isOn(first, point)));
}

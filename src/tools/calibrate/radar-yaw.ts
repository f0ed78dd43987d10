// Radars' mounting yaws by least squares. At each instant the vehicle has an unknown (vx, vy, yaw rate),
// which is eliminated; what remains are each radar's errors of yaw and scale, and the gyro's bias.
import { inverse, Matrix } from 'ml-matrix';
import type { Vector3 } from '../../core/pose.js';
import { type Estimate, withJackknife } from './estimate.js';

export interface Instant {
  /** By radar: its velocity's x and y in the vehicle's axes, going by its present mount. */
  radars: (number[] | undefined)[];
  /** vx, vy, yaw rate. */
  lidar?: number[];
  gyroYawRate?: number;
}

const SIGMA = { radar: 0.1, lidarSpeed: 0.05, yawRate: 0.01, sideSlip: 0.05 };
const PRIOR = { yaw: 3, scale: 0.005, gyroBias: 0.01 };
const ITERATIONS = 12;

/** measured = motion . (vx, vy, yaw rate) - sum of `errors` times the changes of those unknowns. */
interface Equation {
  motion: Vector3;
  errors: Record<number, number>;
  measured: number;
  sigma: number;
}

/** The unknowns are yaw and scale of each radar in turn, then the gyro's bias. */
function equationsAt(
  { radars, lidar, gyroYawRate }: Instant,
  places: Vector3[],
  unknowns: number[],
): Equation[] {
  const equations = radars.flatMap((velocity, radar): Equation[] => {
    if (!velocity) return [];
    const yaw = 2 * radar;
    const scale = 2 * radar + 1;
    const [cosine, sine] = [Math.cos, Math.sin].map((of) => (1 + unknowns[scale]) * of(unknowns[yaw]));
    const [x, y] = [cosine * velocity[0] - sine * velocity[1], sine * velocity[0] + cosine * velocity[1]];
    return [
      {
        motion: [1, 0, -places[radar][1]],
        errors: { [yaw]: -y, [scale]: x },
        measured: x,
        sigma: SIGMA.radar,
      },
      { motion: [0, 1, places[radar][0]], errors: { [yaw]: x, [scale]: y }, measured: y, sigma: SIGMA.radar },
    ];
  });
  const direct = (axis: number, measured: number, sigma: number, errors = {}): void => {
    equations.push({
      motion: [0, 1, 2].map((other) => Number(other === axis)) as Vector3,
      errors,
      measured,
      sigma,
    });
  };
  if (lidar)
    for (const [axis, value] of lidar.entries())
      direct(axis, value, axis < 2 ? SIGMA.lidarSpeed : SIGMA.yawRate);
  else direct(1, 0, SIGMA.sideSlip);
  const bias = unknowns.length - 1;
  if (gyroYawRate !== undefined) direct(2, gyroYawRate - unknowns[bias], SIGMA.yawRate, { [bias]: -1 });
  return equations;
}

/** The instant's equations with its own motion projected out: the errors' columns, then the misfit. */
function eliminateMotion(equations: Equation[], size: number): Matrix {
  const motion = new Matrix(equations.map(({ motion, sigma }) => motion.map((value) => value / sigma)));
  const rest = new Matrix(
    equations.map(({ errors, measured, sigma }) =>
      [...Array.from({ length: size }, (_, i) => errors[i] ?? 0), measured].map((value) => value / sigma),
    ),
  );
  const transposed = motion.transpose();
  return rest.sub(
    motion.mmul(inverse(transposed.mmul(motion).add(Matrix.eye(3, 3, 1e-9)))).mmul(transposed.mmul(rest)),
  );
}

function fit(instants: Instant[], places: Vector3[], start: number[]): Estimate[] {
  const priors = [...places.flatMap(() => [PRIOR.yaw, PRIOR.scale]), PRIOR.gyroBias];
  const size = priors.length;
  let unknowns = start;
  let covariance = Matrix.eye(size);
  for (let iteration = 0, step = 1; iteration < ITERATIONS && step > 1e-5; iteration++) {
    const sums = Matrix.zeros(size + 1, size + 1);
    for (const instant of instants) {
      const reduced = eliminateMotion(equationsAt(instant, places, unknowns), size);
      const products = reduced.transpose().mmul(reduced);
      // A Cauchy weight discounts frames where a radar followed traffic. It is off while the steps are large,
      // since every residual may be large then.
      sums.add(products.mul(step > 0.05 ? 1 : 1 / (1 + products.get(size, size) / 9)));
    }
    covariance = inverse(
      sums.subMatrix(0, size - 1, 0, size - 1).add(Matrix.diag(priors.map((sigma) => sigma ** -2))),
    );
    const gradient = unknowns.map((value, i) => sums.get(i, size) + value / priors[i] ** 2);
    const change = covariance.mmul(Matrix.columnVector(gradient)).to1DArray();
    unknowns = unknowns.map((value, i) => value - change[i]);
    step = Math.max(...change.map(Math.abs));
  }
  return unknowns.map((value, i) => ({ value, sigma: Math.sqrt(covariance.get(i, i)) }));
}

/** What to add to each radar's yaw. `places` are the radars' positions on the vehicle. */
export function fitRadarYaws(instants: Instant[], places: Vector3[]): Estimate[] {
  const start = fit(instants, places, Array(2 * places.length + 1).fill(0)).map(({ value }) => value);
  const unknowns = withJackknife(instants, (some) => fit(some, places, start));
  return places.map((_, radar) => unknowns[2 * radar]);
}

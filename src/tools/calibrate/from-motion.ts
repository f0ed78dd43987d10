// The parts of a mount that one sensor's motion shows. Velocities are in the vehicle's axes, by the present mount.
import { RADIANS_PER_DEGREE, type Twist, type Vector3 } from '../../core/pose.js';
import type { Estimate } from './estimate.js';
import { fitLinear } from './linear-fit.js';

const SIGMA = { lidarSpeed: 0.03, sideSlip: 0.05, bounce: 0.1 };
const PRIOR = { angle: 3, scale: 0.001, position: 2 };
/** No length of drive averages out a crooked axle, a load, or a bias in a radar's elevations. */
const FLOOR = { yaw: 0.1 * RADIANS_PER_DEGREE, pitch: 0.3 * RADIANS_PER_DEGREE, position: 0.01 };
/** In m/s. Noise alone would fit any angle. */
const MIN_SPEED = 0.3;

const isMoving = ([x, y]: Vector3): boolean => Math.hypot(x, y) > MIN_SPEED;
const sumOf = <Item>(items: Item[], term: (item: Item) => number): number =>
  items.reduce((sum, item) => sum + term(item), 0);

function turned([x, y]: Vector3, angle: number): [x: number, y: number] {
  return [x * Math.cos(angle) - y * Math.sin(angle), x * Math.sin(angle) + y * Math.cos(angle)];
}

function angleFrom(coarse: number, slope: Estimate, floor: number): Estimate {
  return { value: coarse + Math.atan(slope.value), sigma: Math.hypot(slope.sigma, floor) };
}

/** What to add to a lidar's yaw so that the vehicle drives forwards. The axle that does not slip may be anywhere. */
export function fitYawToTravel(twists: Twist[]): Estimate {
  const moving = twists.filter(({ linear }) => isMoving(linear));
  const [forwards, left] = [0, 1].map((axis) => sumOf(moving, ({ linear }) => linear[axis]));
  const coarse = -Math.atan2(left, forwards);
  const equations = moving.map(({ linear, angular }) => {
    const [x, y] = turned(linear, coarse);
    return { coefficients: [-x, angular[2]], measured: y, sigma: SIGMA.sideSlip };
  });
  return angleFrom(coarse, fitLinear(equations, [PRIOR.angle, PRIOR.position])[0], FLOOR.yaw);
}

/** A lidar's own velocity, and the twist of its place as another lidar has it. */
export interface MotionPair {
  own: Vector3;
  expected: Twist;
}

/** Planar hand-eye calibration: what to add to a lidar's x, y and yaw. Only turns show the position. */
export function fitHandEye(pairs: MotionPair[]): Record<'x' | 'y' | 'yaw', Estimate> {
  const moving = pairs.filter(({ own }) => isMoving(own));
  const coarse = Math.atan2(
    sumOf(moving, ({ own: a, expected: { linear: b } }) => a[0] * b[1] - a[1] * b[0]),
    sumOf(moving, ({ own: a, expected: { linear: b } }) => a[0] * b[0] + a[1] * b[1]),
  );
  const equations = moving.flatMap(({ own, expected: { linear, angular } }) => {
    const [x, y] = turned(own, coarse);
    return [
      { coefficients: [-y, x, 0, angular[2]], measured: linear[0] - x, sigma: SIGMA.lidarSpeed },
      { coefficients: [x, y, -angular[2], 0], measured: linear[1] - y, sigma: SIGMA.lidarSpeed },
    ];
  });
  const [slope, , ...place] = fitLinear(equations, [
    PRIOR.angle,
    PRIOR.scale,
    PRIOR.position,
    PRIOR.position,
  ]);
  const [x, y] = place.map(({ value, sigma }) => ({ value, sigma: Math.hypot(sigma, FLOOR.position) }));
  return { x, y, yaw: angleFrom(coarse, slope, FLOOR.yaw) };
}

/** What to add to a radar's pitch so that the vehicle neither rises nor sinks. `yaw` is its mount's. */
export function fitPitchToTravel(
  frames: { velocity: Vector3; verticalSigma: number }[],
  yaw: number,
): Estimate {
  const equations = frames
    .filter(({ velocity }) => isMoving(velocity))
    .map(({ velocity, verticalSigma }) => ({
      coefficients: [turned(velocity, -yaw)[0]],
      measured: velocity[2],
      sigma: Math.hypot(verticalSigma, SIGMA.bounce),
    }));
  return angleFrom(0, fitLinear(equations, [PRIOR.angle])[0], FLOOR.pitch);
}

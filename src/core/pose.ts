export type Vector3 = [number, number, number];
/** x, y, z, w. */
export type Quaternion = [number, number, number, number];
/** x, y, z, roll, pitch, yaw: the sensor's pose on the vehicle, in metres and radians. */
export type Mount = [number, number, number, number, number, number];

export interface Pose {
  position: Vector3;
  orientation: Quaternion;
}

export const IDENTITY: Pose = { position: [0, 0, 0], orientation: [0, 0, 0, 1] };

export function add(a: Vector3, b: Vector3, scaleOfB = 1): Vector3 {
  return [a[0] + scaleOfB * b[0], a[1] + scaleOfB * b[1], a[2] + scaleOfB * b[2]];
}

export function scale(vector: Vector3, factor: number): Vector3 {
  return add([0, 0, 0], vector, factor);
}

export function dot(a: Vector3, b: Vector3): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

export function norm(vector: Vector3): number {
  return Math.hypot(...vector);
}

export function cross(a: Vector3, b: Vector3): Vector3 {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/** Written out, since the simulator calls it for every column of every scan. */
export function rotate(q: Quaternion, v: Vector3): Vector3 {
  const x = q[1] * v[2] - q[2] * v[1];
  const y = q[2] * v[0] - q[0] * v[2];
  const z = q[0] * v[1] - q[1] * v[0];
  return [
    v[0] + 2 * q[3] * x + 2 * (q[1] * z - q[2] * y),
    v[1] + 2 * q[3] * y + 2 * (q[2] * x - q[0] * z),
    v[2] + 2 * q[3] * z + 2 * (q[0] * y - q[1] * x),
  ];
}

function multiply(a: Quaternion, b: Quaternion): Quaternion {
  return [
    a[3] * b[0] + a[0] * b[3] + a[1] * b[2] - a[2] * b[1],
    a[3] * b[1] - a[0] * b[2] + a[1] * b[3] + a[2] * b[0],
    a[3] * b[2] + a[0] * b[1] - a[1] * b[0] + a[2] * b[3],
    a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2],
  ];
}

export interface Twist {
  linear: Vector3;
  angular: Vector3;
}

/** The velocity of a point of a rigid body. */
export function velocityOfPoint({ linear, angular }: Twist, point: Vector3): Vector3 {
  return add(linear, cross(angular, point));
}

/** aFromC, given aFromB and bFromC. */
export function compose(aFromB: Pose, bFromC: Pose): Pose {
  return {
    position: add(aFromB.position, rotate(aFromB.orientation, bFromC.position)),
    orientation: multiply(aFromB.orientation, bFromC.orientation),
  };
}

export function invert({ position, orientation: [x, y, z, w] }: Pose): Pose {
  const orientation: Quaternion = [-x, -y, -z, w];
  return { position: scale(rotate(orientation, position), -1), orientation };
}

/** Where `to` lies as seen from `from`. */
export function between(from: Pose, to: Pose): Pose {
  return compose(invert(from), to);
}

export function poseFromMount([x, y, z, roll, pitch, yaw]: Mount): Pose {
  const about = (axis: number, angle: number): Quaternion => {
    const turn: Quaternion = [0, 0, 0, Math.cos(angle / 2)];
    turn[axis] = Math.sin(angle / 2);
    return turn;
  };
  return {
    position: [x, y, z],
    orientation: multiply(about(2, yaw), multiply(about(1, pitch), about(0, roll))),
  };
}

/** The inverse of `poseFromMount`. */
export function mountOf({ position, orientation }: Pose): Mount {
  const [x, y, z] = [
    rotate(orientation, [1, 0, 0]),
    rotate(orientation, [0, 1, 0]),
    rotate(orientation, [0, 0, 1]),
  ];
  const level = Math.hypot(x[0], x[1]);
  const pitch = Math.atan2(-x[2], level);
  // Looking straight up or down, roll and yaw are one turn.
  if (level < 1e-9) return [...position, 0, pitch, Math.atan2(-y[0], y[1])];
  return [...position, Math.atan2(y[2], z[2]), pitch, Math.atan2(x[1], x[0])];
}

/** A sensor with no mount stands for the vehicle. */
export function poseOfMount(mount: Mount | undefined): Pose {
  return mount ? poseFromMount(mount) : IDENTITY;
}

/** The rotation's axis, times its angle. */
export function rotationVector([x, y, z, w]: Quaternion): Vector3 {
  const sine = Math.hypot(x, y, z);
  const angle = 2 * Math.atan2(sine, Math.abs(w)) * (w < 0 ? -1 : 1);
  return scale([x, y, z], sine > 0 ? angle / sine : 0);
}

/** The inverse of `rotationVector`. */
export function quaternionOf(turn: Vector3): Quaternion {
  const angle = norm(turn);
  return [...scale(turn, angle > 0 ? Math.sin(angle / 2) / angle : 0), Math.cos(angle / 2)];
}

/** Interpolates linearly (nlerp), which suits poses that are less than about a quarter turn apart. */
export function interpolate(from: Pose, to: Pose, share: number): Pose {
  const alignment = from.orientation.reduce((sum, part, i) => sum + part * to.orientation[i], 0);
  const mixed = from.orientation.map(
    (part, i) => (1 - share) * part + (alignment < 0 ? -share : share) * to.orientation[i],
  );
  return {
    position: add(scale(from.position, 1 - share), to.position, share),
    orientation: normalised(mixed),
  };
}

export function yawOf(orientation: Quaternion): number {
  const [x, y] = rotate(orientation, [1, 0, 0]);
  return Math.atan2(y, x);
}

/** The twelve numbers of a 3 x 4 matrix, row by row. */
export function toMatrixRows({ position, orientation }: Pose): number[] {
  const x = rotate(orientation, [1, 0, 0]);
  const y = rotate(orientation, [0, 1, 0]);
  const z = rotate(orientation, [0, 0, 1]);
  return [x[0], y[0], z[0], position[0], x[1], y[1], z[1], position[1], x[2], y[2], z[2], position[2]];
}

export const RADIANS_PER_DEGREE = Math.PI / 180;
/** In m/s². */
export const STANDARD_GRAVITY = 9.80665;

/** How far a unit length may be from 1. It allows for numbers that are rounded to two decimals. */
export const UNIT_TOLERANCE = 0.05;

export function normalised(quaternion: number[]): Quaternion {
  const length = Math.hypot(...quaternion);
  return quaternion.map((part) => part / length) as Quaternion;
}

/** The inverse of `toMatrixRows`. Returns undefined if the matrix holds no rotation. */
export function poseFromMatrix(matrix: number[]): Pose | undefined {
  const [a, b, c] = [0, 4, 8].map((at) => matrix.slice(at, at + 3) as Vector3);
  const ones = [dot(a, a), dot(b, b), dot(c, c), dot(cross(a, b), c)];
  if (ones.some((one) => !(Math.abs(one - 1) < UNIT_TOLERANCE))) return undefined;
  // Each row is the quaternion scaled by one of its components. The largest component is the most accurate.
  const multiples = [
    [1 + a[0] - b[1] - c[2], a[1] + b[0], a[2] + c[0], c[1] - b[2]],
    [a[1] + b[0], 1 - a[0] + b[1] - c[2], b[2] + c[1], a[2] - c[0]],
    [a[2] + c[0], b[2] + c[1], 1 - a[0] - b[1] + c[2], b[0] - a[1]],
    [c[1] - b[2], a[2] - c[0], b[0] - a[1], 1 + a[0] + b[1] + c[2]],
  ];
  const squares = multiples.map((multiple, part) => multiple[part]);
  const orientation = normalised(multiples[squares.indexOf(Math.max(...squares))]);
  return { position: [matrix[3], matrix[7], matrix[11]], orientation };
}

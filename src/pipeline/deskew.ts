import type { Frame } from '../core/frame.js';
import {
  compose,
  invert,
  type Mount,
  type Pose,
  poseOfMount,
  rotate,
  type Twist,
  toMatrixRows,
  velocityOfPoint,
} from '../core/pose.js';

export type Positions = Record<'x' | 'y' | 'z', Float32Array>;

/**
 * Writes a scan's points as they were at the scan's own time, in another frame. `velocity` is the vehicle's, and
 * `targetFromVehicle` holds at that time.
 */
export function deskew(
  frame: Frame,
  mount: Mount | undefined,
  velocity: Twist,
  targetFromVehicle: Pose,
  out: Positions,
): void {
  const vehicleFromSensor = poseOfMount(mount);
  const toSensor = invert(vehicleFromSensor).orientation;
  const [vx, vy, vz] = rotate(toSensor, velocityOfPoint(velocity, vehicleFromSensor.position));
  const [wx, wy, wz] = rotate(toSensor, velocity.angular);
  const m = Float64Array.from(toMatrixRows(compose(targetFromVehicle, vehicleFromSensor)));
  const { x, y, z, timeOffset, count } = frame;
  for (let i = 0; i < count; i++) {
    const seconds = timeOffset && Math.abs(timeOffset[i]) < 1 ? timeOffset[i] : 0;
    const px = x[i] + seconds * (vx + wy * z[i] - wz * y[i]);
    const py = y[i] + seconds * (vy + wz * x[i] - wx * z[i]);
    const pz = z[i] + seconds * (vz + wx * y[i] - wy * x[i]);
    out.x[i] = m[0] * px + m[1] * py + m[2] * pz + m[3];
    out.y[i] = m[4] * px + m[5] * py + m[6] * pz + m[7];
    out.z[i] = m[8] * px + m[9] * py + m[10] * pz + m[11];
  }
}

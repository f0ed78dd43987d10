// The lines of the files that say what really happened on a drive.
import { add, between, invert, rotate, yawOf } from '../../../core/pose.js';
import { formatDecimal } from '../../../core/text.js';
import { tumPoseLine } from '../../../io/table/trajectory.js';
import type { Drive } from '../drive.js';
import { vehicleSize } from '../shapes.js';

const MOTION_RATE = 100;
const BOX_RATE = 20;

const csvLine = (values: number[]): string => `${values.map((value) => formatDecimal(value, 6)).join(',')}\n`;

function* instants(seconds: number, rate: number): Generator<number> {
  for (let index = 0; index <= Math.ceil(seconds * rate); index++) yield index / rate;
}

export function* truePoses(drive: Drive, seconds: number): Generator<string> {
  const origin = drive.poseAt(0);
  for (const time of instants(seconds, MOTION_RATE))
    yield tumPoseLine(time, between(origin, drive.poseAt(time)));
}

export function* trueVelocities(drive: Drive, seconds: number): Generator<string> {
  yield 't,vx,vy,vz,wx,wy,wz\n';
  for (const time of instants(seconds, MOTION_RATE)) {
    const { linear, angular } = drive.velocityAt(time);
    yield csvLine([time, ...linear, ...angular]);
  }
}

/** The other vehicles' boxes within `range`, occluded or not, in the ego vehicle's frame of that instant. */
export function* trueBoxes(drive: Drive, seconds: number, range: number): Generator<string> {
  yield 't,id,x,y,z,length,width,height,yaw,vx,vy\n';
  for (const time of instants(seconds, BOX_RATE)) {
    const own = drive.poseAt(time);
    for (const [index, mover] of drive.movers.entries()) {
      const { position, orientation } = between(own, drive.poseOf(mover, time));
      if (Math.hypot(...position) > range) continue;
      const size = vehicleSize(mover.isLorry ?? false);
      const centre = add(position, rotate(orientation, [0, 0, size[2] / 2]));
      const alongRoad = yawOf(orientation);
      const yaw = mover.speed >= 0 ? alongRoad : alongRoad + (alongRoad > 0 ? -Math.PI : Math.PI);
      const [vx, vy] = rotate(invert(own).orientation, drive.velocityOf(mover, time));
      yield csvLine([time, index + 1, ...centre, ...size, yaw, vx, vy]);
    }
  }
}

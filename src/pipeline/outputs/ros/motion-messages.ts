import type { Pose, Vector3 } from '../../../core/pose.js';
import type { Motion } from '../../engine/types.js';
import type { Header } from './header.js';

export function rosVector([x, y, z]: Vector3): object {
  return { x, y, z };
}

export function rosPose({ position, orientation: [x, y, z, w] }: Pose): {
  position: object;
  orientation: object;
} {
  return { position: rosVector(position), orientation: { x, y, z, w } };
}

/** geometry_msgs/TransformStamped. The header names the parent. */
export function transformMessage(header: Header, child: string, parentFromChild: Pose): object {
  const { position, orientation } = rosPose(parentFromChild);
  return { header, child_frame_id: child, transform: { translation: position, rotation: orientation } };
}

/** The message has no field for `valid`. With this covariance a filter takes nothing from it, and a program can tell. */
const NOT_VALID = Array.from({ length: 36 }, (_, i) => (i % 7 === 0 ? 1e9 : 0));

/** nav_msgs/Odometry, whose frames and order of covariances are those of a Motion. */
export function odometryMessage(header: Header, child: string, { pose, velocity, valid }: Motion): object {
  return {
    header,
    child_frame_id: child,
    pose: { pose: rosPose(pose), covariance: valid ? pose.covariance : NOT_VALID },
    twist: {
      twist: { linear: rosVector(velocity.linear), angular: rosVector(velocity.angular) },
      covariance: valid ? velocity.covariance : NOT_VALID,
    },
  };
}

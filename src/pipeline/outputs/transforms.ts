import { poseFromMount } from '../../core/pose.js';
import type { News, Output, Results, RosTopic } from './output.js';
import { newestTime, sensorMovement, vehicleFrame, vehicleMovement } from './ros/frames.js';
import { headerOf } from './ros/header.js';
import { transformMessage } from './ros/motion-messages.js';
import { BASE_FRAME, sensorFrame } from './ros/names.js';

const TRANSFORMS = 'tf2_msgs/TFMessage';

function mountsTopic(results: Results): RosTopic {
  const latest: RosTopic['latest'] = () => {
    const time = newestTime(results);
    if (time === undefined) return undefined;
    const transforms = [...results.sensors.values()].flatMap(({ id, own: { mount } }) =>
      mount ? [transformMessage(headerOf(time, BASE_FRAME), sensorFrame(id), poseFromMount(mount))] : [],
    );
    return transforms.length > 0 ? { time, message: { transforms } } : undefined;
  };
  return { name: '/tf_static', type: TRANSFORMS, changesWith: ['mounts'], isLatched: true, latest };
}

/** A sensor that the vehicle's state leaves out, for want of a mount, has a tree of its own. */
function movementsTopic(results: Results): RosTopic {
  const leftOut = [...results.sensors.values()].filter(
    ({ id, own }) => !own.mount && sensorFrame(id) !== vehicleFrame(results),
  );
  const latest: RosTopic['latest'] = () => {
    const movements = [vehicleMovement(results), ...leftOut.map(sensorMovement)].filter(
      (one) => one !== undefined,
    );
    if (movements.length === 0) return undefined;
    const transforms = movements.map(({ header, child, motion }) =>
      transformMessage(header, child, motion.pose),
    );
    const isDoubtful = !results.vehicleTrajectory.latest?.valid;
    return { time: Math.max(...movements.map(({ time }) => time)), message: { transforms }, isDoubtful };
  };
  const changesWith: News[] = ['vehicle', ...leftOut.map(({ id }): News => `sensor ${id}`)];
  return { name: '/tf', type: TRANSFORMS, changesWith, latest };
}

/** The tree of frames, which only ROS has. */
export const transformsOutput: Output = { ros: (results) => [mountsTopic(results), movementsTopic(results)] };

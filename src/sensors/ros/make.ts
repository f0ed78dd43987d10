import type { Make } from '../make.js';
import { MESSAGE_SENSOR_KEYS } from '../message-keys.js';
import { RosDecoder } from './decoder.js';
import { parseTopicDescription } from './description.js';
import { RosLink } from './link.js';
import { absolute, rosName } from './settings.js';

const keys = { topic: rosName('a ROS topic, such as /livox/lidar'), ...MESSAGE_SENSOR_KEYS };

export const rosMake: Make<'ros', typeof keys> = {
  type: 'ros',
  kind: 'lidar',
  name: 'a ROS topic',
  keys,
  defaultClock: 'sensor',
  mountIn: (description) => parseTopicDescription(description).mount,
  makeDecoder: ({ kind = 'lidar' }, { sink, description }) => ({
    decoder: new RosDecoder(sink, kind, description && parseTopicDescription(description).type),
  }),
  // The frame of wheel odometry's header is that of its pose, and its speed is the vehicle's own.
  makeTransport: ({ topic, kind = 'lidar', ...sensor }, { ros }) =>
    new RosLink({ topic: absolute(topic), kind, wantsMount: !('mount' in sensor) && kind !== 'wheels', ros }),
};

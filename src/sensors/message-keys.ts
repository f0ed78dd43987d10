// The config keys of the sensors that another program drives.
import { Type } from '@sinclair/typebox';
import { UDP_LIDAR_KEYS } from './udp-lidar.js';

export const MESSAGE_SENSOR_KEYS = {
  kind: Type.Optional(
    Type.Union([Type.Literal('lidar'), Type.Literal('radar'), Type.Literal('imu'), Type.Literal('wheels')]),
  ),
  clock: UDP_LIDAR_KEYS.clock,
  clockOffset: UDP_LIDAR_KEYS.clockOffset,
};

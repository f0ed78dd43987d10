import { type Static, Type } from '@sinclair/typebox';
import { FRESH_SECONDS } from '../vehicle-state.js';
import { stampOf, trajectoryOf } from './lookup.js';
import { odometryFiles } from './odometry-files.js';
import type { News, Results, RosTopic, StreamTopic } from './output.js';
import { type Output, RANK, route } from './output.js';
import type { Movement } from './ros/frames.js';
import { namespacedSensors, sensorMovement, vehicleMovement } from './ros/frames.js';
import { odometryMessage, rosPose } from './ros/motion-messages.js';
import {
  covariance,
  frameNames,
  numbers,
  poseFields,
  resets,
  SourceQuery,
  stamp,
  text,
} from './schema-parts.js';

export const OdometryReply = Type.Object({
  source: text('A sensor id, or "vehicle" for all together.'),
  ...stamp,
  ...frameNames,
  resets,
  valid: Type.Boolean({ description: 'False if the velocity is predicted, or over a second old.' }),
  status: text('"ok", or what is wrong.'),
  pose: Type.Object({ ...poseFields, covariance }),
  velocity: Type.Object({
    linear: numbers('m/s, in the moving frame.'),
    angular: numbers('rad/s, in the moving frame.'),
    covariance,
  }),
  sources: Type.Optional(Type.Array(Type.String(), { description: 'Vehicle only: the sensors in use now.' })),
  missingSources: Type.Optional(
    Type.Array(Type.String(), { description: 'Vehicle only: those with nothing usable.' }),
  ),
  inliers: Type.Optional(Type.Integer()),
  patches: Type.Optional(Type.Integer()),
  weakDirections: Type.Optional(Type.Array(numbers('A unit twist that the lidar cannot see.'))),
  isTracked: Type.Optional(
    Type.Boolean({ description: 'Lidars: any weak directions were measured too, though not surely.' }),
  ),
  gyroAgrees: Type.Optional(
    Type.Boolean({ description: 'Lidars: it has a gyro, and the scans bear that out.' }),
  ),
  sensorVelocity: Type.Optional(
    Type.Object({ linear: numbers("m/s, in the radar's own axes."), covariance: numbers('3 x 3.') }),
  ),
  nearAliasLimit: Type.Optional(Type.Boolean()),
  computeMs: Type.Optional(Type.Number()),
});
export type OdometryReply = Static<typeof OdometryReply>;

function odometryView(results: Results, source = 'vehicle'): OdometryReply {
  const [{ frame, parentFrame }, motion] = trajectoryOf(results, source);
  const stamp = stampOf(results, motion.time);
  const staleness = stamp.age > FRESH_SECONDS ? { valid: false, status: 'stale' } : {};
  return { source, frame, parentFrame, resets: results.resets ?? 0, ...motion, ...stamp, ...staleness };
}

/** It is sent once more when it goes stale, so that a client's last word is not "valid". */
function streamTopic(results: Results, id?: string): StreamTopic {
  return {
    name: id === undefined ? 'odometry' : `odometry/${id}`,
    changesWith: id === undefined ? 'vehicle' : `sensor ${id}`,
    rank: RANK.odometry,
    isRecorded: true,
    staleSeconds: 1.1 * FRESH_SECONDS,
    read: () => odometryView(results, id),
  };
}

function rosOdometry(name: string, news: News, movement: () => Movement | undefined): RosTopic {
  const latest: RosTopic['latest'] = () => {
    const now = movement();
    return now && { time: now.time, message: odometryMessage(now.header, now.child, now.motion) };
  };
  return { name, type: 'nav_msgs/Odometry', changesWith: [news], latest };
}

function rosPoseTopic(results: Results): RosTopic {
  const latest: RosTopic['latest'] = () => {
    const now = vehicleMovement(results);
    return (
      now && {
        time: now.time,
        message: { header: now.header, pose: rosPose(now.motion.pose) },
        isDoubtful: !now.motion.valid,
      }
    );
  };
  return { name: '/pose', type: 'geometry_msgs/PoseStamped', changesWith: ['vehicle'], latest };
}

/** Ego-motion: the vehicle's state, and each sensor's own estimate. */
export const odometryOutput: Output = {
  routes: (results) => [
    route({
      url: '/v1/odometry',
      summary: "The vehicle's pose and velocity, or one sensor's view of them",
      query: SourceQuery,
      reply: OdometryReply,
      read: ({ source }) => odometryView(results, source),
    }),
  ],
  topics: (results) => [undefined, ...results.sensors.keys()].map((id) => streamTopic(results, id)),
  ros: (results) => [
    rosOdometry('/odom', 'vehicle', () => vehicleMovement(results)),
    rosPoseTopic(results),
    ...namespacedSensors(results).map(([namespace, sensor]) =>
      rosOdometry(`${namespace}/odom`, `sensor ${sensor.id}`, () => sensorMovement(sensor)),
    ),
  ],
  files: odometryFiles,
};

// The replies and queries that are the service's own. Those of the results are in src/pipeline/outputs.
import { type Static, Type } from '@sinclair/typebox';
import {
  frameNames,
  maxPoints,
  nullable,
  number,
  poseFields,
  resets,
  sourceId,
  stamp,
  text,
} from '../../pipeline/outputs/schema-parts.js';
import { MAX_POSES } from '../trajectory.js';

const { Optional, Boolean: Flag, Integer } = Type;

export const Problem = Type.Object({ statusCode: Integer(), error: Type.String(), message: Type.String() });

export const TrajectoryReply = Type.Object({
  source: Type.String(),
  ...stamp,
  ...frameNames,
  resets,
  poses: Type.Array(
    Type.Object({
      time: stamp.time,
      ...poseFields,
      speed: Optional(nullable<number>('number', 'm/s; null if the velocity was not valid.')),
      yawRate: Optional(nullable<number>('number', 'rad/s; likewise.')),
    }),
    {
      description: 'Oldest first, about 10 a second.',
    },
  ),
});

export const SensorReply = Type.Object({
  id: Type.String(),
  type: text('As in the config, or "file".'),
  kind: text('lidar, radar, imu or wheels.'),
  mount: Type.Unsafe<number[] | null>({ type: ['array', 'null'], items: Type.Number() }),
  model: nullable<string>('string', 'Known once the sensor has sent enough.'),
  address: Type.String(),
  sender: Optional(text('Lidars: the address that its packets are taken from.')),
  state: text('waiting, running, silent, stopped or failed.'),
  problem: nullable<string>('string', 'What is wrong, and what to do.'),
  controlled: Flag({ description: 'False if the service only listens to it.' }),
  frames: Integer({ description: 'Decoded so far.' }),
  rate: number('Frames a second, lately.'),
  latencyMs: nullable<number>('number', 'From a decoded frame to its tracks, lately.'),
  droppedFrames: Integer({ description: 'Decoded, but passed over because the engine was busy.' }),
  bytes: Integer(),
  lostPackets: Integer({ description: "Missing from the sensor's own sequence. For a radar, frames." }),
  kernelDrops: Optional(
    Integer({ description: "Lidars: datagrams for which its port's buffer had no room." }),
  ),
  receiveBufferBytes: Optional(Integer({ description: 'Lidars: as the kernel granted it.' })),
  clock: Type.Object({
    source: text('What its stamps follow: none, internal, gps, sync-pulse, ptp, or the stamp of a message.'),
    offset: nullable<number>('number', "The host's time less the sensor's, in seconds."),
    inUse: text('Whose time the results carry: host or sensor.'),
  }),
  status: Type.Object({}, { additionalProperties: true, description: 'What it last said of itself.' }),
  warnings: Type.Array(Type.Object({ code: Type.String(), message: Type.String(), count: Integer() })),
});
export const SensorsReply = Type.Object({
  sensors: Type.Array(SensorReply, { description: 'The lidars and radars.' }),
  measuring: Type.Array(Type.Omit(SensorReply, ['rate', 'latencyMs', 'droppedFrames']), {
    description: 'The IMUs and wheels, whose `frames` are samples.',
  }),
});

const numbersOfLength = (length: number, limit: number) =>
  Type.Array(Type.Number({ minimum: -limit, maximum: limit }), { minItems: length, maxItems: length });
export const ResetCommand = Type.Object({
  pose: Optional(
    Type.Object({
      position: Optional(numbersOfLength(3, 1e8)),
      orientation: Optional(numbersOfLength(4, 2)),
    }),
  ),
});
export const ResetReply = Type.Object({ resets, pose: Type.Object(poseFields) });

export const RecordingReply = Type.Object({
  state: text('off, recording or failed.'),
  problem: nullable<string>('string', 'What is wrong, and what to do.'),
  folder: nullable<string>('string', 'Of the current recording, or else the last.'),
  files: Integer(),
  bytes: Integer(),
  skippedMessages: Integer({ description: 'Left out because the disk was too slow.' }),
});

const parameterValue = Type.Unsafe<number | boolean | string | number[]>({});
export const ParametersReply = Type.Object({
  parameters: Type.Array(
    Type.Object({
      section: Type.String(),
      name: Type.String(),
      value: parameterValue,
      default: parameterValue,
      minimum: Optional(Type.Number()),
      maximum: Optional(Type.Number()),
      integer: Flag(),
      choices: Optional(Type.Array(Type.String())),
      overriddenBy: Type.Array(text('A sensor with a value of its own, which wins.')),
    }),
  ),
  yaml: text('All that were set, as lines for a config.'),
});

export const PlaybackReply = Type.Object({
  playing: Flag(),
  speed: number('1 is real time.'),
  frame: Integer({ description: 'Of the first input, from 0. It is -1 until that has been processed.' }),
  wantedFrame: Integer({ description: 'It differs from frame during a seek.' }),
  frames: Integer({ description: 'Found so far.' }),
  counted: Flag({ description: 'True once all have been found.' }),
  seconds: number('Since the first frame.'),
  duration: number('Seconds, of the frames found so far.'),
  jumps: Integer({ description: 'It rises whenever earlier results cease to hold.' }),
});
export const PlaybackCommand = Type.Object({
  playing: Optional(Flag()),
  speed: Optional(Type.Number({ minimum: 0.01, maximum: 100 })),
  frame: Optional(Integer({ minimum: 0, description: 'Go there.' })),
  step: Optional(Integer({ description: 'Pause, and go on by this many frames, or back.' })),
});

export const HealthReply = Type.Object({
  status: text('"ok", "degraded" if anything has a problem, or "dead" if only a restart can help.'),
  uptime: number('Seconds.'),
  problems: Type.Array(Type.String()),
});

export const TrajectoryQuery = Type.Object({
  source: sourceId,
  since: Optional(number('Only poses after this Unix time.')),
  limit: Optional(Integer({ minimum: 1, maximum: MAX_POSES, description: 'Only this many of the newest.' })),
});
export const StreamQuery = Type.Object({
  topics: Optional(text('Separated by commas. The default is odometry.')),
  rate: Optional(Type.Number({ minimum: 0.001, description: 'The most messages a second, of each topic.' })),
  maxPoints,
  paced: Optional(Flag({ description: "A topic's next message waits until the client has sent its name." })),
});

export type StreamQuery = Static<typeof StreamQuery>;
export type TruthMessage = TrajectoryReply['poses'][number] & {
  velocity?: { linear: number[]; angular: number[] };
};
export type ParametersReply = Static<typeof ParametersReply>;
export type PlaybackReply = Static<typeof PlaybackReply>;
export type PlaybackCommand = Static<typeof PlaybackCommand>;
export type TrajectoryReply = Static<typeof TrajectoryReply>;
export type SensorsReply = Static<typeof SensorsReply>;
export type HealthReply = Static<typeof HealthReply>;

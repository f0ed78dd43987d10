// Replies and queries. Each schema serves for validation, types, serialisation and OpenAPI.
import { type Static, Type } from '@sinclair/typebox';
import { MAX_POSES } from '../pipeline/trajectory.js';

const { Optional, Boolean: Flag, Integer } = Type;
const number = (description: string) => Type.Number({ description });
const text = (description: string) => Type.String({ description });
const numbers = (description: string) => Type.Array(Type.Number(), { description });
const nullable = <Value>(type: string, description: string) =>
  Type.Unsafe<Value | null>({ type: [type, 'null'], description });

const stamp = {
  time: number('Unix seconds of the instant described. For a lidar, the middle of the turn.'),
  age: number('Seconds since that instant.'),
};
const frames = {
  parentFrame: text('The fixed frame that the pose is in: where the moving frame was at the start.'),
  frame: text('The moving frame: base_link, or the id of a sensor with no mount.'),
};
const pose = { position: numbers('x, y, z in metres.'), orientation: numbers('Quaternion x, y, z, w.') };
const covariance = numbers('6 x 6, row by row, translation before rotation.');

export const Problem = Type.Object({ statusCode: Integer(), error: Type.String(), message: Type.String() });

export const OdometryReply = Type.Object({
  source: text('A sensor id, or "vehicle" for all together.'),
  ...stamp,
  ...frames,
  valid: Flag({ description: 'False if the velocity is predicted, or over a second old.' }),
  status: text('"ok", or what is wrong.'),
  pose: Type.Object({ ...pose, covariance }),
  velocity: Type.Object({
    linear: numbers('m/s, in the moving frame.'),
    angular: numbers('rad/s, in the moving frame.'),
    covariance,
  }),
  sources: Optional(Type.Array(Type.String(), { description: 'Vehicle only: the sensors in use now.' })),
  missingSources: Optional(
    Type.Array(Type.String(), { description: 'Vehicle only: those with nothing usable.' }),
  ),
  inliers: Optional(Integer()),
  patches: Optional(Integer()),
  weakDirections: Optional(Type.Array(numbers('A unit twist that the lidar cannot see.'))),
  gyroAgrees: Optional(Flag({ description: 'Lidars: it has a gyro, and the scans bear that out.' })),
  sensorVelocity: Optional(
    Type.Object({ linear: numbers("m/s, in the radar's own axes."), covariance: numbers('3 x 3.') }),
  ),
  nearAliasLimit: Optional(Flag()),
  computeMs: Optional(Type.Number()),
});

export const TrajectoryReply = Type.Object({
  source: Type.String(),
  ...stamp,
  ...frames,
  poses: Type.Array(Type.Object({ time: stamp.time, ...pose }), {
    description: 'Oldest first, about 10 a second.',
  }),
});

const scan = { source: Type.String(), ...stamp, frame: frames.frame };
const level = (description: string) =>
  Type.Union(
    [
      Type.Object({ height: number('Metres.'), roll: number('Radians.'), pitch: number('Radians.') }),
      Type.Null(),
    ],
    { description },
  );

export const GroundReply = Type.Object({
  ...scan,
  points: Integer(),
  groundPoints: Integer(),
  unknownPoints: Integer(),
  unknownReasons: Type.Object({
    outOfRange: Integer({ description: 'Outside rMin to rMax, or not finite.' }),
    belowGround: Integer({ description: 'Most likely mirrored.' }),
    noGroundNear: Integer({ description: 'Low, but too far from any ground that was seen.' }),
  }),
  sensorHeight: nullable<number>('number', 'Metres above the ground; null if no ground has been in view.'),
  sensorHeightEstimated: Flag({ description: 'False if it comes from the config.' }),
  level: level("The sensor's height and tilt, as used."),
  measuredLevel: level('The same, from this scan alone.'),
  configDisagrees: Flag({ description: 'True if the ground is not where the config says.' }),
  grid: Optional(
    Type.Object(
      {
        cells: Integer({ description: 'Per side.' }),
        cellSize: number('Metres.'),
        heights: Type.Array(nullable<number>('number', 'z in metres; null where the confidence is 0.')),
        confidences: numbers('1 where the ground was seen, falling to 0 at 8 m from there.'),
      },
      { description: "A square centred on the frame's origin. Rows go up in y, and each row goes up in x." },
    ),
  ),
  computeMs: Type.Number(),
});

const box = {
  position: numbers("x, y, z of the box's centre, in metres."),
  size: numbers('Length, width, height of what is seen of it.'),
  yaw: number('Of its length, in radians, within a quarter turn of x.'),
};

export const ObstaclesReply = Type.Object({
  ...scan,
  obstacles: Type.Array(
    Type.Object({
      ...box,
      points: Integer(),
      trackId: nullable<number>('integer', 'null until it has a confirmed track.'),
    }),
  ),
  computeMs: Type.Number(),
});

export const TracksReply = Type.Object({
  ...stamp,
  frame: frames.frame,
  tracks: Type.Array(
    Type.Object({
      id: Integer(),
      ...box,
      velocity: numbers("vx, vy over the ground, in m/s, in the frame's axes. Zero unless it is moving."),
      moving: Flag(),
      trackedSeconds: Type.Number(),
      unseenSeconds: number('For this long its place has been predicted.'),
      seenBy: Type.Array(text('"lidar" or "radar".')),
    }),
  ),
  computeMs: Type.Number(),
});

export const SensorReply = Type.Object({
  id: Type.String(),
  type: text('As in the config, or "file".'),
  kind: text('lidar or radar.'),
  mount: Type.Unsafe<number[] | null>({ type: ['array', 'null'], items: Type.Number() }),
  model: nullable<string>('string', 'Known once the sensor has sent enough.'),
  address: Type.String(),
  sender: Optional(text('Lidars: the address that its packets are taken from.')),
  state: text('waiting, running, silent, stopped or failed.'),
  problem: nullable<string>('string', 'What is wrong, and what to do.'),
  controlled: Flag({ description: 'False if the service only listens to it.' }),
  frames: Integer({ description: 'Decoded so far.' }),
  rate: number('Frames a second, lately.'),
  latencyMs: nullable<number>('number', 'From a decoded frame to its last result, lately.'),
  droppedFrames: Integer({ description: 'Decoded, but passed over because the engine was busy.' }),
  bytes: Integer(),
  lostPackets: Integer({ description: "Missing from the sensor's own sequence. For a radar, frames." }),
  kernelDrops: Optional(
    Integer({ description: "Lidars: datagrams for which its port's buffer had no room." }),
  ),
  receiveBufferBytes: Optional(Integer({ description: 'Lidars: as the kernel granted it.' })),
  clock: Type.Object({
    source: text('What its stamps follow: none, internal, gps, sync-pulse or ptp.'),
    offset: nullable<number>('number', "The host's time less the sensor's, in seconds."),
    inUse: text('Whose time the results carry: host or sensor.'),
  }),
  status: Type.Object({}, { additionalProperties: true, description: 'What it last said of itself.' }),
  warnings: Type.Array(Type.Object({ code: Type.String(), message: Type.String(), count: Integer() })),
});
export const SensorsReply = Type.Object({ sensors: Type.Array(SensorReply) });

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

export const CloudReply = Type.Object(
  {
    source: Type.String(),
    ...stamp,
    count: Integer(),
    x: numbers("Metres, in the sensor's frame."),
    y: numbers(''),
    z: numbers(''),
    label: numbers('Lidar: 49 ground, 99 not, 0 unknown. Radar: 1 static, 2 outlier, 0 unused.'),
    trackId: Optional(numbers('Lidar only: 0 for none. After 65,535 they start again at 1.')),
    moving: Optional(numbers('Lidar only: 1 for the points of moving tracks.')),
  },
  { additionalProperties: true, description: "One array per field; the sensor's own fields follow these." },
);

const source = Optional(text('A sensor id.'));
export const SensorParams = Type.Object({ id: Type.String() });
export const SourceQuery = Type.Object({ source });
export const TrajectoryQuery = Type.Object({
  source,
  since: Optional(number('Only poses after this Unix time.')),
  limit: Optional(Integer({ minimum: 1, maximum: MAX_POSES, description: 'Only this many of the newest.' })),
});
const maxPoints = Optional(Integer({ minimum: 1, description: 'A larger cloud is thinned evenly to this.' }));
export const CloudQuery = Type.Object({
  format: Optional(Type.String({ enum: ['json', 'binary'] })),
  maxPoints,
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
export type OdometryReply = Static<typeof OdometryReply>;
export type TrajectoryReply = Static<typeof TrajectoryReply>;
export type GroundReply = Static<typeof GroundReply>;
export type ObstaclesReply = Static<typeof ObstaclesReply>;
export type TracksReply = Static<typeof TracksReply>;
export type SensorsReply = Static<typeof SensorsReply>;
export type HealthReply = Static<typeof HealthReply>;
export type CloudReply = Static<typeof CloudReply>;

// These imports are types only, so no server code is loaded.

import type { BinaryMessage } from '../../core/binary-message.js';
import type { GroundReply } from '../../pipeline/outputs/ground.js';
import type { ObstaclesReply } from '../../pipeline/outputs/obstacles.js';
import type { OccupancyReply } from '../../pipeline/outputs/occupancy.js';
import type { OdometryReply } from '../../pipeline/outputs/odometry.js';
import type { TracksReply } from '../../pipeline/outputs/tracks.js';
import type {
  HealthReply,
  ParametersReply,
  PlaybackReply,
  SensorsReply,
  TrajectoryReply,
  TruthMessage,
} from '../../service/http/schemas.js';

interface CloudMessage extends Omit<BinaryMessage, 'columns'> {
  columns: {
    x: Float32Array;
    y: Float32Array;
    z: Float32Array;
    label: Uint8Array;
    /** Only a lidar's cloud has intensity, ring, timeOffset, trackId and moving. */
    intensity?: Float32Array;
    ring?: Float32Array;
    timeOffset?: Float32Array;
    trackId?: Uint16Array;
    moving?: Uint8Array;
    /** Only a radar's cloud has doppler and powerDb. */
    doppler?: Float32Array;
    powerDb?: Float32Array;
  };
}

interface MergedMessage extends Omit<BinaryMessage, 'columns'> {
  frame: string;
  valid: boolean;
  sensors: string[];
  columns: Required<
    Pick<CloudMessage['columns'], 'x' | 'y' | 'z' | 'intensity' | 'trackId' | 'moving' | 'label'>
  > & { sensor: Uint8Array };
}

interface OccupancyMessage extends Omit<BinaryMessage, 'columns'>, Omit<OccupancyReply, 'values'> {
  columns: { value: Int8Array };
}

interface GridMessage extends Omit<BinaryMessage, 'columns'> {
  frame: string;
  /** The number of cells along each side. */
  cells: number;
  cellSize: number;
  columns: { height: Float32Array; confidence: Float32Array };
}

interface RangeMessage extends Omit<BinaryMessage, 'columns'> {
  width: number;
  height: number;
  columns: { centimetres: Uint16Array; patchNumber: Uint16Array; patchLabel: Uint8Array };
}

/** The message types, keyed by the topic's name without any "/ID". */
export interface Bodies {
  odometry: OdometryReply;
  trajectory: TrajectoryReply;
  ground: Omit<GroundReply, 'grid'>;
  obstacles: ObstaclesReply;
  tracks: TracksReply;
  sensors: SensorsReply;
  health: HealthReply;
  cloud: CloudMessage;
  merged: MergedMessage;
  occupancy: OccupancyMessage;
  grid: GridMessage;
  range: RangeMessage;
  truth: TruthMessage;
  parameters: ParametersReply;
  playback: PlaybackReply;
}

type Family<Topic extends string> = Topic extends `${infer Name}/${string}` ? Name : Topic;
type Body<Name> = Name extends keyof Bodies
  ? Bodies[Name]
  : { columns?: BinaryMessage['columns']; [field: string]: unknown };

/** The message type of a topic. For several topics it is a union, discriminated by `topic`. */
export type StreamMessage<Topic extends string = string> = Topic extends string
  ? { topic: Topic } & Body<Family<Topic>>
  : never;

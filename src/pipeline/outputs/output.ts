// What a row of the table of outputs is. docs/development.md shows how to add one.
import type { Static, TObject, TSchema } from '@sinclair/typebox';
import type { SensorKind } from '../../core/frame.js';
import type { Mount, Pose } from '../../core/pose.js';
import type { OutputFolder } from '../../io/output-folder.js';
import type { DriveStep } from '../drive.js';
import type { TimedMotion, TrackTable } from '../engine/types.js';
import type { Estimate } from '../estimator.js';
import type { Occupancy } from '../occupancy-mapper.js';
import type { StageParameters } from '../settings.js';

/** The latest motion of `frame` in `parentFrame`. */
export interface LatestMotion {
  parentFrame: string;
  frame: string;
  latest?: TimedMotion;
}

export interface SensorResults {
  id: string;
  kind: SensorKind;
  own: { mount?: Mount };
  trajectory: LatestMotion;
  latest?: Estimate;
}

/** The latest of everything that an Estimator gave. A Service is one. */
export interface Results {
  sensors: ReadonlyMap<string, SensorResults>;
  /** If no sensor has a mount, its `frame` is the id of the one that stands for the vehicle. */
  vehicleTrajectory: LatestMotion;
  tracks?: { table: TrackTable; time: number };
  /** `origin` is the pose of its first cell's least corner. */
  occupancy?: { grid: Occupancy; origin: Pose; time: number };
  /** Whether there can be one. */
  readonly hasOccupancy: boolean;
  readonly config?: StageParameters;
  /** How often the poses have started afresh. */
  readonly resets?: number;
  /** What results are aged by. */
  clock(): number;
  /** Why that sensor, or without an id the vehicle, has none yet. */
  explainNoResult(id?: string): string;
}

/** What has changed. `mounts` is news at the start, `scan` with each lidar's that is fused, and `tick` once a second. */
export type News =
  'mounts' | 'vehicle' | 'tracks' | 'scan' | 'tuned' | 'playback' | 'tick' | `sensor ${string}`;

/** A GET. Its `read` gives the reply, as an object or in binary, or throws an OutputError. */
export interface Route<Query = unknown, Params = unknown, Reply = unknown> {
  url: string;
  summary: string;
  query?: TObject;
  params?: TObject;
  reply: TSchema;
  /** It takes milliseconds to encode. */
  isBulky?: boolean;
  read(query: Query, params: Params): Reply | Uint8Array;
}

/** Types a route's `read` by its schemas. */
export function route<Query extends TObject, Params extends TObject, Reply extends TSchema>(
  spec: Route<Static<Query>, Static<Params>, Static<Reply>> & {
    query?: Query;
    params?: Params;
    reply: Reply;
  },
): Route {
  return spec;
}

/** Of the messages that wait for a client, those of the lowest rank go first. */
export const RANK = { odometry: 0, small: 1, bulky: 2 } as const;
export type Rank = (typeof RANK)[keyof typeof RANK];

export interface StreamTopic {
  name: string;
  changesWith: News;
  /** The default is `small`. */
  rank?: Rank;
  /** It goes into recordings. Clouds and grids do not, since a replay makes them again. */
  isRecorded?: boolean;
  /** It is sent once more when it has not changed for this long. */
  staleSeconds?: number;
  /** An object goes as JSON, with its topic. A value that is not ready yet is undefined, and calls `onReady`. */
  read(options: { topic: string; maxPoints: number; onReady(): void }): object | Uint8Array | undefined;
}

export interface RosTopic {
  name: string;
  /** A stock message type, such as nav_msgs/Odometry. */
  type: string;
  changesWith: News[];
  /** It takes milliseconds to encode. */
  isBulky?: boolean;
  /** A reader that comes late gets the last message. */
  isLatched?: boolean;
  /** Undefined while there is no such result. `isDoubtful` marks one that is not valid, and has no way to say so. */
  latest(): { time: number; message: object; isDoubtful?: boolean } | undefined;
}

/** Where and what `run` writes after a frame. */
export interface FileTarget {
  out: OutputFolder;
  /** Within `out`, for this input's own results. It is empty if they are also the vehicle's. */
  folder: string;
  /** The vehicle's state and the tracks are written at the frames of the first input. */
  isFirstInput: boolean;
  /** The occupancy grid is written at the scans of the first lidar. */
  isFirstLidar: boolean;
  /** The flags of `run` that ask for more files. */
  flags: { movingLabels?: boolean; dopplerFiles?: boolean; occupancy?: boolean };
}

/** One result, in each form that it has. */
export interface Output<Source = Results> {
  routes?(source: Source): Route[];
  topics?(source: Source): StreamTopic[];
  ros?(source: Source): RosTopic[];
  /** `names` matches what it writes, to tell an earlier run's leftovers. */
  files?: { names: RegExp; write(step: DriveStep, target: FileTarget): void };
}

/** What was asked for does not exist, or has no result yet. */
export class OutputError extends Error {
  constructor(
    readonly reason: 'unknown' | 'not-yet',
    message: string,
  ) {
    super(message);
  }
}

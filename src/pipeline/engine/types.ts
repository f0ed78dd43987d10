// What the addon takes and returns. native/binding is the other side.

import type { Frame, SensorKind } from '../../core/frame.js';
import type { MeasurementKind } from '../../core/measurement.js';
import type { Mount, Pose, Vector3 } from '../../core/pose.js';
import type { AlgorithmOptions, DopplerOptions, FusionOptions, TrackingOptions } from './options.js';

/** Covariances are 6 x 6, row by row, translation before rotation. */
export interface Motion {
  valid: boolean;
  status: string;
  /** The pose of the vehicle, or of the sensor if it has no mount, in the frame where it started. */
  pose: Pose & { covariance: number[] };
  /** The velocity in the moving (body) frame. */
  velocity: { linear: Vector3; angular: Vector3; covariance: number[] };
}

export interface Odometry extends Motion {
  inliers: number;
  computeMs: number;
  /** Lidar only. */
  patches?: number;
  weakDirections?: number[][];
  /** Any weak directions were measured too, though not surely. */
  isTracked?: boolean;
  /** True if the lidar has a gyro and scan matching agrees with it. */
  gyroAgrees?: boolean;
  /** Radar only. The covariance is 3 x 3. */
  sensorVelocity?: { linear: Vector3; covariance: number[] };
  nearAliasLimit?: boolean;
}

/** The sensor's height and tilt over the ground, in the convention of a mount. */
export interface Level {
  height: number;
  roll: number;
  pitch: number;
}

/** A square centred on the vehicle's origin. Rows go up in y, and each row goes up in x. */
export interface ElevationGrid {
  /** The number of cells along each side. */
  cells: number;
  cellSize: number;
  /** NaN where the confidence is 0. */
  heights: Float32Array;
  confidences: Float32Array;
}

export interface Ground {
  groundPoints: number;
  unknownPoints: number;
  unknownReasons: { outOfRange: number; belowGround: number; noGroundNear: number };
  sensorHeight: number | null;
  sensorHeightEstimated: boolean;
  /** The level that the segmentation used. */
  level: Level | null;
  /** The level as measured from this scan alone. */
  measuredLevel: Level | null;
  configDisagrees: boolean;
  grid: ElevationGrid;
  computeMs: number;
}

/** Rows go up in y from `yMin`, and each row goes up in x from `xMin`. */
export interface GridLayout {
  columns: number;
  rows: number;
  cellSize: number;
  xMin: number;
  yMin: number;
}

/** What GndNet reads of a scan. native/gndnet/pillar_statistics.hpp describes it. */
export interface Pillars {
  layout: GridLayout & { zMin: number; zMax: number };
  planes: Float32Array;
  floorFromSensor: Pose;
}

/** A scan's obstacles as rows of numbers. tables.ts decodes both this and TrackTable. */
export interface ObstacleTable {
  count: number;
  table: Float32Array;
  computeMs: number;
}

export interface TrackTable {
  table: Float64Array;
  /** For a lidar's frame: the id of each obstacle's track, or 0. */
  trackOfObstacle: Uint32Array;
  computeMs: number;
}

/** A square along the odometry frame's axes. Rows go up in y, and each row goes up in x. */
export interface OccupancyCells {
  /** The number of cells along each side. */
  cells: number;
  cellSize: number;
  /** x and y of the first cell's least corner. */
  corner: [number, number];
  /** -1 for unknown, or from 0 for free to 100 for occupied. */
  values: Int8Array;
  computeMs: number;
}

/** A lidar's frame after its engine, and the vehicle's pose and twist at that time. */
export interface PlacedScan extends Pose {
  source: number;
  time: number;
  frame: Frame;
  mount?: Mount;
  twist: number[];
  sensorHeight: number;
  /** 1 at the number of each obstacle that moves. */
  obstacleMoves: Uint8Array;
  /** Whether to empty the grid first. */
  forget: boolean;
}

export interface FrameResult {
  odometry?: Odometry;
  ground?: Ground;
  obstacles?: ObstacleTable;
  /**
   * The address from which the engine's thread read the frame's x values, to show that they were not copied.
   */
  readAddress?: bigint;
}

/** What lidar odometry works on. native/odometry/patch_picture.hpp describes it. */
export interface RangeImage {
  rows: number;
  columns: number;
  centimetres: Uint16Array;
  patchNumbers: Uint16Array;
  patchLabels: Uint8Array;
}

/** A stage runs if it has options, even empty ones. */
export interface EngineSettings extends AlgorithmOptions {
  mount?: Mount;
  threads: number;
}

export interface FusionSource {
  kind: SensorKind | MeasurementKind;
  mount?: Mount;
  doppler?: DopplerOptions;
}

export interface NamedSource extends FusionSource {
  id: string;
  /** Its frames may carry a gyro's samples. */
  hasGyro?: boolean;
}

export interface FusionSettings {
  sources: FusionSource[];
  fusion: FusionOptions;
}

/** native/fusion/measurement.hpp says what each kind of source puts in `twist`. */
export interface FilterMeasurement {
  /** An index into the sources. */
  source: number;
  time: number;
  usable: boolean;
  partial: boolean;
  twist: number[];
  covariance: number[];
}

export type TimedMotion = Motion & { time: number };

/** The filter's state after the last of a list of measurements. */
export interface FilterResult {
  newest: TimedMotion;
  /** The state at the last measurement's own time. Absent if that is older than the filter's history. */
  atMeasurement?: TimedMotion;
  computeMs: number;
}

export interface TrackerSettings {
  sources: FusionSource[];
  tracking: TrackingOptions;
}

/** A lidar's obstacles or a radar's frame, and the vehicle's pose and twist at that time. */
export interface Detections extends Pose {
  /** An index into the sources. */
  source: number;
  time: number;
  frame: Frame;
  obstacles?: Float32Array;
  twist: number[];
  /** Whether the twist was measured. */
  valid: boolean;
}

/** Works on a thread of its own, on one input after another. */
export interface Engine<Input, Result> {
  /** The input is borrowed: leave it alone until the promise settles. */
  process(input: Input): Promise<Result>;
  close(): void;
}

export const GROUND_LABEL = { unknown: 0, ground: 49, notGround: 99 } as const;
export const DOPPLER_LABEL = { unused: 0, inlier: 1, outlier: 2 } as const;

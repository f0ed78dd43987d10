import type { Addon } from '../../core/addon.js';
import { loadAddon } from '../../core/addon.js';
import { messageOf, UsageError } from '../../core/errors.js';
import type { Frame, SensorKind } from '../../core/frame.js';
import type { Vector3 } from '../../core/pose.js';
import { withGroundModel } from './ground-model.js';
import type { AlgorithmOptions, FusionOptions, OccupancyOptions, TrackingOptions } from './options.js';
import type {
  Detections,
  Engine,
  EngineSettings,
  FilterMeasurement,
  FilterResult,
  FrameResult,
  FusionSettings,
  OccupancyCells,
  Pillars,
  PlacedScan,
  RangeImage,
  TrackerSettings,
  TrackTable,
} from './types.js';

/** The engine of one sensor. Only a lidar's has the optional methods. */
export interface FrameEngine extends Engine<Frame, FrameResult> {
  /**
   * With `odometry: false`, a lidar's odometry neither sees the scan nor gives a result. A radar
   * unwraps its Doppler by `reference`, its velocity as another sensor has it.
   */
  process(frame: Frame, options?: { odometry: boolean } | { reference?: Vector3 }): Promise<FrameResult>;
  replace?(stages: AlgorithmOptions): Promise<void>;
  /** Draws the last frame's range image, which is empty before the first frame. */
  drawRangeImage?(): Promise<RangeImage>;
}
export type FusionEngine = Engine<FilterMeasurement[], FilterResult>;
export type OccupancyEngine = Engine<PlacedScan, OccupancyCells>;
export interface TrackerEngine extends Engine<Detections, TrackTable> {
  /** Applies new settings, and keeps the tracks. */
  configure(settings: TrackerSettings): Promise<void>;
}

interface Engines {
  LidarEngine: new (settings: EngineSettings) => FrameEngine;
  RadarEngine: new (settings: EngineSettings) => FrameEngine;
  /** Its result is undefined for a scan with no ground. */
  PillarEngine: new () => Engine<Frame, Pillars | undefined>;
  FusionEngine: new (settings: FusionSettings) => FusionEngine;
  TrackerEngine: new (settings: TrackerSettings) => TrackerEngine;
  OccupancyEngine: new (settings: { occupancy: OccupancyOptions }) => OccupancyEngine;
  defaults: Required<AlgorithmOptions> & {
    fusion: FusionOptions;
    tracking: TrackingOptions;
    occupancy: OccupancyOptions;
  };
}

export const loadEngines = (): Engines => loadAddon() as Addon & Engines;

/** Turns the addon's errors into UsageErrors, since only the addon checks parameters against each other. */
export function withCheckedSettings<Made>(make: (addon: Engines) => Made): Made {
  const addon = loadEngines();
  try {
    return make(addon);
  } catch (error) {
    throw new UsageError(`${messageOf(error).replace(/[.\s]+$/, '')}.`);
  }
}

export function createEngine(kind: SensorKind, settings: EngineSettings): FrameEngine {
  return withCheckedSettings((addon) =>
    kind === 'lidar' ? new addon.LidarEngine(withGroundModel(settings)) : new addon.RadarEngine(settings),
  );
}

/** Restarts the named stages once the queued frames are done. Invalid options throw at once. */
export function replaceStages(engine: FrameEngine, stages: AlgorithmOptions): void {
  void withCheckedSettings(() => engine.replace?.(withGroundModel(stages)));
}

export function createTracker(settings: TrackerSettings): TrackerEngine {
  return withCheckedSettings((addon) => new addon.TrackerEngine(settings));
}

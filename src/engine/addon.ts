import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { InputError, messageOf, UsageError } from '../core/errors.js';
import type { Frame, SensorKind } from '../core/frame.js';
import { withGroundModel } from './ground-model.js';
import type { AlgorithmOptions, FusionOptions, TrackingOptions } from './options.js';
import type {
  Engine,
  EngineSettings,
  FrameResult,
  FusedMotion,
  FusionSettings,
  Measurement,
  Pillars,
  RangeImage,
  Sightings,
  TrackerSettings,
  TrackTable,
} from './types.js';

/** A lidar's has the optional parts. */
export interface FrameEngine extends Engine<Frame, FrameResult> {
  replace?(stages: AlgorithmOptions): Promise<void>;
  /** Of the last frame. It has no pixels before the first. */
  drawRangeImage?(): Promise<RangeImage>;
}
export type FusionEngine = Engine<Measurement, FusedMotion>;
export type TrackerEngine = Engine<Sightings, TrackTable>;

interface Addon {
  LidarEngine: new (settings: EngineSettings) => FrameEngine;
  RadarEngine: new (settings: EngineSettings) => FrameEngine;
  /** It gives nothing for a scan with no ground. */
  PillarEngine: new () => Engine<Frame, Pillars | undefined>;
  FusionEngine: new (settings: FusionSettings) => FusionEngine;
  TrackerEngine: new (settings: TrackerSettings) => TrackerEngine;
  defaults: Required<AlgorithmOptions> & { fusion: FusionOptions; tracking: TrackingOptions };
  addressOf(array: Float32Array | Uint8Array): bigint;
  /** CRC-64/XZ. */
  crc64(bytes: Uint8Array): bigint;
}

/** By cmake-js, and by node-gyp. */
const BUILDS = ['cmake-build', 'build'].map((folder) =>
  fileURLToPath(new URL(`../../${folder}/Release/groundspeed.node`, import.meta.url)),
);

let loaded: Addon | undefined;

export function loadAddon(): Addon {
  if (loaded) return loaded;
  const path = process.env.GROUNDSPEED_ADDON ?? BUILDS.find(existsSync) ?? BUILDS[0];
  try {
    loaded = createRequire(import.meta.url)(path) as Addon;
    return loaded;
  } catch (error) {
    const reason = existsSync(path) ? messageOf(error) : 'it has not been built';
    throw new InputError(`cannot load the engine ${path}: ${reason}. Run "npm run build".`);
  }
}

/** The addon checks what involves several parameters at once. */
export function withCheckedSettings<Made>(make: (addon: Addon) => Made): Made {
  const addon = loadAddon();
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

/** Starts the stages that are named afresh, after the frames that wait. It throws at once for wrong options. */
export function replaceStages(engine: FrameEngine, stages: AlgorithmOptions): void {
  void withCheckedSettings(() => engine.replace?.(withGroundModel(stages)));
}

export function createTracker(settings: TrackerSettings): TrackerEngine {
  return withCheckedSettings((addon) => new addon.TrackerEngine(settings));
}

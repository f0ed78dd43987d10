import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { InputError, messageOf, UsageError } from '../core/errors.js';
import type { Frame, SensorKind } from '../core/frame.js';
import { PACKAGE_FOLDER, VERSION } from '../core/version.js';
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
  /** Frees its memory now, unless that is shared. */
  discard(bytes: Uint8Array): void;
  /** To a Unix socket. A leading @ makes its address abstract. */
  sendDatagram(address: string, text: string): boolean;
  /** Of the package that it was built from. */
  version?: string;
}

/** By cmake-js, and by node-gyp. */
const BUILDS = ['cmake-build', 'build'].map((folder) =>
  join(PACKAGE_FOLDER, folder, 'Release/groundspeed.node'),
);

let loaded: Addon | undefined;

/** A Debian package has no sources to build from. */
function mend(): string {
  if (process.env.GROUNDSPEED_ADDON) return 'Check GROUNDSPEED_ADDON, which names it, or unset that';
  return existsSync(join(PACKAGE_FOLDER, 'CMakeLists.txt'))
    ? `To build it for this computer, run "npm run build:addon" in ${PACKAGE_FOLDER}`
    : 'Install a groundspeed package that was built for this system';
}

export function loadAddon(): Addon {
  if (loaded) return loaded;
  const path = process.env.GROUNDSPEED_ADDON || (BUILDS.find(existsSync) ?? BUILDS[0]);
  try {
    const addon = createRequire(import.meta.url)(path) as Addon;
    if (addon.version !== VERSION)
      throw new Error(`expected version ${VERSION}, got ${addon.version ?? 'another'}`);
    loaded = addon;
    return addon;
  } catch (error) {
    const reason = existsSync(path) ? messageOf(error) : 'it has not been built';
    throw new InputError(`cannot load the engine ${path}: ${reason}. ${mend()}.`);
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

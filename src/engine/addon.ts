import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { InputError, messageOf, UsageError } from '../core/errors.js';
import type { Frame, SensorKind } from '../core/frame.js';
import type { AlgorithmOptions, FusionOptions } from './options.js';
import type {
  Engine,
  EngineSettings,
  FrameResult,
  FusedMotion,
  FusionSettings,
  Measurement,
} from './types.js';

export type FrameEngine = Engine<Frame, FrameResult>;
export type FusionEngine = Engine<Measurement, FusedMotion>;

interface Addon {
  LidarEngine: new (settings: EngineSettings) => FrameEngine;
  RadarEngine: new (settings: EngineSettings) => FrameEngine;
  FusionEngine: new (settings: FusionSettings) => FusionEngine;
  defaults: Required<AlgorithmOptions> & { fusion: FusionOptions };
  addressOf(array: Float32Array | Uint8Array): bigint;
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

export function createEngine(kind: SensorKind, settings: EngineSettings): FrameEngine {
  const { LidarEngine, RadarEngine } = loadAddon();
  try {
    return kind === 'lidar' ? new LidarEngine(settings) : new RadarEngine(settings);
  } catch (error) {
    // The addon checks what involves several parameters at once.
    throw new UsageError(`${messageOf(error)}.`);
  }
}

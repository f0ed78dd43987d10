import type { DopplerLimits } from '../core/frame.js';
import type { Mount } from '../core/pose.js';
import type { AlgorithmOptions, FusionOptions, OccupancyOptions, TrackingOptions } from './engine/options.js';
import type { EngineSettings } from './engine/types.js';

/** The parameters that hold for all sensors. A config is one of these. */
export type StageParameters = AlgorithmOptions & {
  fusion?: FusionOptions;
  tracking?: TrackingOptions;
  occupancy?: OccupancyOptions;
};

/** One sensor's mount, and its own parameters. */
export type OwnSettings = AlgorithmOptions & { mount?: Mount };

export const LIDAR_STAGES = ['ground', 'odometry', 'obstacles'] as const;
export type Stage = (typeof LIDAR_STAGES)[number] | 'tracks' | 'occupancy';

/** What runs for the sake of each stage. */
export const STAGES_FOR: Record<Stage, readonly Stage[]> = {
  ground: ['ground'],
  odometry: ['odometry'],
  obstacles: ['ground', 'obstacles'],
  tracks: ['ground', 'odometry', 'obstacles', 'tracks'],
  occupancy: ['ground', 'odometry', 'obstacles', 'tracks', 'occupancy'],
};

/** Whether the vehicle can only travel along its x axis. */
export function isOnRails({ motionModel, sideSlip }: FusionOptions = {}): boolean {
  return motionModel !== 'free' && sideSlip !== 0;
}

/** A sensor's own settings win over the general ones, and those over what its .cfg implies. */
export function settingsFor(
  general: StageParameters,
  own: OwnSettings,
  limits?: DopplerLimits,
): EngineSettings {
  return {
    mount: own.mount,
    threads: 1,
    ground: { ...general.ground, ...own.ground },
    odometry: { ...general.odometry, ...own.odometry },
    obstacles: { ...general.obstacles, ...own.obstacles },
    doppler: {
      dopplerStep: limits?.dopplerStep,
      maxDoppler: limits?.maxDoppler,
      motionModel: general.fusion?.motionModel,
      ...general.doppler,
      ...own.doppler,
    },
  };
}

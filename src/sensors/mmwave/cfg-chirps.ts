import { argumentsOf, argumentsOfAll, type CfgCommand } from './cfg-text.js';

/** One subframe's chirps, in the same terms for every family of boards. */
export interface Chirps {
  startGhz: number;
  slopeMhzPerUs: number;
  adcStartUs: number;
  samples: number;
  samplesPerUs: number;
  /** True for complex (I/Q) sampling. With real sampling, half of the spectrum is a mirror image. */
  isComplex: boolean;
  /** The number of transmitters that take turns (TDM-MIMO). */
  transmitters: number;
  /** The time from one chirp to the next of the same transmitter. */
  loopUs: number;
  loops: number;
}

export interface FramePlan {
  /** A plain frame is one subframe. `chirps` is absent if the .cfg does not tell enough. */
  subframes: { periodMs: number; chirps?: Chirps }[];
  /** 0 means that the board never stops. */
  frameCount: number;
  isTriggered: boolean;
}

const HARDWARE_TRIGGER = 2;
const ADVANCED_FRAMES = 3;
const MAX_SUBFRAMES = 4;
/** The xWRL6432 divides this to get its sample rate. */
const BASE_SAMPLES_PER_US = 100;

export const countBits = (mask: number): number => (mask >>> 0).toString(2).replaceAll('0', '').length;

function chirpsOf(commands: CfgCommand[], first: number, count: number, loops: number): Chirps | undefined {
  const used = argumentsOfAll(commands, 'chirpCfg').filter(
    ([, from, to]) => to >= first && from < first + count,
  );
  const profiles = argumentsOfAll(commands, 'profileCfg');
  const profile = profiles.findLast(([, id]) => used.length === 0 || id === used[0][3]);
  // Doppler-division multiplexing (DDM) follows other formulas, so its limits stay unknown.
  if (!profile || argumentsOf(commands, 'ddmPhaseShiftAntOrder').length > 0) return undefined;
  const [, , startGhz, idleUs, adcStartUs, rampEndUs, , , slopeMhzPerUs, , samples, samplesPerMs] = profile;
  const mask = used.reduce((all, chirp) => all | chirp[8], 0);
  const transmitters = Math.min(count, countBits(mask) || count);
  return {
    startGhz,
    slopeMhzPerUs,
    adcStartUs,
    samples,
    samplesPerUs: samplesPerMs / 1000,
    isComplex: (argumentsOf(commands, 'adcCfg')[2] ?? 1) === 1,
    transmitters,
    loopUs: (idleUs + rampEndUs) * transmitters,
    loops: (loops * count) / transmitters,
  };
}

function plainPlan(commands: CfgCommand[]): FramePlan {
  const frame = argumentsOf(commands, 'frameCfg');
  const [, first, last, loops, frameCount] = frame;
  // The AWR294x may put the sample count before the period.
  const [periodMs, trigger] = frame.slice(frame.length === 9 ? 6 : 5);
  return {
    subframes: [{ periodMs, chirps: chirpsOf(commands, first, last - first + 1, loops) }],
    frameCount,
    isTriggered: trigger === HARDWARE_TRIGGER,
  };
}

function advancedPlan(commands: CfgCommand[]): FramePlan {
  const [, count, , frameCount, trigger] = argumentsOf(commands, 'advFrameCfg');
  const all = argumentsOfAll(commands, 'subFrameCfg');
  const subframes = Array.from({ length: Math.min(count, MAX_SUBFRAMES) }, (_, index) => {
    const [, , , first, chirps, loops, , , , , periodMs] = all.findLast(([, id]) => id === index) ?? [];
    return { periodMs, chirps: chirpsOf(commands, first, chirps, loops) };
  });
  return { subframes, frameCount, isTriggered: trigger === HARDWARE_TRIGGER };
}

function lowPowerPlan(commands: CfgCommand[]): FramePlan {
  const [, divider, , , samples, , rampEndUs] = argumentsOf(commands, 'chirpComnCfg');
  const [, idleUs, skippedSamples, , slopeMhzPerUs, startGhz] = argumentsOf(commands, 'chirpTimingCfg');
  const [, perBurst, summed, burstUs, bursts, periodMs, frameCount] = argumentsOf(commands, 'frameCfg');
  const transmitters = countBits(argumentsOf(commands, 'channelCfg')[2]);
  const samplesPerUs = BASE_SAMPLES_PER_US / divider;
  const chirps: Chirps = {
    startGhz,
    slopeMhzPerUs,
    adcStartUs: skippedSamples / samplesPerUs,
    samples,
    samplesPerUs,
    isComplex: false,
    transmitters,
    // Doppler is measured across the bursts, if there are several.
    loopUs: bursts > 1 ? burstUs : (idleUs + rampEndUs) * transmitters * Math.max(summed, 1),
    loops: bursts > 1 ? bursts : perBurst / transmitters,
  };
  return { subframes: [{ periodMs, chirps }], frameCount, isTriggered: false };
}

/** Values that the .cfg leaves out are NaN or undefined in the result. */
export function readFramePlan(commands: CfgCommand[], isLowPower: boolean): FramePlan {
  if (isLowPower) return lowPowerPlan(commands);
  const isAdvanced = argumentsOf(commands, 'dfeDataOutputMode')[1] === ADVANCED_FRAMES;
  return isAdvanced ? advancedPlan(commands) : plainPlan(commands);
}

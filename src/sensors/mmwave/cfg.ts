import { readFramePlan } from './cfg-chirps.js';
import { type Limits, limitsOf } from './cfg-limits.js';
import { argumentsOf, argumentsOfAll, type CfgCommand, readCommands } from './cfg-text.js';

/** A board's platform and SDK, as `version` prints them or as the comments of a .cfg name them. */
export interface BoardIdentity {
  platform?: string;
  /** Such as 03.05.00.04. */
  sdk?: string;
}

/** A radar's .cfg file, and the limits that follow from it, where they do. */
export interface RadarCfg {
  text: string;
  commands: CfgCommand[];
  madeFor: BoardIdentity;
  /** True if the .cfg uses the xWRL6432's commands. */
  isLowPower: boolean;
  /** A plain frame is one subframe. */
  subframes: { seconds?: number; limits?: Limits }[];
  /** The frame period, with all subframes. Unknown if a hardware trigger sets the pace. */
  frameSeconds?: number;
  isTriggered: boolean;
  /** If given, the board stops after this many frames. */
  frameCount?: number;
  /** The Doppler resolution. Like the limits below, it is the worst subframe's; `maxRange` is the best's. */
  dopplerStep?: number;
  /** The maximum unambiguous velocity: faster radial speeds alias. */
  maxDoppler?: number;
  rangeResolution?: number;
  rangeStep?: number;
  maxRange?: number;
  removesClutter: boolean;
  /** The xWRL6432's mode for presence detection, which measures no speed. */
  isMinorMotionOnly: boolean;
  /** The data port's baud rate, if the .cfg sets one. */
  dataBaud?: number;
}

export const DATA_BAUD = 921_600;
export const COMMAND_BAUD = 115_200;
const MINOR_MOTION = 2;

const positive = (value: number): number | undefined =>
  value > 0 && Number.isFinite(value) ? value : undefined;

/** The rate at which a freshly started board sends its frames, once it has this .cfg. */
export function dataBaudOf(cfg: RadarCfg): number {
  return cfg.dataBaud ?? (cfg.isLowPower ? COMMAND_BAUD : DATA_BAUD);
}

export function parseRadarCfg(text: string): RadarCfg {
  const commands = readCommands(text);
  const isLowPower = argumentsOf(commands, 'chirpComnCfg').length > 0;
  const plan = readFramePlan(commands, isLowPower);
  const subframes = plan.subframes.map(({ periodMs, chirps }, index) => ({
    seconds: positive(periodMs / 1000),
    limits: chirps && limitsOf(chirps, commands, index, isLowPower),
  }));
  const across = (pick: typeof Math.max, name: keyof Limits & keyof RadarCfg): number | undefined =>
    positive(pick(...subframes.map(({ limits }) => limits?.[name] ?? Number.NaN)));
  const periodMs = plan.subframes.reduce((total, subframe) => total + subframe.periodMs, 0);
  const [platform, sdk] = [
    /^\W?% ?Platform ?: ?(\w{1,20})/im,
    /Created for SDK ver: ?(\d{1,2}\.\d{1,2})/i,
  ].map((pattern) => pattern.exec(text)?.[1]);
  return {
    text,
    commands,
    madeFor: { platform: platform ?? (isLowPower ? 'xWRL6432' : undefined), sdk },
    isLowPower,
    subframes,
    frameSeconds: plan.isTriggered ? undefined : positive(periodMs / 1000),
    isTriggered: plan.isTriggered,
    frameCount: positive(plan.frameCount),
    dopplerStep: across(Math.max, 'dopplerStep'),
    maxDoppler: across(Math.min, 'maxDoppler'),
    rangeResolution: across(Math.max, 'rangeResolution'),
    rangeStep: across(Math.max, 'rangeStep'),
    maxRange: across(Math.max, 'maxRange'),
    removesClutter: removesClutter(commands),
    isMinorMotionOnly: argumentsOf(commands, 'sigProcChainCfg')[3] === MINOR_MOTION,
    dataBaud: positive(argumentsOf(commands, 'configDataPort')[1] ?? argumentsOf(commands, 'baudRate')[1]),
  };
}

/**
 * Whether any subframe removes static clutter. A later line overrides an earlier one, and some families give
 * no subframe index.
 */
function removesClutter(commands: CfgCommand[]): boolean {
  const bySubframe = new Map<number, number>();
  for (const values of argumentsOfAll(commands, 'clutterRemoval')) {
    const [subframe, isOn] = values.length > 2 ? values.slice(1) : [-1, values[1]];
    if (subframe === -1) bySubframe.clear();
    bySubframe.set(subframe, isOn);
  }
  return [...bySubframe.values()].includes(1);
}

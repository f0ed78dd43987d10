import { quote } from '../../core/errors.js';
import type { Warnings } from '../../core/warnings.js';
import { COMMAND_BAUD, DATA_BAUD, dataBaudOf, type RadarCfg } from './cfg.js';
import { hasTrailingLetters, nameOf } from './cfg-text.js';
import { linkFault, matrixFault } from './firmware-limits.js';

type Check = (cfg: RadarCfg, baud: number) => string | undefined;

/** The lowest useful Doppler limit, in m/s. Hardly any vehicle stays below it. */
const MIN_TOP_SPEED = 3;
/**
 * The coarsest useful Doppler resolution, in m/s. Half a step reads as zero, and robots work at that speed.
 */
const COARSEST_STEP = 0.4;
/** A Doppler window may fall a little short of the limit, since it is written with rounded numbers. */
const MIN_WINDOW_FRACTION = 0.9;
/** An ordinary room or street gives this many points per frame. */
const MIN_POINTS = 50;

const rounded = (value: number): number => Number(value.toPrecision(3));
const speed = (value: number): string => `${rounded(value)} m/s (${rounded(3.6 * value)} km/h)`;

const CHECKS: Record<string, Check> = {
  'no-points': ({ subframes }) =>
    subframes.length > 0 && subframes.every(({ limits }) => limits?.sendsPoints === false)
      ? "the .cfg's guiMonitor turns the points off, so there is nothing to work on. Set its points argument to 1."
      : undefined,

  'clutter-removal': ({ removesClutter }) =>
    removesClutter
      ? 'the .cfg turns clutterRemoval on, which hides the static world at rest and at the sides. Set it to 0.'
      : undefined,

  'people-tracking': ({ commands }) =>
    commands.some(({ text }) => nameOf(text) === 'dynamicRACfarCfg')
      ? 'the .cfg is for people-tracking firmware, which hides the static world at rest, so odometry follows whoever walks by. For odometry, flash the out-of-box demo.'
      : undefined,

  'minor-motion': ({ isMinorMotionOnly }) =>
    isMinorMotionOnly
      ? 'the .cfg detects only minor motion, which measures no speed. Set the third argument of sigProcChainCfg to 1.'
      : undefined,

  'low-top-speed': ({ maxDoppler }) =>
    maxDoppler && maxDoppler < MIN_TOP_SPEED
      ? `with this .cfg Doppler wraps at ${speed(maxDoppler)}: anything faster shows a wrong speed, often with the wrong sign. Shorten the chirps' idle time, use fewer transmitters, or take a .cfg from profiles/.`
      : undefined,

  'coarse-doppler': ({ dopplerStep }) =>
    dopplerStep && dopplerStep > COARSEST_STEP
      ? `with this .cfg Doppler comes in steps of ${rounded(dopplerStep)} m/s, so anything under ${rounded(dopplerStep / 2)} m/s reads as standing still. Use more loops in a frame, or take a .cfg from profiles/.`
      : undefined,

  'doppler-window': ({ subframes }) => {
    for (const { limits } of subframes) {
      if (!limits?.dopplerWindow) continue;
      const [least, most] = limits.dopplerWindow;
      const top = rounded(limits.maxDoppler);
      if (Math.min(-least, most) < MIN_WINDOW_FRACTION * top)
        return `the .cfg's cfarFovCfg discards points outside ${least} to ${most} m/s, though its chirps reach ${top} m/s. Past that window the world ahead vanishes. Widen it to -${top} ${top}.`;
    }
    return undefined;
  },

  'link-budget': (cfg, baud) => linkFault(cfg, baud, MIN_POINTS),

  'detection-matrix': (cfg) => matrixFault(cfg, cfg.madeFor),

  'trailing-letters': ({ commands }) => {
    for (const { text, lineNumber } of commands) {
      const word = text.split(' ').find(hasTrailingLetters);
      if (word)
        return `line ${lineNumber} of the .cfg has ${quote(word)}, which is read as ${Number.parseFloat(word)}, as the firmware reads it. Remove the letters.`;
    }
    return undefined;
  },

  'finite-frames': ({ frameCount }) =>
    frameCount
      ? `the .cfg stops the board after ${frameCount} frames, which leaves a gap each time. Set its number of frames to 0.`
      : undefined,

  'data-baud': (cfg, baud) =>
    (cfg.dataBaud ? baud !== cfg.dataBaud : baud === COMMAND_BAUD && dataBaudOf(cfg) === DATA_BAUD)
      ? `expected dataBaud ${dataBaudOf(cfg)}, at which the board sends with this .cfg, got ${baud}. Leave dataBaud out.`
      : undefined,
};

/** Warns of settings that will spoil the results. `dataBaud` defaults to the .cfg's own rate. */
export function adviseOnCfg(cfg: RadarCfg, dataBaud = dataBaudOf(cfg)): { code: string; message: string }[] {
  return Object.entries(CHECKS).flatMap(([code, check]) => {
    const message = check(cfg, dataBaud);
    return message ? [{ code, message }] : [];
  });
}

export function describeLimits(cfg: RadarCfg): string {
  const { frameSeconds, subframes, maxRange, rangeResolution, maxDoppler, dopplerStep } = cfg;
  const parts = [
    frameSeconds && `${rounded(1 / frameSeconds)} Hz`,
    cfg.isTriggered && 'hardware trigger',
    subframes.length > 1 && `${subframes.length} subframes`,
    maxRange && rangeResolution && `range to ${rounded(maxRange)} m at ${rounded(rangeResolution)} m`,
    maxDoppler && dopplerStep
      ? `speed to ${speed(maxDoppler)} in steps of ${rounded(dopplerStep)} m/s`
      : 'range and speed limits unknown',
  ];
  return parts.filter(Boolean).join(', ');
}

export function warnOfRadarCfg(cfg: RadarCfg | undefined, warnings: Warnings, dataBaud?: number): void {
  for (const { code, message } of cfg ? adviseOnCfg(cfg, dataBaud) : []) warnings.add(code, message);
}

import type { BoardIdentity, RadarCfg } from './cfg.js';
import { nameOf } from './cfg-text.js';

/** Once the board has started, only a reset lets these change. */
const FIXED_UNTIL_RESET = ['channelCfg', 'adcCfg', 'lowPower', 'dfeDataOutputMode'];

/** 3.05 for SDK 03.05.00.04, so that versions compare as numbers. NaN if unknown. */
export function releaseOf({ sdk = '' }: BoardIdentity): number {
  const [major, minor] = sdk.split('.').map(Number);
  return (100 * major + minor) / 100;
}

/** The 64xx counts as a 68xx, which it is but for the DSP. */
function familyOf({ platform = '' }: BoardIdentity): string | undefined {
  return /WR(L?\d\d)/i.exec(platform)?.[1].toUpperCase().replace(/^64/, '68');
}

export const isLowPowerBoard = (board: BoardIdentity): boolean => familyOf(board)?.startsWith('L') ?? false;

export function describeBoard({ platform, sdk }: BoardIdentity): string {
  return [platform, sdk && `SDK ${sdk}`].filter(Boolean).join(' with ');
}

/** Only a hint, since a .cfg's comments may be out of date: the board itself decides. */
export function isForOtherBoard({ madeFor }: RadarCfg, board: BoardIdentity): boolean {
  const wanted = familyOf(madeFor);
  const found = familyOf(board);
  const generations = Math.floor(releaseOf(madeFor)) - Math.floor(releaseOf(board));
  return Boolean(wanted && found && wanted !== found) || Math.abs(generations) >= 1;
}

/** Says why a board that has run `started` cannot take `next` without a reset, if it cannot. */
export function resetNeeded(started: RadarCfg, next: RadarCfg): string | undefined {
  if (started.isLowPower) return undefined;
  const lineOf = ({ commands }: RadarCfg, name: string): string | undefined =>
    commands.findLast(({ text }) => nameOf(text) === name)?.text;
  const name = FIXED_UNTIL_RESET.find((one) => lineOf(started, one) !== lineOf(next, one));
  return (
    name &&
    `expected "${lineOf(started, name) ?? `no ${name}`}", which the board keeps until it is reset, got "${lineOf(next, name) ?? 'none'}", which would crash it. Stop the sensor, reset the board, choose this .cfg, and start the sensor.`
  );
}

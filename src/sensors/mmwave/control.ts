import { quote, UsageError } from '../../core/errors.js';
import type { SensorStatus } from '../../core/sensor-status.js';
import type { BoardIdentity, RadarCfg } from './cfg.js';
import { describeLimits } from './cfg-advice.js';

export interface RadarControl {
  port: string;
  baud: number;
  /** The allowed .cfg files, by name. The board is never sent any other. */
  cfgs: Record<string, RadarCfg>;
  /** The name of the .cfg to start with. */
  cfg: string;
}

export interface RadarSettings {
  cfg: string;
}

/** Returns the .cfg that the settings name, if they name one. */
export function checkSettings(settings: object, { cfgs }: RadarControl): RadarCfg | undefined {
  const wanted = `expected cfg, with one of ${Object.keys(cfgs).map(quote).join(', ')}`;
  const otherKey = Object.keys(settings).find((key) => key !== 'cfg');
  if (otherKey !== undefined)
    throw new UsageError(`${wanted}, got the setting ${quote(otherKey)}. A radar has no other.`);
  if (!('cfg' in settings)) return undefined;
  if (typeof settings.cfg === 'string' && Object.hasOwn(cfgs, settings.cfg)) return cfgs[settings.cfg];
  throw new UsageError(
    `${wanted}, got ${quote(settings.cfg)}. Only the .cfg files that the config lists can be chosen.`,
  );
}

/** The radar's status for the API, without the fields that are unknown. */
export function statusOf(
  { platform, sdk }: BoardIdentity,
  name: string,
  { cfgs }: RadarControl,
): SensorStatus {
  const { frameSeconds, maxRange, rangeResolution, maxDoppler, dopplerStep } = cfgs[name];
  const limits = {
    limits: describeLimits(cfgs[name]),
    frameSeconds,
    maxRange,
    rangeResolution,
    maxDoppler,
    dopplerStep,
  };
  return Object.fromEntries(
    Object.entries({ platform, sdk, cfg: name, ...limits }).filter(
      (entry): entry is [string, string | number] => entry[1] !== undefined,
    ),
  );
}

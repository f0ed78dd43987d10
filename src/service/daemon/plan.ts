import { statSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../../pipeline/config/schema.js';
import { Access } from '../http/access.js';
import { type SensorSetup, setUpSensors } from '../sensor-setup.js';
import { Service } from '../service.js';

/**
 * A config with the files that it names already read, except ground models, so that it can still be started
 * if they change.
 */
export interface Plan {
  config: Config;
  access: Access;
  makeSensors(): SensorSetup[];
  /** The settings that only a restart can change. */
  fixed: unknown;
}

/** Prepares a config without opening any port, and throws for every fault that can be found that way. */
export function planOf(config: Config): Plan {
  const access = new Access(config.http);
  const texts = new Map<string, string>();
  const makeSensors = (): SensorSetup[] => setUpSensors(config, texts);
  makeSensors();
  const { host, port, tls } = access;
  const { sensors, recording, ros } = config;
  const models = [config, ...Object.values(sensors)].flatMap((owner) => {
    const path = 'ground' in owner && owner.ground?.model;
    return path ? [statSync(path, { throwIfNoEntry: false })?.mtimeMs] : [];
  });
  return {
    config,
    access,
    makeSensors,
    fixed: [host, port, Boolean(tls), sensors, texts, models, recording, ros],
  };
}

export function needsNewStart(from: Plan, to: Plan): boolean {
  return !isDeepStrictEqual(from.fixed, to.fixed);
}

/** Builds and stops the engines, which throws if they reject their parameters. */
export async function tryEngines({ config, makeSensors }: Plan): Promise<void> {
  await new Service(makeSensors(), config, () => {}).stop();
}

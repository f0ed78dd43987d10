import { statSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../config/schema.js';
import { type SensorSetup, setUpSensors } from '../pipeline/sensor-setup.js';
import { Service } from '../pipeline/service.js';
import { Access } from '../server/access.js';

/** A config with its files read, but for ground models, so that it can be started whatever becomes of them. */
export interface Plan {
  config: Config;
  access: Access;
  makeSensors(): SensorSetup[];
  /** What only a new start can change. */
  fixed: unknown;
}

/** Opens no port, and throws for all that can be known without. */
export function planOf(config: Config): Plan {
  const [access, texts] = [new Access(config.http), new Map<string, string>()];
  const makeSensors = (): SensorSetup[] => setUpSensors(config, texts);
  makeSensors();
  const { host, port, tls } = access;
  const { sensors, recording } = config;
  const models = [config, ...Object.values(sensors)].flatMap((owner) => {
    const path = 'ground' in owner && owner.ground?.model;
    return path ? [statSync(path, { throwIfNoEntry: false })?.mtimeMs] : [];
  });
  return {
    config,
    access,
    makeSensors,
    fixed: [host, port, Boolean(tls), sensors, texts, models, recording],
  };
}

export function needsNewStart(from: Plan, to: Plan): boolean {
  return !isDeepStrictEqual(from.fixed, to.fixed);
}

/** The engines check their parameters as they are made. */
export async function tryEngines({ config, makeSensors }: Plan): Promise<void> {
  await new Service(makeSensors(), config, () => {}).stop();
}

import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../config/schema.js';
import { type SensorSetup, setUpSensors } from '../pipeline/sensor-setup.js';
import { Service } from '../pipeline/service.js';
import { Access } from '../server/access.js';

/** A config with all the files that it names read, so that it can be started whatever becomes of them. */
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
  return { config, access, makeSensors, fixed: [host, port, Boolean(tls), sensors, texts, recording] };
}

export function needsNewStart(from: Plan, to: Plan): boolean {
  return !isDeepStrictEqual(from.fixed, to.fixed);
}

/** The engines check their parameters as they are made. */
export async function tryEngines({ config, makeSensors }: Plan): Promise<void> {
  await new Service(makeSensors(), config, () => {}).stop();
}

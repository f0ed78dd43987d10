import type { Logger } from 'pino';
import { type Config, DEFAULT_HTTP } from '../config/schema.js';
import { listenError } from '../core/errors.js';
import type { SensorSetup } from '../pipeline/sensor-setup.js';
import { Service } from '../pipeline/service.js';
import { buildApp } from './app.js';

export interface RunningServer {
  url: string;
  service: Service;
  close(): Promise<void>;
}

/** Opens the sensors, then the port. If either fails, nothing stays open. */
export async function startServer(
  config: Config,
  sensors: SensorSetup[],
  log: Logger,
): Promise<RunningServer> {
  const { host, port } = { ...DEFAULT_HTTP, ...config.http };
  const service = new Service(sensors, config, (message) => log.warn(message));
  const app = await buildApp(service, log);
  const close = async (): Promise<void> => {
    await Promise.all([app.close(), service.stop()]);
  };
  try {
    await service.start();
    const url = await app.listen({ host, port }).catch((error) => {
      throw listenError(error, `${host}:${port}`, 'http.port');
    });
    return { url, service, close };
  } catch (error) {
    await close();
    throw error;
  }
}

import { Server as TlsServer } from 'node:tls';
import type { Logger } from 'pino';
import { listenError } from '../../core/errors.js';
import type { Config } from '../../pipeline/config/schema.js';
import type { FileSetup } from '../file-input.js';
import type { Playback } from '../playback/playback.js';
import { Recorder } from '../recording/recorder.js';
import type { RosPublisher } from '../ros/publisher.js';
import type { SensorSetup } from '../sensor-setup.js';
import { Service, type ServiceOptions } from '../service.js';
import { Access } from './access.js';
import { buildApp } from './app.js';
import { isStillWelcome } from './gate.js';
import { healthView } from './health.js';
import type { Served } from './routes.js';
import { Sockets } from './sockets.js';
import { logStates } from './state-log.js';

export interface RunningServer {
  url: string;
  service: Service;
  recorder: Recorder;
  notices: Set<string>;
  readonly isClosed: boolean;
  /** Applies new access rules on the same address, and disconnects clients that they no longer admit. */
  changeAccess(access: Access): void;
  close(): Promise<void>;
}

/** Opens the sensors, then the port. If either fails, nothing stays open. */
export async function startServer(
  config: Config,
  sensors: (SensorSetup | FileSetup)[],
  log: Logger,
  {
    playback,
    access = new Access(config.http),
    ...serviceOptions
  }: ServiceOptions & { playback?: Playback; access?: Access } = {},
): Promise<RunningServer> {
  const { host, port } = access;
  if (access.isExposed)
    log.warn(`anyone who reaches ${host} needs no token, as http.allowWithoutToken is set.`);
  const service = new Service(sensors, config, (message) => log.warn(message), serviceOptions);
  const live = sensors.filter((setup) => 'transport' in setup);
  const asRun = { ...config, sensors: Object.fromEntries(live.map(({ id, sensor }) => [id, sensor])) };
  const recorder = new Recorder(service, asRun, (message) => log.warn(message));
  const served: Served = { service, recorder, playback, access, sockets: new Sockets(), notices: new Set() };
  const app = await buildApp(served, log);
  const stopLogging = logStates(service, log);
  const changeAccess = (next: Access): void => {
    served.access = next;
    served.sockets.keepOnly((request) => isStillWelcome(next, request));
    if (next.tls && app.server instanceof TlsServer) app.server.setSecureContext(next.tls);
  };
  let publisher: RosPublisher | undefined;
  let isClosed = false;
  const close = async (): Promise<void> => {
    if (isClosed) return;
    isClosed = true;
    stopLogging();
    publisher?.close();
    await Promise.all([app.close(), service.stop()]);
    await recorder.stop();
  };
  try {
    if (config.ros?.enabled) {
      // Loaded only here, since the message definitions take a moment.
      const { RosPublisher } = await import('../ros/publisher.js');
      publisher = new RosPublisher(
        service,
        config.ros,
        () => healthView(served),
        (message) => log.warn(message),
      );
    }
    await service.start();
    const url = await app.listen({ host, port }).catch((error) => {
      throw listenError(error, `${host}:${port}`, 'http.port');
    });
    // Recording starts last, or each failed start would leave a folder. If it fails, the recorder logs why
    // and the service runs on.
    if (config.recording?.atStart !== false) await recorder.start().catch(() => {});
    return {
      url,
      service,
      recorder,
      notices: served.notices,
      get isClosed() {
        return isClosed;
      },
      changeAccess,
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

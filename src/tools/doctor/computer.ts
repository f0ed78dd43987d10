import { once } from 'node:events';
import { accessSync, constants, existsSync, statfsSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname } from 'node:path';
import { loadAddon } from '../../core/addon.js';
import { listenError, messageOf } from '../../core/errors.js';
import { fileProblem } from '../../core/file-errors.js';
import { givesPoints } from '../../core/measurement.js';
import { type Config, DEFAULT_HTTP } from '../../pipeline/config/schema.js';
import { createEngine } from '../../pipeline/engine/addon.js';
import { settingsFor } from '../../pipeline/settings.js';
import { BUFFER_FIX } from '../../sensors/lidar-link.js';
import { kindOf } from '../../sensors/makes.js';
import { RECEIVE_BUFFER_BYTES, UdpPort } from '../../sensors/transport/udp.js';
import { Access } from '../../service/http/access.js';
import { type Finding, note, ok, problem } from './findings.js';

const LEAST_FREE_GIGABYTES = 1;

function checkEngine(config: Config | undefined): Finding {
  try {
    loadAddon();
    for (const sensor of Object.values(config?.sensors ?? {})) {
      const kind = kindOf(sensor);
      if (givesPoints(kind)) createEngine(kind, settingsFor(config ?? {}, sensor)).close();
    }
    return ok('engine', `it loads, on Node ${process.versions.node}.`);
  } catch (error) {
    return problem('engine', messageOf(error));
  }
}

async function checkBuffers(): Promise<Finding> {
  const port = await UdpPort.open({ bind: '127.0.0.1', port: 0 });
  await port.close();
  const size = `UDP receive buffers can have ${Math.round(port.bufferBytes / 1024)} KB`;
  if (port.bufferBytes >= RECEIVE_BUFFER_BYTES) return ok('buffers', `${size}.`);
  return note('buffers', `${size}, less than a large lidar needs. ${BUFFER_FIX}`);
}

async function checkHttp(config: Config): Promise<Finding> {
  const { host, port } = { ...DEFAULT_HTTP, ...config.http };
  try {
    new Access(config.http);
  } catch (error) {
    return problem('http', messageOf(error));
  }
  const server = createServer();
  try {
    await once(server.listen(port, host), 'listening');
    await once(server.close(), 'close');
    return ok('http', `${host}:${port} is free.`);
  } catch (error) {
    return problem(
      'http',
      `${listenError(error, `${host}:${port}`, 'http.port').message} If that is the service itself, stop it first.`,
    );
  }
}

function checkFolder(folder: string): Finding {
  let existing = folder;
  while (!existsSync(existing)) existing = dirname(existing);
  try {
    if (!statSync(existing).isDirectory())
      return problem('recording', `expected ${existing} to be a folder, got a file.`);
    accessSync(existing, constants.W_OK);
    const { bavail, bsize } = statfsSync(existing);
    const free = (bavail * bsize) / 1e9;
    return (free < LEAST_FREE_GIGABYTES ? note : ok)(
      'recording',
      `${folder} has ${free.toFixed(1)} GB free.`,
    );
  } catch (error) {
    return problem('recording', `cannot write in ${existing}: ${fileProblem(error)}.`);
  }
}

function checkMounts({ sensors }: Config): Finding[] {
  const unmounted = Object.keys(sensors).filter((id) => !sensors[id].mount);
  if (unmounted.length === 0 || Object.keys(sensors).length === 1) return [];
  return [
    note(
      'config',
      `without a mount, ${unmounted.join(' and ')} cannot be fused with the others. Give each sensor a mount.`,
    ),
  ];
}

/** Runs the checks that need no sensor. */
export async function examineComputer(config: Config | undefined): Promise<Finding[]> {
  const findings = [checkEngine(config)];
  // The sockets are the addon's.
  if (findings[0].level === 'ok') findings.push(await checkBuffers());
  if (config) findings.push(await checkHttp(config), ...checkMounts(config));
  if (config?.recording) findings.push(checkFolder(config.recording.folder));
  return findings;
}

import { on } from 'node:events';
import type { Command } from 'commander';
import { UsageError } from '../core/errors.js';
import { loadConfig } from '../pipeline/config/load.js';
import type { Config } from '../pipeline/config/schema.js';
import { untilToldToRestart, untilToldToStop } from '../service/daemon/signals.js';
import type { RunningServer } from '../service/http/server.js';
import { setOption } from './arguments.js';

export interface ServeFlags {
  config: string;
  set?: string[];
}

export function loadConfigWithSensors({ config: path, set }: ServeFlags): Config {
  const config = loadConfig(path, set);
  if (Object.keys(config.sensors).length > 0) return config;
  throw new UsageError(
    `${path}: expected at least one sensor, such as "sensors: { roof: { type: velodyne, port: 2368 } }", got none. "groundspeed doctor" finds them.`,
  );
}

/** Serves until a signal comes, or until `work` is over if there is any. SIGHUP calls `load` again. */
export async function serve(
  load: () => Config,
  work?: (server: RunningServer) => Promise<void>,
): Promise<RunningServer> {
  // The handlers go in before anything slow, since an unhandled signal would end the process.
  const stop = new AbortController();
  const stopped = untilToldToStop();
  const restarted = untilToldToRestart().then(() => 'restart' as const);
  const hangUps = on(process, 'SIGHUP', { signal: stop.signal });
  process.on('SIGHUP', () => {});
  // Loaded only here, so that commands on recordings start without Fastify and serialport.
  const [{ makeLogger }, { Daemon }] = await Promise.all([
    import('../service/daemon/log.js'),
    import('../service/daemon/daemon.js'),
  ]);
  const daemon = await Daemon.start(load, makeLogger());
  const reloading = (async () => {
    for await (const _ of hangUps) if (!stop.signal.aborted) await daemon.reload();
  })();
  // After a failure the supervisor starts the service again.
  let comesBack = !work;
  try {
    const cause = await Promise.race([stopped, restarted, reloading, ...(work ? [work(daemon.server)] : [])]);
    comesBack = cause === 'restart';
  } finally {
    stop.abort();
    await reloading.catch(() => {});
    await daemon.stop(comesBack);
  }
  return daemon.server;
}

export function addCommand(program: Command): void {
  program
    .command('serve')
    .description('run the service on the sensors of a config')
    .requiredOption('--config <file>', 'YAML or JSON')
    .addOption(setOption())
    .action(async (flags: ServeFlags) => void (await serve(() => loadConfigWithSensors(flags))));
}

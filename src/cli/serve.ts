import { on } from 'node:events';
import type { Command } from 'commander';
import { loadConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { UsageError } from '../core/errors.js';
import { untilToldToStop } from '../daemon/signals.js';
import type { RunningServer } from '../server/server.js';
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
  // Before anything slow, since either signal would end a process that does not listen for it.
  const [stop, stopped] = [new AbortController(), untilToldToStop()];
  const hangUps = on(process, 'SIGHUP', { signal: stop.signal });
  process.on('SIGHUP', () => {});
  // Loaded only here, so that commands on recordings start without Fastify and serialport.
  const [{ makeLogger }, { Daemon }] = await Promise.all([
    import('../daemon/log.js'),
    import('../daemon/daemon.js'),
  ]);
  const daemon = await Daemon.start(load, makeLogger());
  const reloading = (async () => {
    for await (const _ of hangUps) if (!stop.signal.aborted) await daemon.reload();
  })();
  try {
    await Promise.race([stopped, reloading, ...(work ? [work(daemon.server)] : [])]);
  } finally {
    stop.abort();
    await reloading.catch(() => {});
    await daemon.stop();
  }
  return daemon.server;
}

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description('run the service on the sensors of a config')
    .requiredOption('--config <file>', 'YAML or JSON')
    .addOption(setOption())
    .action(async (flags: ServeFlags) => void (await serve(() => loadConfigWithSensors(flags))));
}

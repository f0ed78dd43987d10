import type { Command } from 'commander';
import { loadConfig } from '../config/load.js';
import { UsageError } from '../core/errors.js';
import { setOption } from './arguments.js';

async function serve(flags: { config: string; set?: string[] }): Promise<void> {
  const config = loadConfig(flags.config, flags.set);
  if (Object.keys(config.sensors).length === 0) {
    throw new UsageError(
      `${flags.config}: expected at least one sensor, such as "sensors: { roof: { type: velodyne, port: 2368 } }", got none.`,
    );
  }
  // Loaded only here, so that commands on recordings start without Fastify and serialport.
  const [{ makeLogger, untilToldToStop }, { setUpSensors }, { startServer }] = await Promise.all([
    import('./daemon.js'),
    import('../pipeline/sensor-setup.js'),
    import('../server/server.js'),
  ]);
  const [log, stopped] = [makeLogger(), untilToldToStop()];
  const server = await startServer(config, setUpSensors(config), log);
  for (const [id, { setup }] of server.service.sensors) log.info(`${id}: reading ${setup.transport.address}`);
  console.log(`groundspeed is serving on ${server.url}`);
  await stopped;
  await server.close();
}

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description('run the service on the sensors of a config')
    .requiredOption('--config <file>', 'YAML or JSON')
    .addOption(setOption())
    .action(serve);
}

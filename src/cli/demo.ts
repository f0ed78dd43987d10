import type { Command } from 'commander';
import { RADIANS_PER_DEGREE, yawOf } from '../core/pose.js';
import { loadConfig } from '../pipeline/config/load.js';
import type { Motion } from '../pipeline/engine/types.js';
import { untilToldToStop } from '../service/daemon/signals.js';
import { loadScenario, SHIPPED_SCENARIOS } from '../tools/sim/scenario/load.js';
import { setOption, wholeNumber } from './arguments.js';

function statusLine({ pose, velocity }: Motion, trueSpeed: number): string {
  const [x, y, z] = pose.position.map((metres) => metres.toFixed(1).padStart(6));
  const [speed, truth] = [Math.hypot(...velocity.linear), trueSpeed].map((value) =>
    value.toFixed(2).padStart(5),
  );
  const heading = (yawOf(pose.orientation) / RADIANS_PER_DEGREE).toFixed(1).padStart(6);
  return `speed ${speed} m/s (true ${truth})  x ${x}  y ${y}  z ${z} m  heading ${heading}°`;
}

async function demo(flags: { scenario: string; port?: number; set?: string[] }): Promise<void> {
  const config = loadConfig(undefined, [
    ...(flags.set ?? []),
    ...(flags.port === undefined ? [] : [`http.port=${flags.port}`]),
  ]);
  const scenario = loadScenario(flags.scenario);
  // Loaded only here, so that commands on recordings start without Fastify.
  const [{ makeLogger }, { setUpDemoSensors }, { startServer }] = await Promise.all([
    import('../service/daemon/log.js'),
    import('../tools/sim/demo-sensors.js'),
    import('../service/http/server.js'),
  ]);
  const stopped = untilToldToStop();
  const { sensors, truthAt } = setUpDemoSensors(scenario);
  const server = await startServer(config, sensors, makeLogger(), { truth: (time) => truthAt(time).pose });
  console.log(`groundspeed is serving on ${server.url}, from the simulated sensors of ${flags.scenario}.`);
  console.log(`Open that in a browser to see it, or ${server.url}/docs for the API. Ctrl-C stops it.`);

  const { isTTY } = process.stdout;
  const timer = setInterval(
    () => {
      const motion = server.service.vehicleTrajectory.latest;
      if (!motion?.valid) return;
      const line = statusLine(motion, Math.hypot(...truthAt(motion.time).velocity.linear));
      process.stdout.write(isTTY ? `\r\x1b[K${line}` : `${line}\n`);
    },
    isTTY ? 100 : 1000,
  );
  await stopped;
  clearInterval(timer);
  if (isTTY) process.stdout.write('\n');
  await server.close();
}

export function addCommand(program: Command): void {
  program
    .command('demo')
    .description('run the whole service on simulated sensors')
    .option('--scenario <name or file>', `one of ${SHIPPED_SCENARIOS.join(', ')}, or a YAML file`, 'street')
    .option('--port <number>', 'sets http.port (default: 8080; 0 takes a free one)', wholeNumber(0, 65535))
    .addOption(setOption())
    .action(demo);
}

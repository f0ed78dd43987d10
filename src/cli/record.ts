import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { InputError } from '../core/errors.js';
import type { Config } from '../pipeline/config/schema.js';
import { parseDuration, setOption } from './arguments.js';
import { loadConfigWithSensors, type ServeFlags, serve } from './serve.js';

async function record(flags: ServeFlags & { out: string; seconds?: number }): Promise<void> {
  const load = (): Config => {
    const config = loadConfigWithSensors(flags);
    return { ...config, recording: { ...config.recording, folder: resolve(flags.out), atStart: true } };
  };
  const { recorder } = await serve(load, (server) => {
    const { problem, folder } = server.recorder.report();
    if (problem) throw new InputError('nothing can be recorded.');
    console.log(`Recording to ${folder}`);
    return flags.seconds ? sleep(1000 * flags.seconds, undefined, { ref: false }) : new Promise(() => {});
  });
  const { problem, bytes, files, folder } = recorder.report();
  console.log(
    `${(bytes / 1e6).toFixed(1)} MB in ${files} file${files === 1 ? '' : 's'}.\nThe recording is in ${folder}`,
  );
  if (problem) throw new InputError(problem);
}

export function addCommand(program: Command): void {
  program
    .command('record')
    .description("run the service, and keep its sensors' bytes and its results as MCAP")
    .requiredOption('--config <file>', 'YAML or JSON')
    .requiredOption('--out <folder>', 'each recording gets a folder in it')
    .option('--seconds <count>', 'stop after this long (default: at SIGINT or SIGTERM)', parseDuration)
    .addOption(setOption())
    .action(record);
}

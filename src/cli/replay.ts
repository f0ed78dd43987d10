import type { Command } from 'commander';
import { InputError, UsageError } from '../core/errors.js';
import { Warnings } from '../core/warnings.js';
import { loadConfig } from '../pipeline/config/load.js';
import { untilToldToStop } from '../service/daemon/signals.js';
import { RecordedDrive } from '../service/recording/recorded-drive.js';
import { setOption } from './arguments.js';
import { run } from './run.js';

interface ReplayFlags {
  out?: string;
  config?: string;
  set?: string[];
  hold?: boolean;
  mcap?: boolean;
}

async function replay(path: string, flags: ReplayFlags): Promise<void> {
  if (flags.mcap && flags.out === undefined)
    throw new UsageError('expected --out, the folder that --mcap writes into, got none.');
  const drive = await RecordedDrive.open(path);
  if (!drive) {
    throw new InputError(
      `${path}: expected a folder or file that "groundspeed record" made, got none. For captures and bags, use "groundspeed run".`,
    );
  }
  if (flags.out !== undefined) return run([path], { ...flags, out: flags.out, threads: 1 });

  const [{ makeLogger }, { Player }, { startServer }] = await Promise.all([
    import('../service/daemon/log.js'),
    import('../service/recording/player.js'),
    import('../service/http/server.js'),
  ]);
  const config = loadConfig(flags.config, flags.set, drive.config);
  const log = makeLogger();
  const stop = new AbortController();
  const player = new Player(drive, config);
  const stopped = untilToldToStop().then(() => stop.abort());
  const server = await startServer(config, player.setups, log, { clock: () => player.clock() });
  console.log(`groundspeed is serving on ${server.url}, from ${path}`);
  try {
    await player.play(server.service, new Warnings((message) => log.warn(message)), stop.signal);
    if (!stop.signal.aborted) console.log('The replay has ended.');
    if (flags.hold) await stopped;
  } finally {
    await server.close();
  }
}

export function addCommand(program: Command): void {
  program
    .command('replay')
    .description('serve a recording in real time, or with --out write its results as "run" does')
    .argument('<recording>', 'a folder or file that "record" made')
    .option('--out <folder>', 'write the results, at full speed')
    .option('--mcap', 'with --out, also write results.mcap')
    .option('--hold', 'go on serving the last results after the end')
    .option('--config <file>', 'take settings from this config, not from the recorded one')
    .addOption(setOption())
    .action(replay);
}

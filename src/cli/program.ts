import { Command, CommanderError } from 'commander';
import { codeOf, InputError, UsageError } from '../core/errors.js';
import { VERSION } from '../core/version.js';

/** Each command's module is loaded only when it is called, or when the help lists them all. */
const COMMANDS: Record<string, () => Promise<{ addCommand(program: Command): void }>> = {
  demo: () => import('./demo.js'),
  doctor: () => import('./doctor.js'),
  serve: () => import('./serve.js'),
  health: () => import('./health.js'),
  record: () => import('./record.js'),
  replay: () => import('./replay.js'),
  run: () => import('./run.js'),
  batch: () => import('./batch.js'),
  view: () => import('./view.js'),
  convert: () => import('./convert.js'),
  calibrate: () => import('./calibrate.js'),
  simulate: () => import('./simulate.js'),
  eval: () => import('./eval.js'),
  dataset: () => import('./dataset.js'),
  gndnet: () => import('./gndnet.js'),
};

const WORK_FAILED = 1;
const WRONG_CALL = 2;

function report(error: unknown): number {
  // Commander has printed its own message, or the help.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : WRONG_CALL;
  const isExpected = error instanceof InputError || error instanceof UsageError;
  console.error('error:', isExpected ? error.message : error);
  return error instanceof UsageError ? WRONG_CALL : WORK_FAILED;
}

// A reader that has gone, such as head, is no reason to stop the work.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') throw error;
  });
}

const program = new Command('groundspeed')
  .description('Vehicle motion and ground from raw radar and lidar bytes.')
  .version(VERSION)
  .showHelpAfterError('Add --help to see what the command takes.')
  .exitOverride();
const [first = ''] = process.argv.slice(2);
const names = Object.hasOwn(COMMANDS, first) ? [first] : Object.keys(COMMANDS);
for (const name of names) (await COMMANDS[name]()).addCommand(program);
process.exitCode = await program.parseAsync().then(() => 0, report);

import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { InputError, UsageError } from '../core/errors.js';
import { withFile } from '../core/file-errors.js';
import { VERSION } from '../core/version.js';
import { parseTextFile } from '../io/files.js';
import { expectOutFolder } from '../io/output-folder.js';
import { loadConfig } from '../pipeline/config/load.js';
import { untilToldToStop } from '../service/daemon/signals.js';
import { runBatch, shardOf } from '../tools/batch/batch.js';
import { describeFleet, FLEET_COLUMNS, fleetCsv, fleetPage, fleetRow } from '../tools/batch/fleet-report.js';
import { type Entry, entriesOf, Ledger, type Outcome, writeAtomically } from '../tools/batch/ledger.js';
import { wholeNumber } from './arguments.js';
import type { BatchJob } from './batch-worker.js';
import { withDriveFlags } from './inputs.js';
import { progressBar } from './progress.js';
import { type RunFlags, stagesOf, withResultFlags } from './run.js';
import { table } from './table.js';

interface BatchFlags extends RunFlags {
  list?: string;
  shard?: { index: number; count: number };
  jobs?: number;
}

function parseShard(text: string): BatchFlags['shard'] {
  const [index, count] = /^\d{1,6}\/\d{1,6}$/.test(text) ? text.split('/').map(Number) : [];
  if (count >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError('Expected I/N with I from 1 to N, such as 3/16.');
}

/** A path on each line, from the list's own folder. */
function readList(path: string): string[] {
  const lines = parseTextFile(path, (text) =>
    text.split('\n').map((line) => line.trim().replace(/^"(.*)"$/, '$1')),
  );
  return lines.filter((line) => line && !line.startsWith('#')).map((line) => resolve(dirname(path), line));
}

/** All that decides the results, beside the recording. A fault in it would fail every run, so it is thrown here. */
function settingsOf({ out: _out, threads: _threads, ...flags }: RunFlags): unknown {
  stagesOf(flags);
  const paths = [flags.metadata, flags.calibration, flags.cfg, flags.gyro, flags.wheels];
  const texts = paths.map((path) => path && withFile('read', path, () => readFileSync(path, 'latin1')));
  const given = Object.entries(flags).sort(([a], [b]) => (a < b ? -1 : 1));
  return [VERSION, given, loadConfig(flags.config, flags.set), texts];
}

/** A bar on a terminal, and elsewhere a line for each recording. */
function showProgress(total: number): { note(entry: Entry, outcome: Outcome): void; stop(): void } {
  const bar = progressBar(total, '{value} of {total} recordings');
  let done = 0;
  return {
    note({ name }, { failure }) {
      bar.update(++done);
      const line = `${done}/${total} ${name}: ${failure?.replace(/\p{Cc}/gu, '?') ?? 'done'}`;
      if (failure || !process.stderr.isTTY) console.error(`${process.stderr.isTTY ? '\r\x1b[K' : ''}${line}`);
    },
    stop: () => bar.stop(),
  };
}

async function batch(paths: string[], { list, shard, jobs, ...flags }: BatchFlags): Promise<void> {
  expectOutFolder(flags.out);
  const all = entriesOf([...paths, ...(list ? readList(list) : [])], flags.out);
  if (all.length === 0) throw new UsageError('expected recordings, as arguments or in --list, got none.');
  const ledger = new Ledger(flags.out, settingsOf(flags));
  const own = shard ? shardOf(all, shard) : all;
  const entries = own.filter((entry) => {
    const outcome = ledger.outcomeOf(entry);
    return !outcome || outcome.failure;
  });
  if (entries.length < own.length)
    console.error(`${own.length - entries.length} of ${own.length} were done before.`);

  const stop = new AbortController();
  void untilToldToStop().then(() => stop.abort());
  const progress = showProgress(entries.length);
  await runBatch({
    entries,
    ledger,
    processes: jobs ?? availableParallelism(),
    program: new URL('./batch-worker.js', import.meta.url),
    jobOf: ({ input, folder }): BatchJob => ({ input, flags: { ...flags, out: folder } }),
    onOutcome: progress.note,
    signal: stop.signal,
  }).finally(progress.stop);

  const fleet = all.map((entry) => ({ ...entry, outcome: ledger.outcomeOf(entry) }));
  writeAtomically(join(flags.out, 'fleet.csv'), fleetCsv(fleet));
  writeAtomically(join(flags.out, 'fleet.html'), fleetPage(fleet));
  const ownFleet = shard ? shardOf(fleet, shard) : fleet;
  console.log(`${table([FLEET_COLUMNS, ...ownFleet.map(fleetRow)])}\n\n${describeFleet(fleet)}`);
  console.log(`The overview is ${join(flags.out, 'fleet.html')}`);
  if (stop.signal.aborted) throw new InputError('interrupted. The same call takes up from here.');
  const failed = ownFleet.filter(({ outcome }) => outcome?.failure).length;
  if (failed > 0)
    throw new InputError(
      `${failed} of ${own.length} recordings failed. The results of the others are written.`,
    );
}

export function addCommand(program: Command): void {
  const command = program
    .command('batch')
    .description('"run" on each of many recordings, on all cores, with an overview of the fleet')
    .argument('[inputs...]', 'recordings, each a drive of its own')
    .option('--list <file>', 'also those in this file, one on each line')
    .option('--shard <I/N>', 'take only the Ith of N equal shares', parseShard)
    .option('--jobs <count>', 'how many run at once (default: one for each core)', wholeNumber(1, 1024));
  withDriveFlags(withResultFlags(command)).action(batch);
}

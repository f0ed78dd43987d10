// The process that does a batch's runs, one for each message.
import { messageOf } from '../core/errors.js';
import type { Outcome } from '../tools/batch/ledger.js';
import { BatchConsole } from './batch-console.js';
import { type RunFlags, runToFolder } from './run.js';

export interface BatchJob {
  input: string;
  flags: RunFlags;
}

async function work({ input, flags }: BatchJob): Promise<Outcome> {
  const outcome: Outcome = {};
  const terminal = new BatchConsole({ isQuiet: true });
  try {
    const { frames, validFrames, distance, warnings } = await runToFolder([input], flags, terminal);
    outcome.summary = { frames, validFrames, distance, warnings };
    terminal.failIfScansWereLost();
  } catch (error) {
    outcome.failure = messageOf(error);
  }
  return outcome;
}

process.on('message', async (job: BatchJob) => process.send?.(await work(job)));
// A batch that was killed leaves no process behind.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));

import type { Entry, Ledger, Outcome } from './ledger.js';
import { WorkerProcess } from './workers.js';

export interface Batch {
  entries: Entry[];
  ledger: Ledger;
  processes: number;
  program: URL;
  jobOf(entry: Entry): object;
  onOutcome(entry: Entry, outcome: Outcome): void;
  signal: AbortSignal;
}

/** Every `count`th, so that a day's long recordings spread over all shards. The indices 0 and `count` are one shard. */
export function shardOf<Item>(entries: Item[], { index, count }: { index: number; count: number }): Item[] {
  return entries.filter((_, place) => (place + 1) % count === index % count);
}

/** Works through the entries, several at a time. One that the signal cuts short counts as not begun. */
export async function runBatch({
  entries,
  ledger,
  processes,
  program,
  jobOf,
  onOutcome,
  signal,
}: Batch): Promise<void> {
  const waiting = entries.toReversed();
  const workers = Array.from(
    { length: Math.min(processes, entries.length) },
    () => new WorkerProcess(program),
  );
  const closeAll = (): void => {
    waiting.length = 0;
    for (const worker of workers) worker.close();
  };
  const drain = async (worker: WorkerProcess): Promise<void> => {
    for (let entry = waiting.pop(); entry; entry = waiting.pop()) {
      ledger.begin(entry);
      const outcome = await worker.run(jobOf(entry));
      if (signal.aborted) return;
      ledger.finish(entry, outcome);
      onOutcome(entry, outcome);
    }
  };
  signal.addEventListener('abort', closeAll);
  await Promise.all(workers.map(drain)).finally(closeAll);
}

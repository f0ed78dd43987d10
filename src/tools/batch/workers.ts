import { type ChildProcess, fork } from 'node:child_process';
import type { Outcome } from './ledger.js';

/** A process that takes one job after another. If a recording kills it, the next job gets a new one. */
export class WorkerProcess {
  readonly #program: URL;
  #child: ChildProcess | undefined;

  /** The program answers each message with an Outcome. */
  constructor(program: URL) {
    this.#program = program;
  }

  run(job: object): Promise<Outcome> {
    // A group of its own, so that Ctrl-C reaches only the batch, which then ends it.
    const child =
      this.#child ?? fork(this.#program, { stdio: ['ignore', 'ignore', 'inherit', 'ipc'], detached: true });
    if (child !== this.#child) child.on('error', () => {}).once('exit', () => this.#forget(child));
    this.#child = child;
    return new Promise((resolve) => {
      const onExit = (code: number | null, signal: string | null): void =>
        resolve({ failure: `its process ended with ${signal ?? `the exit code ${code}`}.` });
      child.once('exit', onExit).once('message', (outcome: Outcome) => {
        child.off('exit', onExit);
        resolve(outcome);
      });
      child.send(job);
    });
  }

  close(): void {
    this.#child?.kill('SIGKILL');
  }

  #forget(child: ChildProcess): void {
    if (this.#child === child) this.#child = undefined;
  }
}

import { setImmediate } from 'node:timers/promises';
import { InputError } from '../core/errors.js';
import { Warnings } from '../core/warnings.js';
import { type Recording, UNREADABLE_SCAN } from '../io/recording.js';
import { progressBar } from './progress.js';

const BAR_STEPS = 1000;

/** What a command on recordings says on standard error: warnings, and on a terminal a progress bar. */
export class BatchConsole {
  readonly warnings = new Warnings((message) => this.#say(`warning: ${message}`));
  readonly #isQuiet: boolean;
  #isBarShown = false;

  /** A quiet one only gathers the warnings. */
  constructor({ isQuiet = false } = {}) {
    this.#isQuiet = isQuiet;
  }

  /** `work` calls its argument after each frame, and returns a count of frames among its results. */
  async track<Result extends { frames: number }>(
    recordings: Recording[],
    work: (onFrame: () => Promise<void>) => Promise<Result>,
  ): Promise<Result> {
    let frames = 0;
    let isInterrupted = false;
    const interrupt = (): void => {
      isInterrupted = true;
    };
    const onFrame = async (): Promise<void> => {
      bar?.update(
        (BAR_STEPS * recordings.reduce((sum, one) => sum + one.progress(), 0)) / recordings.length,
        {
          frames: ++frames,
        },
      );
      // Yielding to the event loop lets a signal in here, so that the files end on a whole frame.
      await setImmediate();
      if (isInterrupted) throw new InputError(`interrupted after ${frames} frames. Their results are kept.`);
    };
    process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
    const bar = this.#isQuiet ? undefined : progressBar(BAR_STEPS, '{frames} frames', { frames });
    this.#isBarShown = process.stderr.isTTY;
    try {
      const result = await work(onFrame);
      if (result.frames > 0) return result;
      throw new InputError(
        `${recordings[0].paths[0]}: expected ${recordings[0].description}, got no whole frame.`,
      );
    } finally {
      bar?.stop();
      this.#isBarShown = false;
      process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
      for (const { code, count } of this.warnings.list())
        if (count > 1) this.#say(`warning: ${code}, ${count} times in all.`);
    }
  }

  /** Throws if any scan was unreadable. Call it last, so that the other scans' results are written first. */
  failIfScansWereLost(): void {
    const lost = this.warnings.countOf(UNREADABLE_SCAN);
    if (lost > 0)
      throw new InputError(`${lost} of the scans could not be read. The results of the others are written.`);
  }

  #say(line: string): void {
    if (!this.#isQuiet) process.stderr.write(`${this.#isBarShown ? '\r\x1b[K' : ''}${line}\n`);
  }
}

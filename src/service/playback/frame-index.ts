import { setImmediate } from 'node:timers/promises';
import { InputError } from '../../core/errors.js';
import type { Warnings } from '../../core/warnings.js';
import type { DriveInput } from '../../pipeline/input-order.js';
import { framesInOrder } from '../../pipeline/input-order.js';

/** Reads the inputs through in the background, to learn how long they are and what is wrong with them. */
export class FrameIndex {
  /** The times of the first input's frames that have been read so far. */
  readonly times: number[] = [];
  isDone = false;

  async run(inputs: DriveInput[], warnings: Warnings, signal: AbortSignal): Promise<void> {
    // An input overlaps the first input if it has a frame between two of the first's.
    const waiting = new Set<DriveInput>();
    const withoutOverlap = new Set(inputs.slice(1));
    try {
      for await (const { input, frame } of framesInOrder(inputs)) {
        if (input === inputs[0]) {
          this.times.push(frame.hostTime);
          for (const other of waiting) withoutOverlap.delete(other);
        } else if (this.times.length > 0) {
          waiting.add(input);
        }
        if (signal.aborted) break;
        await setImmediate();
      }
    } catch (error) {
      if (!(error instanceof InputError) || this.times.length === 0) throw error;
      warnings.add('unreadable-rest', `${error.message} Only what comes before that is shown.`);
    }
    if (withoutOverlap.size > 0 && !signal.aborted) {
      warnings.add(
        'unused-input',
        `${[...withoutOverlap].map(({ id }) => id).join(' and ')} has no frame during the first input. Check that all are on one clock, or give --time-offset.`,
      );
    }
    this.isDone = true;
    const [{ paths, description }] = inputs.map(({ recording }) => recording);
    if (this.times.length === 0 && !signal.aborted)
      throw new InputError(`${paths[0]}: expected ${description}, got no whole frame.`);
  }
}

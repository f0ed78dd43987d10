import type { Frame } from '../core/frame.js';
import type { Warnings } from '../core/warnings.js';
import type { Decoder, DecoderSink } from '../sensors/decoder.js';

/** Turns a decoder's pushing into pulling, and notes on each frame how long its decoding took. */
export class DecodedFrames implements DecoderSink {
  readonly warnings: Warnings;
  readonly #ready: Frame[] = [];

  constructor(warnings: Warnings) {
    this.warnings = warnings;
  }

  onFrame(frame: Frame): void {
    this.#ready.push(frame);
  }

  /** If `pieces` throws, the frame that was open still comes out before the error does. */
  *from(decoder: Decoder, pieces: Iterable<Uint8Array>): Generator<Frame> {
    let milliseconds = 0;
    let failure: unknown;
    try {
      for (const piece of pieces) {
        const start = performance.now();
        decoder.push(piece);
        milliseconds += performance.now() - start;
        if (this.#ready.length === 0) continue;
        yield* this.#takeReady(milliseconds);
        milliseconds = 0;
      }
    } catch (error) {
      failure = error;
    }
    decoder.flush();
    yield* this.#takeReady(milliseconds);
    if (failure) throw failure;
  }

  #takeReady(milliseconds: number): Frame[] {
    for (const frame of this.#ready) frame.decodeMs = milliseconds / this.#ready.length;
    return this.#ready.splice(0);
  }
}

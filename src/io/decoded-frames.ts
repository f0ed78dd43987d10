import type { TiedClock } from '../core/clock.js';
import type { Frame } from '../core/frame.js';
import type { Warnings } from '../core/warnings.js';
import type { Decoder, DecoderSink } from '../sensors/decoder.js';

const NONE: readonly Frame[] = [];

/** Turns a decoder's pushing into pulling, and notes on each frame how long its decoding took. */
export class DecodedFrames implements DecoderSink {
  readonly warnings: Warnings;
  /** When the piece that is being decoded arrived, if the source of the pieces says. */
  arrival: number | undefined;
  readonly #ready: Frame[] = [];
  #milliseconds = 0;

  constructor(warnings: Warnings) {
    this.warnings = warnings;
  }

  onFrame(frame: Frame): void {
    this.#ready.push(frame);
  }

  /** Runs `decode`, and returns the frames that it completed. */
  after(decode: () => void): readonly Frame[] {
    const start = performance.now();
    decode();
    this.#milliseconds += performance.now() - start;
    if (this.#ready.length === 0) return NONE;
    for (const frame of this.#ready) frame.decodeMs = this.#milliseconds / this.#ready.length;
    this.#milliseconds = 0;
    return this.#ready.splice(0);
  }

  /** Puts a lidar's frame on the clock that its packets arrived by. */
  tie(frame: Frame, { packetTime }: Decoder, clock: TiedClock): Frame {
    // The packet that ended the frame may come from after a blind sector, or after a jump of the clock.
    const ahead = (packetTime ?? frame.time) - frame.time;
    const lastPoint = frame.timeOffset?.[frame.count - 1] ?? 0;
    frame.hostTime = clock.follow(
      frame.time,
      (this.arrival ?? 0) - (Math.abs(ahead) < 1 ? ahead : lastPoint),
    );
    return frame;
  }

  /** If `pieces` throws, the frame that was open still comes out before the error does. */
  *from(decoder: Decoder, pieces: Iterable<Uint8Array>): Generator<Frame> {
    let failure: unknown;
    try {
      for (const piece of pieces) yield* this.after(() => decoder.push(piece, this.arrival));
    } catch (error) {
      failure = error;
    }
    yield* this.after(() => decoder.flush());
    if (failure) throw failure;
  }
}

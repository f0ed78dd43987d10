import type { Warnings } from '../../core/warnings.js';
import { HEADER, HEADER_BYTES, MAGIC } from './protocol.js';

/** Heat maps make frames of tens of kilobytes. */
const MAX_FRAME_BYTES = 1 << 19;

/**
 * Finds whole frames in a serial stream that may start anywhere and may have lost bytes. There is no
 * checksum, so after any doubt it searches again from just past the magic word.
 */
export class Framer {
  /** `onFrame` returns false if the frame's content is damaged. The bytes are valid only during the call. */
  readonly #onFrame: (frame: Buffer) => boolean;
  readonly #warnings: Warnings;
  #buffer = Buffer.alloc(1 << 14);
  #start = 0;
  #end = 0;
  /** No other magic word starts within this many bytes of `#start`. Spares tiny reads a search of all. */
  #searched = 0;
  #strayBytes = 0;

  constructor(onFrame: (frame: Buffer) => boolean, warnings: Warnings) {
    this.#onFrame = onFrame;
    this.#warnings = warnings;
  }

  push(bytes: Uint8Array): void {
    const held = this.#end - this.#start;
    if (this.#end + bytes.length > this.#buffer.length) {
      const needed = 2 * (held + bytes.length);
      const target = needed > this.#buffer.length ? Buffer.alloc(needed) : this.#buffer;
      this.#buffer.copy(target, 0, this.#start, this.#end);
      [this.#buffer, this.#start, this.#end] = [target, 0, held];
    }
    this.#buffer.set(bytes, this.#end);
    this.#end += bytes.length;
    while (this.#takeFrame(false));
  }

  /** Delivers a frame that was held back only because its last bytes could be the start of another. */
  flush(): void {
    while (this.#takeFrame(true));
  }

  get holdsPartOfFrame(): boolean {
    return this.#end - this.#start >= MAGIC.length;
  }

  /** Returns false when it needs more bytes. */
  #takeFrame(isLast: boolean): boolean {
    if (!this.#seekMagic()) return false;
    const held = this.#buffer.subarray(this.#start, this.#end);
    if (held.length < HEADER_BYTES) return false;
    const length = held.readUInt32LE(HEADER.length);
    if (length < HEADER_BYTES || length > MAX_FRAME_BYTES) return this.#skipDamaged(`claims ${length} bytes`);

    const next = held.subarray(0, length + MAGIC.length - 1).indexOf(MAGIC, Math.max(this.#searched, 1));
    if (next >= 0) return this.#skipDamaged(`has ${next} of its ${length} bytes`);
    this.#searched = Math.min(held.length, length) - MAGIC.length;
    if (held.length < length || (!isLast && mayRunIntoMagic(held, length))) return false;

    if (!this.#onFrame(held.subarray(0, length))) return this.#skipDamaged('has parts that do not add up');
    this.#advance(length);
    return true;
  }

  #seekMagic(): boolean {
    const held = this.#buffer.subarray(this.#start, this.#end);
    const at = held.indexOf(MAGIC);
    if (at === 0) return true;
    const skipped = at >= 0 ? at : Math.max(held.length - MAGIC.length + 1, 0);
    this.#advance(skipped);
    this.#strayBytes = at >= 0 ? 0 : this.#strayBytes + skipped;
    if (this.#strayBytes > this.#buffer.length) {
      this.#strayBytes = 0;
      this.#warnings.add(
        'no-magic',
        'expected TI mmWave frames, got bytes with no magic word. Check that this is the data port, and its baud rate (usually 921600).',
      );
    }
    return at >= 0;
  }

  #skipDamaged(fault: string): true {
    this.#warnings.add(
      'damaged-frame',
      `skipped a radar frame that ${fault}. Bytes were lost: check the cable and the baud rate, and that nothing else reads the port.`,
    );
    this.#advance(MAGIC.length);
    return true;
  }

  #advance(bytes: number): void {
    this.#start += bytes;
    this.#searched = 0;
  }
}

/** A frame that lost a few bytes ends in the first bytes of the next one's magic word. */
function mayRunIntoMagic(held: Buffer, length: number): boolean {
  for (let at = Math.max(held.length - MAGIC.length + 1, 0); at < length; at++) {
    if (MAGIC.compare(held, at, held.length, 0, held.length - at) === 0) return true;
  }
  return false;
}

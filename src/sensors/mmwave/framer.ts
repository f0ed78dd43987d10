import type { Warnings } from '../../core/warnings.js';
import { HEADER, HEADER_BYTES, LONGEST_HEADER_BYTES, MAGIC, MAX_FRAME_BYTES } from './protocol.js';

/** The bytes start at a magic word, and are valid only during the call. */
export interface FrameReader {
  /** Returns false if the frame's content is of no use. */
  onFrame(bytes: Buffer): boolean;
  /** Called for a frame whose length is wrong. */
  onDamage(bytes: Buffer, fault: string): void;
}

/** Opening a port in mid-frame leaves fewer stray bytes than this. */
const MAX_STRAY_BYTES = 1 << 14;

/**
 * Finds whole frames in a serial stream that may start anywhere and may have lost bytes. There is no
 * checksum, so after any doubt it searches again from just past the magic word.
 */
export class Framer {
  readonly #reader: FrameReader;
  readonly #warnings: Warnings;
  #buffer = Buffer.alloc(1 << 14);
  #start = 0;
  #end = 0;
  /**
   * No other magic word starts within this many bytes of `#start`. It saves a full search on each small read.
   */
  #searched = 0;
  #strayBytes = 0;

  constructor(reader: FrameReader, warnings: Warnings) {
    this.#reader = reader;
    this.#warnings = warnings;
  }

  push(bytes: Uint8Array): void {
    const held = this.#end - this.#start;
    if (this.#end + bytes.length > this.#buffer.length) {
      const needed = 2 * (held + bytes.length);
      const target = needed > this.#buffer.length ? Buffer.alloc(needed) : this.#buffer;
      this.#buffer.copy(target, 0, this.#start, this.#end);
      this.#buffer = target;
      this.#start = 0;
      this.#end = held;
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
    if (length < HEADER_BYTES || length > MAX_FRAME_BYTES) {
      // Other firmware keeps its length elsewhere, and only its whole header shows that.
      if (held.length < LONGEST_HEADER_BYTES && !isLast) return false;
      return this.#skipDamaged(held, `claims ${length} bytes`);
    }

    const next = held.subarray(0, length + MAGIC.length - 1).indexOf(MAGIC, Math.max(this.#searched, 1));
    if (next >= 0) return this.#skipDamaged(held.subarray(0, next), `has ${next} of its ${length} bytes`);
    this.#searched = Math.min(held.length, length) - MAGIC.length;
    if (held.length < length || (!isLast && mayRunIntoMagic(held, length))) return false;

    this.#advance(this.#reader.onFrame(held.subarray(0, length)) ? length : MAGIC.length);
    return true;
  }

  #seekMagic(): boolean {
    const held = this.#buffer.subarray(this.#start, this.#end);
    const at = held.indexOf(MAGIC);
    const skipped = at >= 0 ? at : Math.max(held.length - MAGIC.length + 1, 0);
    if (skipped > 0) this.#advance(skipped);
    this.#strayBytes = at >= 0 ? 0 : this.#strayBytes + skipped;
    if (this.#strayBytes > MAX_STRAY_BYTES) {
      this.#strayBytes = 0;
      this.#warnings.add(
        'no-magic',
        'expected TI mmWave frames, got bytes with no magic word. Check that this is the data port, and its baud rate (usually 921600).',
      );
    }
    return at >= 0;
  }

  #skipDamaged(bytes: Buffer, fault: string): true {
    this.#reader.onDamage(bytes, fault);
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

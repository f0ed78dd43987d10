import { HEADER, MAGIC, MAX_FRAME_BYTES } from './protocol.js';

const LENGTH_END = HEADER.length + 4;

/** Picks the text out of a stream that also carries frames, as the xWRL6432's one port does. */
export class TextDemultiplexer {
  /** Bytes held back because they may be the start of a frame. */
  #held = Buffer.alloc(0);
  #frameBytesLeft = 0;

  /** Forgets an open frame, whose rest may never come. */
  reset(): void {
    this.#held = Buffer.alloc(0);
    this.#frameBytesLeft = 0;
  }

  textIn(piece: Buffer): string {
    const bytes = Buffer.concat([this.#held, piece]);
    let text = '';
    let at = 0;
    while (at < bytes.length) {
      const skipped = Math.min(this.#frameBytesLeft, bytes.length - at);
      this.#frameBytesLeft -= skipped;
      const found = bytes.indexOf(MAGIC[0], at + skipped);
      const end = found < 0 ? bytes.length : found;
      text += bytes.toString('latin1', at + skipped, end);
      at = end;
      const start = bytes.subarray(at, at + MAGIC.length);
      if (!start.equals(MAGIC.subarray(0, start.length))) at++;
      else if (bytes.length - at < LENGTH_END) break;
      else {
        const length = bytes.readUInt32LE(at + HEADER.length);
        this.#frameBytesLeft = length > MAX_FRAME_BYTES ? LENGTH_END : Math.max(length, LENGTH_END);
      }
    }
    this.#held = bytes.subarray(at);
    return text;
  }
}

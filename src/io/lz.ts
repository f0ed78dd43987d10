import { bytesOf, viewOf } from '../core/bytes.js';
import { InputError } from '../core/errors.js';

const LZ4_MAGIC = 0x184d2204;
const HAS_BLOCK_SUMS = 0x10;
const HAS_SIZE = 0x08;
const HAS_SUM = 0x04;
/** Three bytes of LZF stand for at most 264. */
const LZF_MAX_RATIO = 88;
/** For runs up to this many bytes, a loop copies faster than a call to set(). */
const LONG_RUN = 32;

/** The output buffer of LZF and LZ4, which both encode literal bytes and back-references. */
class Output {
  readonly bytes: Buffer;
  length = 0;

  constructor(size: number) {
    this.bytes = Buffer.allocUnsafe(size);
  }

  literal(packed: Uint8Array, from: number, count: number): void {
    const { bytes, length } = this;
    if (from + count > packed.length || length + count > bytes.length) throw this.damaged();
    if (count > LONG_RUN) bytes.set(packed.subarray(from, from + count), length);
    else for (let i = 0; i < count; i++) bytes[length + i] = packed[from + i];
    this.length += count;
  }

  repeat(distance: number, count: number): void {
    const { bytes, length } = this;
    if (!(distance > 0 && distance <= length && length + count <= bytes.length)) throw this.damaged();
    for (let i = length; i < length + count; i++) bytes[i] = bytes[i - distance];
    this.length += count;
  }

  whole(): Buffer {
    if (this.length < this.bytes.length) throw this.damaged();
    return this.bytes;
  }

  damaged(): InputError {
    return new InputError(
      `expected data that unpacks to ${this.bytes.length} bytes, got damage after ${this.length}.`,
    );
  }
}

export function unpackLzf(packed: Uint8Array, size: number): Buffer {
  if (size > packed.length * LZF_MAX_RATIO)
    throw new InputError(
      `expected data that unpacks to ${size} bytes, got only ${packed.length} bytes of it.`,
    );
  const output = new Output(size);
  for (let at = 0; at < packed.length; ) {
    const control = packed[at++];
    if (control < 32) {
      output.literal(packed, at, control + 1);
      at += control + 1;
    } else {
      const count = 2 + (control >> 5) + (control >> 5 === 7 ? packed[at++] : 0);
      output.repeat(1 + (control & 31) * 256 + packed[at++], count);
    }
  }
  return output.whole();
}

function unpackLz4Block(block: Uint8Array, output: Output): void {
  let at = 0;
  const extend = (nibble: number): number => {
    let count = nibble;
    for (let more = nibble === 15; more && at < block.length; more = block[at++] === 255) count += block[at];
    return count;
  };
  while (at < block.length) {
    const token = block[at++];
    const literals = extend(token >> 4);
    output.literal(block, at, literals);
    at += literals;
    if (at === block.length) return;
    const distance = block[at++] + block[at++] * 256;
    output.repeat(distance, 4 + extend(token & 15));
  }
}

/**
 * Decompresses one LZ4 frame. The npm package is not used: after one damaged frame it fails on all others.
 */
export function unpackLz4(bytes: Uint8Array, size: number): Buffer {
  const packed = bytesOf(bytes);
  const output = new Output(size);
  const wordAt = (at: number): number => {
    if (at + 4 > packed.length) throw output.damaged();
    return packed.readUInt32LE(at);
  };
  if (wordAt(0) !== LZ4_MAGIC) throw output.damaged();
  const flags = packed[4];
  let at = flags & HAS_SIZE ? 15 : 7;
  for (let word = wordAt(at); word !== 0; word = wordAt(at)) {
    const isStored = word >>> 31;
    const length = word & 0x7fffffff;
    if (isStored) output.literal(packed, at + 4, length);
    else unpackLz4Block(packed.subarray(at + 4, at + 4 + length), output);
    at += 4 + length + (flags & HAS_BLOCK_SUMS ? 4 : 0);
  }
  if (flags & HAS_SUM && wordAt(at + 4) !== xxHash32(output.whole())) throw output.damaged();
  return output.whole();
}

const [P1, P2, P3, P4, P5] = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f, 0x165667b1].map((p) => p | 0);
const rotate = (value: number, bits: number): number => (value << bits) | (value >>> (32 - bits));

function xxHash32(bytes: Buffer): number {
  const view = viewOf(bytes);
  const lanes = Int32Array.of(P1 + P2, P2, 0, -P1);
  let at = 0;
  for (const end = bytes.length & ~15; at < end; at += 4) {
    const lane = (at >> 2) & 3;
    lanes[lane] = Math.imul(rotate(lanes[lane] + Math.imul(view.getInt32(at, true), P2), 13), P1);
  }
  const merged = [1, 7, 12, 18].reduce((sum, bits, lane) => sum + rotate(lanes[lane], bits), 0);
  let hash = (at > 0 ? merged : P5) + bytes.length;
  for (; at + 4 <= bytes.length; at += 4)
    hash = Math.imul(rotate(hash + Math.imul(view.getInt32(at, true), P3), 17), P4);
  for (; at < bytes.length; at++) hash = Math.imul(rotate(hash + Math.imul(bytes[at], P5), 11), P1);
  hash = Math.imul(hash ^ (hash >>> 15), P2);
  hash = Math.imul(hash ^ (hash >>> 13), P3);
  return (hash ^ (hash >>> 16)) >>> 0;
}

import { viewOf } from '../../core/bytes.js';
import { InputError, quote } from '../../core/errors.js';

const CDR_HEADER_BYTES = 4;

/**
 * Reads a ROS 1 or a CDR message field by field. Unlike the general readers, it checks each count against the
 * bytes that are left before anything is allocated.
 */
export class MessageCursor {
  readonly isLittle: boolean;
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #isCdr: boolean;
  #at: number;

  constructor(bytes: Uint8Array, encoding: string) {
    if (encoding !== 'ros1' && encoding !== 'cdr')
      throw new InputError(`expected messages encoded as ros1 or cdr, got ${quote(encoding)}.`);
    this.#bytes = bytes;
    this.#view = viewOf(bytes);
    this.#isCdr = encoding === 'cdr';
    this.isLittle = !this.#isCdr || bytes[1] % 2 === 1;
    if (this.#isCdr && bytes[1] > 1)
      throw new InputError(`expected the encapsulation of plain CDR, 0 or 1, got ${bytes[1]}.`);
    this.#at = this.#isCdr ? CDR_HEADER_BYTES : 0;
  }

  uint16(): number {
    return this.#view.getUint16(this.#take(2, 2), this.isLittle);
  }

  uint32(): number {
    return this.#view.getUint32(this.#take(4, 4), this.isLittle);
  }

  floats(count: number): number[] {
    return Array.from({ length: count }, () => this.#view.getFloat32(this.#take(4, 4), this.isLittle));
  }

  doubles(count: number): number[] {
    return Array.from({ length: count }, () => this.#view.getFloat64(this.#take(8, 8), this.isLittle));
  }

  bytes(length: number): Uint8Array {
    const start = this.#take(length, 1);
    return this.#bytes.subarray(start, start + length);
  }

  string(): string {
    return Buffer.from(this.bytes(this.uint32())).toString().replace(/\0$/, '');
  }

  /** A list whose items each take at least four bytes. */
  list<Item>(readItem: () => Item): Item[] {
    const items: Item[] = [];
    for (let left = this.uint32(); left > 0; left--) items.push(readItem());
    return items;
  }

  time(): number {
    return this.uint32() + this.uint32() / 1e9;
  }

  header(): { stamp: number; frameId: string } {
    if (!this.#isCdr) this.uint32();
    return { stamp: this.time(), frameId: this.string() };
  }

  #take(length: number, alignment: number): number {
    const padding = this.#isCdr ? (alignment - ((this.#at - CDR_HEADER_BYTES) % alignment)) % alignment : 0;
    const start = this.#at + padding;
    this.#at = start + length;
    if (this.#at > this.#bytes.length)
      throw new InputError(`expected a message of at least ${this.#at} bytes, got ${this.#bytes.length}.`);
    return start;
  }
}

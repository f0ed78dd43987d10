export interface Fragment {
  /** The source IP address, followed by the destination's. */
  addresses: Buffer;
  id: number;
  /** The fragment's offset within its datagram, in bytes. */
  offset: number;
  isLast: boolean;
  bytes: Buffer;
}

/** IP ids repeat, so an orphan fragment must not wait for a later datagram's. */
const FRAGMENT_SECONDS = 1;
const MAX_UNFINISHED = 64;
const MAX_DATAGRAM_BYTES = 1 << 16;
/** Fragment offsets are multiples of this many bytes. */
const UNIT = 8;
const UDP = 17;
/** This unit of the datagram has not arrived. */
const MISSING = 0;
/** This unit came before the first fragment, so it is out of order or an orphan of an earlier datagram. */
const EARLY = 1;
/** This unit came with or after the first fragment. */
const SURE = 2;

class PartialDatagram {
  since = 0;
  readonly #bytes = Buffer.alloc(MAX_DATAGRAM_BYTES);
  readonly #has = new Uint8Array(MAX_DATAGRAM_BYTES / UNIT);
  #units = 0;
  #end = 0;
  #length: number | undefined;

  restart(time: number): this {
    this.#has.fill(MISSING);
    this.since = time;
    this.#units = 0;
    this.#end = 0;
    this.#length = undefined;
    return this;
  }

  get isDoubtful(): boolean {
    return this.#has[0] === SURE && this.#has.includes(EARLY);
  }

  dropEarly(): void {
    for (const [unit, state] of this.#has.entries()) {
      if (state !== EARLY) continue;
      this.#has[unit] = MISSING;
      this.#units--;
    }
    const end = (this.#has.lastIndexOf(SURE) + 1) * UNIT;
    if (end < this.#end) {
      this.#end = end;
      this.#length = undefined;
    }
  }

  /** Whether the fragment can belong to this datagram. Duplicates and overlaps can, if their bytes agree. */
  fits({ offset, isLast, bytes }: Fragment): boolean {
    const end = offset + bytes.length;
    if (end > (this.#length ?? end) || (isLast && end < this.#end)) return false;
    for (let at = offset; at < end; at += UNIT) {
      const stop = Math.min(at + UNIT, end);
      if (this.#has[at / UNIT] && this.#bytes.compare(bytes, at - offset, stop - offset, at, stop) !== 0)
        return false;
    }
    return true;
  }

  /** Returns the datagram once it is whole. */
  add({ offset, isLast, bytes }: Fragment): Buffer | undefined {
    const end = offset + bytes.length;
    const state = offset === 0 || this.#has[0] === SURE ? SURE : EARLY;
    this.#bytes.set(bytes, offset);
    for (let unit = offset / UNIT; unit * UNIT < end; unit++) {
      if (this.#has[unit] === MISSING) this.#units++;
      this.#has[unit] = state;
    }
    this.#end = Math.max(this.#end, end);
    if (isLast) this.#length = end;
    const isWhole = this.#length !== undefined && this.#units * UNIT >= this.#length;
    return isWhole ? Buffer.from(this.#bytes.subarray(0, this.#length)) : undefined;
  }
}

/** A checksum of 0 means that the sender computed none. */
function failsChecksum(udp: Buffer, addresses: Buffer): boolean {
  if (udp.length < 8 || udp.readUInt16BE(6) === 0) return false;
  let sum = UDP + udp.length;
  for (const bytes of [addresses, udp])
    for (let at = 0; at < bytes.length; at += 2) sum += bytes[at] * 256 + (bytes[at + 1] ?? 0);
  return sum % 0xffff !== 0;
}

/** Joins the fragments of UDP datagrams, in any order. It holds at most 5 MB. */
export class FragmentJoiner {
  readonly #unfinished = new Map<string, PartialDatagram>();
  readonly #spare: PartialDatagram[] = [];

  take(fragment: Fragment, time: number): Buffer | undefined {
    const { addresses, id, offset, isLast, bytes } = fragment;
    if (offset + bytes.length > MAX_DATAGRAM_BYTES || (!isLast && bytes.length % UNIT !== 0))
      return undefined;
    const key = `${addresses.toString('latin1')}${id}`;
    const datagram = this.#unfinished.get(key) ?? this.#begin(key, time);
    if (Math.abs(time - datagram.since) > FRAGMENT_SECONDS) datagram.restart(time);
    if (!datagram.fits(fragment)) {
      if (datagram.isDoubtful) datagram.dropEarly();
      if (!datagram.fits(fragment)) datagram.restart(time);
    }
    const whole = datagram.add(fragment);
    if (!whole) return undefined;
    // The checksum is tested only in doubt, since rewriting a capture's addresses breaks all its checksums.
    if (datagram.isDoubtful && failsChecksum(whole, addresses)) {
      datagram.dropEarly();
      return undefined;
    }
    this.#drop(key, datagram);
    return whole;
  }

  #begin(key: string, time: number): PartialDatagram {
    const [oldest] = this.#unfinished;
    if (this.#unfinished.size === MAX_UNFINISHED) this.#drop(...oldest);
    const datagram = (this.#spare.pop() ?? new PartialDatagram()).restart(time);
    this.#unfinished.set(key, datagram);
    return datagram;
  }

  #drop(key: string, datagram: PartialDatagram): void {
    this.#unfinished.delete(key);
    this.#spare.push(datagram);
  }
}

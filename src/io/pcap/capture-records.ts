import { InputError } from '../../core/errors.js';
import { foreignLink, isKnownLink } from './link-layer.js';

/** Gives the next bytes, or fewer at the end. They stay valid until the next call. */
export interface ByteSource {
  read(length: number): Buffer;
}

export interface CapturedPacket {
  /** Unix seconds. */
  time: number;
  linkType: number;
  bytes: Buffer;
  /** True if the capture's snap length cut off the packet's end. */
  isShortened?: boolean;
}

export interface CaptureEnd {
  /** The file ends in the middle of a packet, or in the zeros that a power cut leaves. */
  isCut: boolean;
  /** How many packets lost their end to the snap length. */
  shortened: number;
}

export type Packets = Generator<CapturedPacket, CaptureEnd>;

export const MAX_RECORD_BYTES = 1 << 24;
/** A Velodyne's payload, with its IP and UDP headers. */
const SMALLEST_LIDAR_PACKET = 1234;

export class ByteOrder {
  constructor(readonly isLittle: boolean) {}

  u16(bytes: Buffer, at: number): number {
    return this.isLittle ? bytes.readUInt16LE(at) : bytes.readUInt16BE(at);
  }

  u32(bytes: Buffer, at: number): number {
    return this.isLittle ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  }
}

/** Keeps count of a capture's packets, to say at its end why none was of use. */
export class PacketTally {
  #packets = 0;
  #shortened = 0;
  #longest = 0;
  #foreignLink: number | undefined;

  /** Counts a packet and returns it, or undefined if its link type carries no IP, such as CAN or USB. */
  packet(time: number, linkType: number, bytes: Buffer, sentLength: number): CapturedPacket | undefined {
    this.#packets++;
    if (!isKnownLink(linkType)) {
      this.#foreignLink = linkType;
      return undefined;
    }
    const isShortened = bytes.length < sentLength;
    if (isShortened) this.#shortened++;
    this.#longest = Math.max(this.#longest, bytes.length);
    return { time, linkType, bytes, isShortened };
  }

  end(isCut: boolean): CaptureEnd {
    if (this.#longest === 0 && this.#foreignLink !== undefined) throw foreignLink(this.#foreignLink);
    if (this.#shortened > 0 && this.#longest < SMALLEST_LIDAR_PACKET) {
      throw new InputError(
        `expected whole packets, got ${this.#shortened} cut to a snap length of ${this.#longest} bytes. Capture again with "tcpdump -s 0".`,
      );
    }
    return { isCut, shortened: this.#shortened };
  }

  /** Handles an impossible record: the capture ends there if only zeros follow, and otherwise this throws. */
  endAtDamage(source: ByteSource, length: number): CaptureEnd {
    const zeros = Buffer.alloc(1 << 16);
    for (let bytes = source.read(zeros.length); bytes.length > 0; bytes = source.read(zeros.length)) {
      if (bytes.equals(zeros.subarray(0, bytes.length))) continue;
      throw new InputError(
        `the capture is damaged after ${this.#packets} packets: a record claims ${length} bytes. "pcapfix" may recover the rest.`,
      );
    }
    return this.end(true);
  }
}

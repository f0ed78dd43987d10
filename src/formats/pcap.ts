import { InputError } from '../core/errors.js';

/** Gives the next bytes, or fewer at the end. They stay valid until the next call. */
export interface ByteSource {
  read(length: number): Buffer;
}

export interface CapturedPacket {
  /** Unix seconds. */
  time: number;
  linkType: number;
  bytes: Buffer;
}

/** The packets, then whether the file ended in the middle of one. */
type Packets = Generator<CapturedPacket, { isCut: boolean }>;

const MICROSECOND_MAGIC = 0xa1b2c3d4;
const NANOSECOND_MAGIC = 0xa1b23c4d;
const SECTION_BLOCK = 0x0a0d0d0a;
const INTERFACE_BLOCK = 1;
const PACKET_BLOCK = 6;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const RESOLUTION_OPTION = 9;
const MAX_RECORD_BYTES = 1 << 24;

class ByteOrder {
  constructor(readonly isLittle: boolean) {}

  u16(bytes: Buffer, at: number): number {
    return this.isLittle ? bytes.readUInt16LE(at) : bytes.readUInt16BE(at);
  }

  u32(bytes: Buffer, at: number): number {
    return this.isLittle ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
  }
}

export function looksLikeCapture(start: Buffer): boolean {
  const magics = start.length < 4 ? [] : [start.readUInt32LE(0), start.readUInt32BE(0)];
  return magics.some((magic) => [MICROSECOND_MAGIC, NANOSECOND_MAGIC, SECTION_BLOCK].includes(magic));
}

/** Reads pcap or pcapng. */
export function readCapture(source: ByteSource): Packets {
  const start = Buffer.from(source.read(12));
  if (start.length < 12)
    throw new InputError(`expected a capture's header, got only ${start.length} bytes. The file is cut.`);
  return start.readUInt32LE(0) === SECTION_BLOCK ? readPcapng(source, start) : readPcap(source, start);
}

function damaged(length: number, packets: number): InputError {
  return new InputError(
    `the capture is damaged after ${packets} packets: a record claims ${length} bytes. "pcapfix" may recover the rest.`,
  );
}

function* readPcap(source: ByteSource, start: Buffer): Packets {
  const order = new ByteOrder(start[3] === 0xa1);
  const secondsPerTick = order.u32(start, 0) === NANOSECOND_MAGIC ? 1e-9 : 1e-6;
  const rest = source.read(12);
  if (rest.length < 12) return { isCut: true };
  const linkType = order.u32(rest, 8) & 0xffff;
  for (let packets = 0; ; packets++) {
    const header = source.read(16);
    if (header.length < 16) return { isCut: header.length > 0 };
    const time = order.u32(header, 0) + order.u32(header, 4) * secondsPerTick;
    const length = order.u32(header, 8);
    if (length > MAX_RECORD_BYTES) throw damaged(length, packets);
    const bytes = source.read(length);
    if (bytes.length < length) return { isCut: true };
    yield { time, linkType, bytes };
  }
}

function secondsPerTickIn(options: Buffer, order: ByteOrder): number {
  for (let at = 0; at + 5 <= options.length; at += 4 + Math.ceil(order.u16(options, at + 2) / 4) * 4) {
    if (order.u16(options, at) !== RESOLUTION_OPTION) continue;
    const resolution = options[at + 4];
    return resolution & 0x80 ? 2 ** -(resolution & 0x7f) : 10 ** -resolution;
  }
  return 1e-6;
}

/** Each block is read as its first 12 bytes (type, length, first field), then the rest. */
function* readPcapng(source: ByteSource, start: Buffer): Packets {
  let order = new ByteOrder(true);
  let interfaces: { linkType: number; secondsPerTick: number }[] = [];
  for (let head = start, packets = 0; ; head = source.read(12)) {
    if (head.length < 12) return { isCut: head.length > 0 };
    if (head.readUInt32LE(0) === SECTION_BLOCK) {
      order = new ByteOrder(head.readUInt32LE(8) === BYTE_ORDER_MAGIC);
      interfaces = [];
    }
    const [type, length, link, linkType] = [
      order.u32(head, 0),
      order.u32(head, 4),
      interfaces[order.u32(head, 8)],
      order.u16(head, 8),
    ];
    if (length < 12 || length > MAX_RECORD_BYTES) throw damaged(length, packets);
    const body = source.read(length - 12);
    if (body.length < length - 12) return { isCut: true };
    if (type === INTERFACE_BLOCK) {
      interfaces.push({ linkType, secondsPerTick: secondsPerTickIn(body.subarray(4, -4), order) });
    } else if (type === PACKET_BLOCK) {
      if (!link || body.length < 20) throw damaged(length, packets);
      const time = (order.u32(body, 0) * 2 ** 32 + order.u32(body, 4)) * link.secondsPerTick;
      packets++;
      yield { time, linkType: link.linkType, bytes: body.subarray(16, 16 + order.u32(body, 8)) };
    }
  }
}

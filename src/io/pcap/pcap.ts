import { InputError } from '../../core/errors.js';
import {
  ByteOrder,
  type ByteSource,
  MAX_RECORD_BYTES,
  type Packets,
  PacketTally,
} from './capture-records.js';
import { foreignLink, isKnownLink } from './link-layer.js';
import { readPcapng, SECTION_BLOCK } from './pcapng.js';

export type { ByteSource, CapturedPacket } from './capture-records.js';

const MICROSECOND_MAGIC = 0xa1b2c3d4;
const NANOSECOND_MAGIC = 0xa1b23c4d;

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

function* readPcap(source: ByteSource, start: Buffer): Packets {
  const order = new ByteOrder(start[3] === 0xa1);
  const tally = new PacketTally();
  const secondsPerTick = order.u32(start, 0) === NANOSECOND_MAGIC ? 1e-9 : 1e-6;
  const rest = source.read(12);
  if (rest.length < 12) return tally.end(true);
  const linkType = order.u32(rest, 8) & 0xffff;
  if (!isKnownLink(linkType)) throw foreignLink(linkType);
  for (;;) {
    const header = source.read(16);
    if (header.length < 16) return tally.end(header.length > 0);
    const time = order.u32(header, 0) + order.u32(header, 4) * secondsPerTick;
    const length = order.u32(header, 8);
    const sentLength = order.u32(header, 12);
    if (length > MAX_RECORD_BYTES || (length === 0 && time === 0)) return tally.endAtDamage(source, length);
    const bytes = source.read(length);
    if (bytes.length < length) return tally.end(true);
    const packet = tally.packet(time, linkType, bytes, sentLength);
    if (packet) yield packet;
  }
}

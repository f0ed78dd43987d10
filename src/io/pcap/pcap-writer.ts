/** A UDP datagram, and when it was sent, in Unix seconds. */
export interface SentDatagram {
  time: number;
  port: number;
  payload: Uint8Array;
}

/** Little-endian with microseconds, version 2.4, frames of up to 65,535 bytes, Ethernet. */
const FILE_HEADER = Buffer.from(
  'd4c3b2a1' + '02000400' + '0000000000000000' + 'ffff0000' + '01000000',
  'hex',
);
/** To and from locally administered addresses, carrying IPv4. */
const ETHERNET_HEADER = Buffer.from('020000000001' + '0200000000c9' + '0800', 'hex');
/** From 192.0.2.201 to 192.0.2.1, in a range that is kept for examples. */
const ADDRESSES = Buffer.from([192, 0, 2, 201, 192, 0, 2, 1]);
const RECORD_HEADER_BYTES = 16;
const IP_HEADER_BYTES = 20;
const UDP_HEADER_BYTES = 8;
/** The IP payload that fits an MTU of 1500 bytes. */
const FRAGMENT_BYTES = 1480;
const IP_VERSION_AND_LENGTH = 0x4500;
const MORE_FRAGMENTS = 0x2000;
const TTL_AND_UDP = 0x4011;
const CHECKSUM_AT = 10;

function ipHeader(id: number, offset: number, length: number, isLast: boolean): Buffer {
  const header = Buffer.alloc(IP_HEADER_BYTES);
  const fragment = (isLast ? 0 : MORE_FRAGMENTS) | (offset / 8);
  const words = [IP_VERSION_AND_LENGTH, IP_HEADER_BYTES + length, id & 0xffff, fragment, TTL_AND_UDP];
  for (const [index, word] of words.entries()) header.writeUInt16BE(word, 2 * index);
  ADDRESSES.copy(header, IP_HEADER_BYTES - ADDRESSES.length);
  let sum = 0;
  for (let at = 0; at < IP_HEADER_BYTES; at += 2) sum += header.readUInt16BE(at);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  header.writeUInt16BE(0xffff - sum, CHECKSUM_AT);
  return header;
}

function recordHeader(time: number, length: number): Buffer {
  const header = Buffer.alloc(RECORD_HEADER_BYTES);
  const microseconds = Math.round(time * 1e6);
  const words = [Math.floor(microseconds / 1e6), microseconds % 1e6, length, length];
  for (const [index, word] of words.entries()) header.writeUInt32LE(word, 4 * index);
  return header;
}

function recordsOf({ time, port, payload }: SentDatagram, id: number): Buffer {
  const udp = Buffer.concat([Buffer.alloc(UDP_HEADER_BYTES), payload]);
  for (const [index, word] of [port, port, udp.length].entries()) udp.writeUInt16BE(word, 2 * index);
  const parts: Buffer[] = [];
  for (let offset = 0; offset < udp.length; offset += FRAGMENT_BYTES) {
    const piece = udp.subarray(offset, offset + FRAGMENT_BYTES);
    parts.push(
      recordHeader(time, ETHERNET_HEADER.length + IP_HEADER_BYTES + piece.length),
      ETHERNET_HEADER,
      ipHeader(id, offset, piece.length, offset + piece.length === udp.length),
      piece,
    );
  }
  return Buffer.concat(parts);
}

/** Yields a pcap file piece by piece. Large datagrams are fragmented, as on a real network. */
export function* writePcap(datagrams: Iterable<SentDatagram>): Generator<Uint8Array> {
  yield FILE_HEADER;
  let id = 0;
  for (const datagram of datagrams) yield recordsOf(datagram, id++);
}

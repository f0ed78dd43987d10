import { InputError } from '../core/errors.js';
import type { CapturedPacket } from './pcap.js';

export interface Datagram {
  time: number;
  sourceAddress: string;
  /** Where it was sent to. */
  port: number;
  payload: Buffer;
}

const ETHERNET = 1;
const VLAN_TAGS = [0x8100, 0x88a8];
const IPV4 = 0x0800;
const UDP = 17;
/** Bytes before the IP header: loopback (two kinds), raw IP (two), Linux cooked (two). */
const LINK_HEADER_BYTES: Record<number, number> = { 0: 4, 108: 4, 101: 0, 228: 0, 113: 16, 276: 20 };
/** IP ids repeat, so an orphan fragment must not wait for a later datagram's. */
const FRAGMENT_SECONDS = 1;
const MAX_UNFINISHED = 64;

interface Unfinished {
  since: number;
  pieces: Map<number, Buffer>;
  received: number;
  length?: number;
}

function ipPacketOf({ linkType, bytes }: CapturedPacket): Buffer | undefined {
  if (linkType in LINK_HEADER_BYTES) return bytes.subarray(LINK_HEADER_BYTES[linkType]);
  if (linkType !== ETHERNET) {
    throw new InputError(
      `expected a capture of Ethernet, loopback or Linux cooked frames, got link type ${linkType}.`,
    );
  }
  let at = 12;
  while (at + 2 <= bytes.length && VLAN_TAGS.includes(bytes.readUInt16BE(at))) at += 4;
  return at + 2 <= bytes.length && bytes.readUInt16BE(at) === IPV4 ? bytes.subarray(at + 2) : undefined;
}

/** Takes the UDP over IPv4 out of captured packets, joining fragments. */
export class DatagramAssembler {
  readonly #unfinished = new Map<string, Unfinished>();

  take(packet: CapturedPacket): Datagram | undefined {
    const ip = ipPacketOf(packet);
    if (!ip || ip.length < 20 || ip[0] >> 4 !== 4 || ip[9] !== UDP) return undefined;
    const isFragment = (ip.readUInt16BE(6) & 0x3fff) !== 0;
    // Some Velodynes write a wrong IP length, so a whole datagram goes by its UDP length alone.
    const udp = isFragment ? this.#join(ip, packet.time) : ip.subarray((ip[0] & 15) * 4);
    if (!udp || udp.length < 8) return undefined;
    return {
      time: packet.time,
      sourceAddress: `${ip[12]}.${ip[13]}.${ip[14]}.${ip[15]}`,
      port: udp.readUInt16BE(2),
      payload: udp.subarray(8, udp.readUInt16BE(4)),
    };
  }

  #join(ip: Buffer, time: number): Buffer | undefined {
    for (const [key, { since }] of this.#unfinished) {
      if (time - since > FRAGMENT_SECONDS || this.#unfinished.size > MAX_UNFINISHED)
        this.#unfinished.delete(key);
    }
    const key = `${ip.toString('hex', 12, 20)}:${ip.readUInt16BE(4)}`;
    const datagram: Unfinished = this.#unfinished.get(key) ?? { since: time, pieces: new Map(), received: 0 };
    this.#unfinished.set(key, datagram);

    const offset = (ip.readUInt16BE(6) & 0x1fff) * 8;
    const piece = Buffer.from(ip.subarray((ip[0] & 15) * 4, ip.readUInt16BE(2)));
    datagram.received += piece.length - (datagram.pieces.get(offset)?.length ?? 0);
    datagram.pieces.set(offset, piece);
    if ((ip[6] & 0x20) === 0) datagram.length = offset + piece.length;
    if (datagram.received !== datagram.length) return undefined;
    this.#unfinished.delete(key);
    return Buffer.concat([...datagram.pieces].sort(([a], [b]) => a - b).map(([, bytes]) => bytes));
  }
}

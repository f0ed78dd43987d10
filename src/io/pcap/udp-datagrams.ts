import { SocketAddress } from 'node:net';
import { FragmentJoiner } from './ip-fragments.js';
import { ipOffsetIn } from './link-layer.js';
import type { CapturedPacket } from './pcap.js';

export interface Datagram {
  time: number;
  sourceAddress: string;
  /** The destination port. */
  port: number;
  payload: Buffer;
}

const UDP = 17;
const FRAGMENT_HEADER = 44;
const AUTHENTICATION_HEADER = 51;
/** Hop-by-hop options, routing, authentication and destination options. */
const EXTENSION_HEADERS = [0, 43, AUTHENTICATION_HEADER, 60];

/** Passes over IPv6's extension headers, from one of `type` at `start`. Returns what follows, and where. */
function afterExtensions(bytes: Buffer, start: number, type: number): [type: number, at: number] {
  let next = type;
  let at = start;
  while (EXTENSION_HEADERS.includes(next) && at + 8 <= bytes.length) {
    const length = 8 + bytes[at + 1] * (next === AUTHENTICATION_HEADER ? 4 : 8);
    next = bytes[at];
    at = at + length;
  }
  return [next, at];
}

/** Formats an IP address the way that a socket reports it. */
function addressText(bytes: Buffer): string {
  if (bytes.length === 4) return bytes.join('.');
  const address = bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:');
  return new SocketAddress({ address, family: 'ipv6' }).address;
}

/** Takes the UDP over IPv4 or IPv6 out of captured packets, joining fragments. */
export class DatagramAssembler {
  readonly #fragments = new FragmentJoiner();
  #lastAddress = Buffer.alloc(0);
  #lastAddressText = '';

  take({ time, linkType, bytes, isShortened }: CapturedPacket): Datagram | undefined {
    const ip = ipOffsetIn(bytes, linkType);
    if (ip < 0) return undefined;
    const version = bytes[ip] >> 4;
    if (version !== 4 && version !== 6) return undefined;
    const udp = version === 4 ? this.#fromIpv4(bytes, ip, time) : this.#fromIpv6(bytes, ip, time);
    if (!udp || udp.length < 8 || (isShortened && udp.length < udp.readUInt16BE(4))) return undefined;
    return {
      time,
      sourceAddress: version === 4 ? this.#addressAt(bytes, ip + 12, 4) : this.#addressAt(bytes, ip + 8, 16),
      port: udp.readUInt16BE(2),
      payload: udp.subarray(8, udp.readUInt16BE(4)),
    };
  }

  #fromIpv4(bytes: Buffer, ip: number, time: number): Buffer | undefined {
    if (bytes.length < ip + 20 || bytes[ip + 9] !== UDP) return undefined;
    const start = ip + (bytes[ip] & 15) * 4;
    const place = bytes.readUInt16BE(ip + 6) & 0x3fff;
    // Some Velodynes write a wrong IP length, so a whole datagram goes by its UDP length alone.
    if (place === 0) return bytes.subarray(start);
    const end = ip + bytes.readUInt16BE(ip + 2);
    if (end > bytes.length) return undefined;
    const fragment = {
      addresses: bytes.subarray(ip + 12, ip + 20),
      id: bytes.readUInt16BE(ip + 4),
      offset: (place & 0x1fff) * 8,
      isLast: place < 0x2000,
      bytes: bytes.subarray(start, end),
    };
    return this.#fragments.take(fragment, time);
  }

  #fromIpv6(bytes: Buffer, ip: number, time: number): Buffer | undefined {
    if (bytes.length < ip + 40) return undefined;
    const [type, at] = afterExtensions(bytes, ip + 40, bytes[ip + 6]);
    if (type === UDP) return bytes.subarray(at);
    const end = ip + 40 + bytes.readUInt16BE(ip + 4);
    if (type !== FRAGMENT_HEADER || at + 8 > end || end > bytes.length) return undefined;
    const place = bytes.readUInt16BE(at + 2);
    const fragment = {
      addresses: bytes.subarray(ip + 8, ip + 40),
      id: bytes.readUInt32BE(at + 4),
      offset: place & 0xfff8,
      isLast: (place & 1) === 0,
      bytes: bytes.subarray(at + 8, end),
    };
    const whole = this.#fragments.take(fragment, time);
    if (!whole) return undefined;
    const [inner, start] = afterExtensions(whole, 0, bytes[at]);
    return inner === UDP ? whole.subarray(start) : undefined;
  }

  /** Caches the address's text, since nearly every packet has the same sender as the one before. */
  #addressAt(bytes: Buffer, at: number, length: number): string {
    let isSame = this.#lastAddress.length === length;
    for (let i = 0; isSame && i < length; i++) isSame = bytes[at + i] === this.#lastAddress[i];
    if (!isSame) {
      this.#lastAddress = Buffer.from(bytes.subarray(at, at + length));
      this.#lastAddressText = addressText(this.#lastAddress);
    }
    return this.#lastAddressText;
  }
}

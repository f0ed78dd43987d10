import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { InputError, listenError, messageOf } from '../core/errors.js';
import { loadAddon } from '../engine/addon.js';
import { watchDrops } from './kernel-counters.js';

/** The usual default holds 12 ms of a 128-beam lidar. The kernel caps this at net.core.rmem_max. */
export const RECEIVE_BUFFER_BYTES = 16 << 20;

const LARGE_DATAGRAM_BYTES = 2048;

export interface UdpOptions {
  bind?: string;
  /** 0 takes a free one. */
  port: number;
  /** With it, `bind` only picks the interface, and other programs can listen too. */
  multicastGroup?: string;
  receiveBufferBytes?: number;
}

/** One sensor's share of a port. Bytes are valid only during a call. */
export interface Receiver {
  /** The address that its packets come from, if that is known. */
  readonly sender: string | undefined;
  /** It would take another sender. */
  readonly isFree: boolean;
  /** Whether this is one of its data packets, going by the bytes alone. */
  recognises(bytes: Uint8Array): boolean;
  take(bytes: Uint8Array, sender: string): void;
  /** Nobody's packet. */
  stray(bytes: Uint8Array, sender: string): void;
}

/** Without an IPv6 zone, and an IPv4 address as such even on a socket of both kinds. */
export function plainAddress(address: string): string {
  return address.includes(':') ? address.replace(/^::ffff:(?=.*\.)|%.*$/gi, '') : address;
}

/** A listening socket, which several sensors may send to. */
export class UdpPort {
  readonly receivers: Receiver[] = [];
  readonly number: number;
  /** As the kernel granted it. */
  readonly bufferBytes: number;
  readonly countDrops: () => number;
  readonly #socket: Socket;
  readonly #groups = new Set<string>();

  private constructor(socket: Socket) {
    const { port, family } = socket.address();
    this.#socket = socket;
    this.number = port;
    // Linux reports twice the size, half of it being for its own bookkeeping.
    this.bufferBytes = socket.getRecvBufferSize() / 2;
    this.countDrops = watchDrops(port, family === 'IPv6');
    socket.on('message', (bytes, { address }) => {
      this.#route(bytes, plainAddress(address));
      // Left to the garbage collector, an Ouster's 30 MB a second would cost a full collection each second.
      if (bytes.length > LARGE_DATAGRAM_BYTES) loadAddon().discard(bytes);
    });
    // A socket that only listens has no error that a user could mend, and silence is reported anyway.
    socket.on('error', () => {});
  }

  static async open({
    bind,
    port,
    multicastGroup,
    receiveBufferBytes = RECEIVE_BUFFER_BYTES,
  }: UdpOptions): Promise<UdpPort> {
    const isIpv6 = isIPv6(multicastGroup ?? bind ?? '');
    const address = (multicastGroup ? undefined : bind) ?? (isIpv6 ? '::' : '0.0.0.0');
    const socket = createSocket({
      type: isIpv6 ? 'udp6' : 'udp4',
      recvBufferSize: receiveBufferBytes,
      reuseAddr: multicastGroup !== undefined,
    });
    try {
      await once(socket.bind(port, address), 'listening');
      return new UdpPort(socket);
    } catch (error) {
      socket.close();
      throw listenError(error, `udp ${address}:${port}`, "the sensor's port");
    }
  }

  join(group: string, bind: string | undefined): void {
    if (this.#groups.has(group)) return;
    try {
      this.#socket.addMembership(group, bind === '0.0.0.0' ? undefined : bind);
      this.#groups.add(group);
    } catch (error) {
      throw new InputError(
        `cannot join the multicast group ${group}: ${messageOf(error)}. Set "bind" to this computer's address on the sensor's network.`,
      );
    }
  }

  async close(): Promise<void> {
    await once(this.#socket.close(), 'close');
  }

  #route(bytes: Uint8Array, sender: string): void {
    const { receivers } = this;
    const owner =
      receivers.length === 1 && receivers[0].sender === sender
        ? receivers[0]
        : (receivers.find((one) => one.sender === sender && one.recognises(bytes)) ??
          receivers.find((one) => one.isFree && one.recognises(bytes)) ??
          receivers.find((one) => one.sender === sender));
    if (owner) owner.take(bytes, sender);
    else for (const receiver of receivers) receiver.stray(bytes, sender);
  }
}

/** A service's sockets. Sensors that name the same address and port get the same one. */
export class UdpPorts {
  readonly #open = new Map<string, UdpPort>();

  async listen(options: UdpOptions, receiver: Receiver): Promise<UdpPort> {
    const keyOf = (port: number): string => `${options.bind ?? '0.0.0.0'}:${port}`;
    const port = this.#open.get(keyOf(options.port)) ?? (await UdpPort.open(options));
    this.#open.set(keyOf(port.number), port);
    port.receivers.push(receiver);
    try {
      if (options.multicastGroup) port.join(options.multicastGroup, options.bind);
    } catch (error) {
      await this.leave(port, receiver);
      throw error;
    }
    return port;
  }

  async leave(port: UdpPort, receiver: Receiver): Promise<void> {
    port.receivers.splice(port.receivers.indexOf(receiver), 1);
    if (port.receivers.length > 0) return;
    for (const [key, open] of this.#open) if (open === port) this.#open.delete(key);
    await port.close();
  }
}

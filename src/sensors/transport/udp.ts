import { lookup } from 'node:dns/promises';
import { isIPv6 } from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { getSystemErrorName } from 'node:util';
import { loadAddon, type UdpSocket } from '../../core/addon.js';
import { InputError, listenError, messageOf } from '../../core/errors.js';
import { watchDrops } from './kernel-counters.js';

/** The usual default holds 12 ms of a 128-beam lidar. The kernel caps this at net.core.rmem_max. */
export const RECEIVE_BUFFER_BYTES = 16 << 20;

const SLOT_BYTES = 1 << 16;
const SLOT_COUNT = 16;
/** Where datagrams are received. All ports share it, and only the pages that they fill take up memory. */
const SLOTS = new Uint8Array(SLOT_COUNT * SLOT_BYTES);

export interface UdpOptions {
  bind?: string;
  /** Port 0 binds any free port. */
  port: number;
  /** With a group, `bind` only picks the interface, and other programs can listen on the port too. */
  multicastGroup?: string;
  receiveBufferBytes?: number;
}

/** One sensor's share of a port. Bytes are valid only during a call. */
export interface Receiver {
  /** The address that its packets come from, if that is known. */
  readonly sender: string | undefined;
  /** True if the receiver is not tied to a sender, and would accept a new one. */
  readonly isFree: boolean;
  /** For how long its packets may wait in a buffer of this size, at no cost. */
  mayWaitSeconds?(bufferBytes: number): number;
  /** Whether this is one of its data packets, going by the bytes alone. */
  recognises(bytes: Uint8Array): boolean;
  take(bytes: Uint8Array, sender: string): void;
  /** Called with a packet that no receiver on the port has claimed. */
  stray(bytes: Uint8Array, sender: string): void;
}

/** Strips an IPv6 zone, and unwraps the IPv4-mapped address that a dual-stack socket reports. */
export function plainAddress(address: string): string {
  return address.includes(':') ? address.replace(/^::ffff:(?=.*\.)|%.*$/gi, '') : address;
}

const anyAddress = (isIpv6: boolean): string => (isIpv6 ? '::' : '0.0.0.0');

/** Names the addon's errors as Node names its own. */
function withCode(error: unknown): unknown {
  if (!(error instanceof Error) || !('errno' in error) || 'code' in error) return error;
  return Object.assign(error, { code: getSystemErrorName(Number(error.errno)) });
}

/** A listening socket, which several sensors may send to. */
export class UdpPort {
  readonly receivers: Receiver[] = [];
  readonly number: number;
  /** The size of the receive buffer that the kernel granted. */
  readonly bufferBytes: number;
  readonly countDrops: () => number;
  readonly #socket: UdpSocket;
  readonly #groups = new Set<string>();
  #isOpen = true;

  private constructor(socket: UdpSocket, options: Parameters<UdpSocket['bind']>[0]) {
    const { port, bufferBytes } = socket.bind(options);
    this.#socket = socket;
    this.number = port;
    this.bufferBytes = bufferBytes;
    this.countDrops = watchDrops(port, isIPv6(options.address));
    void this.#read();
  }

  static async open({
    bind,
    port,
    multicastGroup,
    receiveBufferBytes: bufferBytes = RECEIVE_BUFFER_BYTES,
  }: UdpOptions): Promise<UdpPort> {
    const isIpv6 = isIPv6(multicastGroup ?? bind ?? '');
    const host = (multicastGroup ? undefined : bind) ?? anyAddress(isIpv6);
    const socket = new (loadAddon().UdpSocket)();
    try {
      const { address } = await lookup(host, isIpv6 ? 6 : 4);
      return new UdpPort(socket, { address, port, bufferBytes, isShared: multicastGroup !== undefined });
    } catch (error) {
      socket.close();
      throw listenError(withCode(error), `udp ${host}:${port}`, "the sensor's port");
    }
  }

  join(group: string, bind: string | undefined): void {
    if (this.#groups.has(group)) return;
    try {
      this.#socket.join({ group, bind: bind && bind !== '0.0.0.0' ? bind : anyAddress(isIPv6(group)) });
      this.#groups.add(group);
    } catch (error) {
      throw new InputError(
        `cannot join the multicast group ${group}: ${messageOf(error)}. Set "bind" to this computer's address on the sensor's network.`,
      );
    }
  }

  async close(): Promise<void> {
    this.#isOpen = false;
    this.#socket.close();
  }

  /** Waking up costs more than decoding a packet, so packets gather in the kernel until a frame is nearly whole. */
  async #read(): Promise<void> {
    await this.#socket.wait();
    while (this.#isOpen) {
      const count = this.#receive();
      const seconds = Math.min(...this.receivers.map((one) => one.mayWaitSeconds?.(this.bufferBytes) ?? 0));
      if (count === SLOT_COUNT) await nextTurn();
      else if (count > 0 && seconds >= 0.001 && Number.isFinite(seconds))
        await sleep(Math.floor(1000 * seconds));
      else if (this.#isOpen) await this.#socket.wait();
    }
  }

  #receive(): number {
    const lengthsAndSenders = this.#socket.receive(SLOTS);
    const count = lengthsAndSenders.length / 2;
    for (let slot = 0; slot < count; slot++) {
      const start = slot * SLOT_BYTES;
      const bytes = SLOTS.subarray(start, start + Number(lengthsAndSenders[2 * slot]));
      this.#route(bytes, plainAddress(String(lengthsAndSenders[2 * slot + 1])));
    }
    return count;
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

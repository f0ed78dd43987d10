import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { listenError } from '../core/errors.js';
import type { Transport, TransportSink } from './transport.js';

/** The usual default holds 12 ms of a 128-beam lidar. The kernel caps this at net.core.rmem_max. */
const RECEIVE_BUFFER_BYTES = 16 << 20;

export class UdpTransport implements Transport {
  /** Port 0 takes a free one, which is known once open. */
  port: number;
  readonly #bind: string;
  #socket: Socket | undefined;

  constructor(bind: string, port: number) {
    this.#bind = bind;
    this.port = port;
  }

  get address(): string {
    return `udp ${this.#bind}:${this.port}`;
  }

  async open(sink: TransportSink): Promise<void> {
    const socket = createSocket({
      type: isIPv6(this.#bind) ? 'udp6' : 'udp4',
      recvBufferSize: RECEIVE_BUFFER_BYTES,
    });
    socket.on('message', (bytes) => sink.onBytes(bytes));
    try {
      await once(socket.bind(this.port, this.#bind), 'listening');
    } catch (error) {
      socket.close();
      throw listenError(error, this.address, "the sensor's port");
    }
    socket.on('error', (error) => sink.onFault(`${this.address} failed: ${error.message}.`));
    this.port = socket.address().port;
    this.#socket = socket;
  }

  async close(): Promise<void> {
    const socket = this.#socket;
    this.#socket = undefined;
    if (socket) await once(socket.close(), 'close');
  }
}

import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { now } from '../../core/clock.js';
import type { Mount } from '../../core/pose.js';
import { Drive } from './drive.js';
import { type Emission, type LidarMake, SimulatedLidar } from './lidar.js';
import type { World } from './world.js';

export interface EmulatedRequest {
  method: string;
  url: URL;
  body: string;
  clientAddress: string;
}

/** What a lidar sends at the moment, and where to. */
export interface Output {
  make?: LidarMake;
  /** A position or IMU packet that is sent with each turn, besides the model's own packets. */
  sidePacket?: Buffer;
  address: string;
  port: number;
  sidePort: number;
}

/** A lidar's firmware, without I/O. Times are seconds of the drive. */
export interface LidarFirmware {
  /** Forgets all that was not saved. */
  boot(time: number): void;
  answer(request: EmulatedRequest, time: number): [status: number, reply?: unknown];
  output(time: number): Output | undefined;
}

const ROOF: Mount = [1.2, 0, 1.9, 0, 0, 0];
const TICK_MS = 5;
const MAX_LAG_SECONDS = 0.3;

/** A lidar on real sockets. It serves and sends only on loopback: packets for elsewhere go nowhere. */
export class LidarEmulator<Firmware extends LidarFirmware> {
  readonly firmware: Firmware;
  /** The requests received, each as "METHOD path body". */
  readonly requests: string[] = [];
  readonly #address: string;
  readonly #world: World;
  readonly #startTime = now();
  #httpPort = 0;
  #plugged: { server: Server; socket: Socket; timer: NodeJS.Timeout } | undefined;
  #playing: { make: LidarMake; lidar: SimulatedLidar; turn: number; due: Emission[] } | undefined;
  #lastSideAt = 0;

  /** Several on one port need an `address` each, such as 127.0.0.2. */
  constructor(
    firmware: Firmware,
    { address = '127.0.0.1', world = new Drive() }: { address?: string; world?: World } = {},
  ) {
    this.firmware = firmware;
    this.#address = address;
    this.#world = world;
  }

  /** The HTTP address, known after the first plug-in and the same from then on. */
  get host(): string {
    return `${this.#address}:${this.#httpPort}`;
  }

  get time(): number {
    return now() - this.#startTime;
  }

  async plugIn(): Promise<void> {
    if (this.#plugged) return;
    this.firmware.boot(this.time);
    const server = createServer(async (incoming, response) => {
      const body = await text(incoming).catch(() => '');
      const {
        method = 'GET',
        url = '/',
        socket: { remoteAddress: clientAddress = '' },
      } = incoming;
      this.requests.push(`${method} ${url} ${body}`.trim());
      const [status, reply] = this.firmware.answer(
        { method, url: new URL(url, 'http://lidar'), body, clientAddress },
        this.time,
      );
      response.writeHead(status).end(JSON.stringify(reply));
    });
    const socket = createSocket('udp4').on('error', () => {});
    await Promise.all([
      once(server.listen(this.#httpPort, this.#address), 'listening'),
      once(socket.bind(0, this.#address), 'listening'),
    ]);
    this.#httpPort = (server.address() as AddressInfo).port;
    this.#plugged = { server, socket, timer: setInterval(() => this.#send(socket), TICK_MS) };
  }

  /** Simulates the loss of both network and power. */
  async unplug(): Promise<void> {
    if (!this.#plugged) return;
    const { server, socket, timer } = this.#plugged;
    this.#plugged = undefined;
    this.#playing = undefined;
    clearInterval(timer);
    const closed = Promise.all([once(server.close(), 'close'), once(socket.close(), 'close')]);
    server.closeAllConnections();
    await closed;
  }

  #send(socket: Socket): void {
    const { time } = this;
    const output = this.firmware.output(time);
    if (!output?.address.startsWith('127.')) return;
    const { make, sidePacket, address, port, sidePort } = output;
    const send = (bytes: Buffer, to: number): void => void (to > 0 && socket.send(bytes, to, address));
    if (sidePacket && time - this.#lastSideAt > 0.05) {
      this.#lastSideAt = time;
      send(sidePacket, sidePort);
    }
    if (!make) return;
    if (this.#playing?.make !== make)
      this.#playing = {
        make,
        lidar: new SimulatedLidar(this.#world, make, ROOF),
        turn: Math.floor(time / make.pattern.turnSeconds),
        due: [],
      };
    const playing = this.#playing;
    if (playing.due.length === 0) {
      // A computer that cannot keep up skips turns, and stays on time.
      playing.turn = Math.max(playing.turn + 1, Math.floor((time - MAX_LAG_SECONDS) / playing.lidar.period));
      playing.due = playing.lidar.emit(playing.turn).reverse();
    }
    for (let next = playing.due.at(-1); next && next.time <= time; next = playing.due.at(-1)) {
      playing.due.pop();
      send(next.bytes, next.isSide ? sidePort : port);
    }
  }
}

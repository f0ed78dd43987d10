import { isIP } from 'node:net';
import { messageOf } from '../core/errors.js';
import type { LidarControl, Listening } from './lidar-control.js';
import { LidarDriver } from './lidar-driver.js';
import { Supervisor } from './supervisor.js';
import { splitHost } from './transport/http.js';
import { DiscardWatch } from './transport/kernel-counters.js';
import type { LinkCounters, Transport, TransportSink } from './transport/transport.js';
import {
  RECEIVE_BUFFER_BYTES,
  type Receiver,
  type UdpOptions,
  type UdpPort,
  type UdpPorts,
} from './transport/udp.js';

export interface LidarLinkOptions extends UdpOptions, Listening {
  /**
   * Only packets from this address are accepted. It defaults to the `control`'s host, or else the first lidar
   * heard.
   */
  source?: string;
  control?: LidarControl;
  settings?: object;
  /** The sensor is read, and nothing is changed. */
  isDryRun?: boolean;
  /** The make's name for the packets on `sidePort`, and a test that recognises them. */
  side: { name: string; is(bytes: Uint8Array): boolean };
  recognises(bytes: Uint8Array): boolean;
}

const TICK_MS = 1000;
const HEARD_WITHIN_MS = 1500;
/** The buffer should outlast a pause of the event loop that is this long. */
const PAUSE_SECONDS = 0.1;
/** Packets are left to gather for no longer than this, and to no more than this share of the buffer. */
const MAX_WAIT = { seconds: 0.02, share: 1 / 8 };
export const BUFFER_FIX = `Raise it with "sysctl -w net.core.rmem_max=${RECEIVE_BUFFER_BYTES}", and keep that in /etc/sysctl.d.`;

/** A lidar's UDP ports, and its web server if the config names one. */
export class LidarLink implements Transport, Receiver {
  control: Supervisor<object> | undefined;
  driver: LidarDriver | undefined;
  /** Once the link is open, this holds the ports that were actually bound. */
  readonly listening: Listening;
  readonly #options: LidarLinkOptions;
  readonly #ports: UdpPorts;
  readonly #givenSender: string | undefined;
  readonly #open: UdpPort[] = [];
  readonly #discards = new DiscardWatch();
  #sink: TransportSink | undefined;
  #timer: NodeJS.Timeout | undefined;
  #heardSender: string | undefined;
  /** When each kind of packet last came. */
  readonly #heardAt = { data: Number.NaN, side: Number.NaN, other: Number.NaN };
  #bytesInTick = 0;
  #bytesPerSecond = 0;
  #drops = 0;

  constructor(options: LidarLinkOptions, ports: UdpPorts) {
    const hostname = options.control && splitHost(options.control.http.host).hostname;
    this.listening = { ...options };
    this.#options = options;
    this.#ports = ports;
    this.#givenSender = hostname && isIP(hostname) ? hostname.replace(/%.*/, '') : undefined;
  }

  get address(): string {
    const { multicastGroup, bind = '0.0.0.0', port } = this.listening;
    const address = multicastGroup ?? bind;
    return `udp ${address.includes(':') ? `[${address}]` : address}:${port}`;
  }

  get sender(): string | undefined {
    return this.#fixedSender ?? this.#heardSender;
  }

  get isFree(): boolean {
    return !this.#fixedSender && !this.#hears('data');
  }

  get #fixedSender(): string | undefined {
    return this.#options.source ?? this.#options.control?.http.sensorAddress ?? this.#givenSender;
  }

  async open(sink: TransportSink): Promise<void> {
    const { listening } = this;
    const { control, settings = {}, side, sidePort, isDryRun } = this.#options;
    this.#sink = sink;
    this.#open.push(await this.#ports.listen(this.#options, this));
    listening.port = this.#open[0].number;
    try {
      if (sidePort !== undefined && sidePort !== listening.port) {
        this.#open.push(await this.#ports.listen({ ...this.#options, port: sidePort }, this));
        listening.sidePort = this.#open[1].number;
      }
    } catch (error) {
      listening.sidePort = undefined;
      sink.warnings.add('no-side-port', `${side.name} packets are not read: ${messageOf(error)}`);
    }
    this.#discards.sample();
    this.#timer = setInterval(() => this.#tick(sink), TICK_MS).unref();
    this.driver = control && new LidarDriver(control, { listening, sink, isDryRun });
    this.control = this.driver && new Supervisor(this.driver, settings);
    this.control?.start((message) => sink.onFault(message));
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    await this.control?.close();
    for (const port of this.#open.splice(0)) await this.#ports.leave(port, this);
  }

  recognises(bytes: Uint8Array): boolean {
    return this.#options.control?.recognises?.(bytes) || this.#options.recognises(bytes);
  }

  mayWaitSeconds(bufferBytes: number): number {
    if (this.#bytesPerSecond === 0) return 0;
    const toFill = (MAX_WAIT.share * bufferBytes) / this.#bytesPerSecond;
    return Math.min(MAX_WAIT.seconds, toFill, this.#sink?.secondsToFrameEnd?.() ?? 0);
  }

  take(bytes: Uint8Array, sender: string): void {
    const kind = this.recognises(bytes) ? 'data' : this.#options.side.is(bytes) ? 'side' : 'other';
    this.#heardAt[kind] = performance.now();
    if (kind === 'data') {
      this.#heardSender = sender;
      this.#bytesInTick += bytes.length;
      this.control?.noteBytes();
    }
    if (this.#options.control?.admits(bytes) ?? true) this.#sink?.onBytes(bytes);
  }

  stray(bytes: Uint8Array, sender: string): void {
    if (this.isFree) this.take(bytes, sender);
    else if (!this.#options.side.is(bytes)) {
      this.#sink?.warnings.add(
        'other-sender',
        `packets from ${sender} arrive on ${this.address}, and are passed over, as this sensor is ${this.sender}. To choose, set "source".`,
      );
    }
  }

  counters(): LinkCounters {
    const [port] = this.#open;
    return { sender: this.sender, kernelDrops: port?.countDrops(), receiveBufferBytes: port?.bufferBytes };
  }

  explainSilence(): string | undefined {
    const { control, side } = this.#options;
    // Packets do arrive, so the decoder is better placed to explain why they make no frames.
    if (this.#hears('data') || (this.#hears('other') && !control?.silenceCause)) return undefined;
    const hasSide = this.#hears('side');
    const cause =
      control?.silenceCause ??
      (hasSide
        ? 'Check that its lasers and motor are on, that it sends its data to this port, and that the firewall lets that port through.'
        : `${control ? 'Check' : "Check the sensor's power, its destination address and port, and"} this computer's subnet and firewall. A sniffer such as Wireshark also shows packets that the firewall drops.`);
    const what = hasSide ? `${side.name} packets arrive, but no data packets` : 'no packets arrive';
    return [`${what} on ${this.address}.`, cause, this.#discards.hint].filter(Boolean).join(' ');
  }

  #hears(kind: 'data' | 'side' | 'other'): boolean {
    return performance.now() - this.#heardAt[kind] < HEARD_WITHIN_MS;
  }

  #tick({ warnings }: TransportSink): void {
    const data = this.#bytesInTick;
    const [port] = this.#open;
    this.#bytesInTick = 0;
    this.#bytesPerSecond = (1000 * data) / TICK_MS;
    if (data > 0) this.#discards.reset();
    else this.#discards.sample();

    const drops = port.countDrops();
    const size = `${Math.round(port.bufferBytes / 1024)} KB`;
    if (drops > this.#drops) {
      warnings.add(
        'kernel-drops',
        `the kernel has dropped ${drops} packets, since the receive buffer of ${size} was full while the service was kept waiting. ${BUFFER_FIX}`,
      );
    }
    this.#drops = drops;
    if (port.bufferBytes < PAUSE_SECONDS * data && warnings.countOf('small-buffer') === 0) {
      const milliseconds = Math.round((TICK_MS * port.bufferBytes) / data);
      warnings.add(
        'small-buffer',
        `the receive buffer of ${size} holds only ${milliseconds} ms of this lidar. ${BUFFER_FIX}`,
      );
    }
  }
}

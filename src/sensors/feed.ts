import type { Frame } from '../core/frame.js';
import type { Warnings } from '../core/warnings.js';
import type { Decoder } from './decoder.js';
import { type ClockOptions, type ClockReport, HostTime } from './host-time.js';
import { type DecodingOptions, makeDecoder } from './make-decoder.js';
import type { RadarCfg } from './mmwave/cfg.js';

/** Longer than the blind part of any turn. After it, an open frame will get no more bytes. */
export const FLUSH_AFTER_SECONDS = 0.3;

export interface FeedSink {
  /** The frame's own time is on the sensor's clock. The receiver must release it. */
  onFrame(frame: Frame, hostTime: number): void;
  warnings: Warnings;
}

/** One sensor's bytes and their times of arrival, live or recorded, to frames on the host's clock. No I/O. */
export class SensorFeed {
  decoder: Decoder | undefined;
  description: string | undefined;
  radarCfg: RadarCfg | undefined;
  frames = 0;
  readonly #options: DecodingOptions & ClockOptions;
  readonly #sink: FeedSink;
  #hostTime: HostTime | undefined;
  #arrival = Number.NaN;
  #lostEarlier = 0;
  /** Spent on the open frame. During a push it is less the time at which that began. */
  #decodeMs = 0;
  #isPushing = false;

  constructor(options: DecodingOptions & ClockOptions, description: string | undefined, sink: FeedSink) {
    this.#options = options;
    this.#sink = sink;
    this.describe(description);
  }

  get lostPackets(): number {
    return this.#lostEarlier + (this.decoder?.lostPackets ?? 0);
  }

  get clock(): ClockReport {
    return this.#hostTime?.report() ?? { source: 'none', offset: null, inUse: 'host' };
  }

  /** Throws an InputError for a text that it cannot read, and then goes on as before. */
  describe(text: string | undefined): void {
    if (this.decoder && text === this.description) return;
    const { warnings } = this.#sink;
    const { decoder, radarCfg } = makeDecoder(this.#options, text, {
      warnings,
      onFrame: (frame) => this.#onFrame(frame),
    });
    this.flush();
    this.#lostEarlier = this.lostPackets;
    [this.decoder, this.radarCfg, this.description] = [decoder, radarCfg, text];
    this.#hostTime = decoder && new HostTime(decoder, this.#options, warnings);
  }

  push(bytes: Uint8Array, arrival: number): void {
    const { decoder } = this;
    if (!decoder) return;
    if (arrival - this.#arrival > FLUSH_AFTER_SECONDS) decoder.flush();
    this.#arrival = arrival;
    const before = decoder.packetTime;
    this.#setPushing(true);
    decoder.push(bytes, arrival);
    this.#setPushing(false);
    // Afterwards, since a frame that this packet ends may be from before a jump of the clock.
    if (decoder.packetTime !== undefined && decoder.packetTime !== before)
      this.#hostTime?.observe(decoder.packetTime, arrival);
  }

  flush(): void {
    this.decoder?.flush();
  }

  #setPushing(isPushing: boolean): void {
    if (isPushing !== this.#isPushing) this.#decodeMs += isPushing ? -performance.now() : performance.now();
    this.#isPushing = isPushing;
  }

  #onFrame(frame: Frame): void {
    const wasPushing = this.#isPushing;
    this.#setPushing(false);
    [frame.decodeMs, this.#decodeMs] = [this.#decodeMs, 0];
    const hostTime = this.#hostTime;
    if (!hostTime?.isKnown || this.decoder?.packetTime === undefined)
      hostTime?.observe(frame.time + (frame.timeOffset?.[frame.count - 1] ?? 0), this.#arrival);
    frame.index = this.frames++;
    this.#sink.onFrame(frame, hostTime?.of(frame.time) ?? this.#arrival);
    this.#setPushing(wasPushing);
  }
}

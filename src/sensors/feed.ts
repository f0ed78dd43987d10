import type { Frame } from '../core/frame.js';
import type { Measurement, MeasurementKind } from '../core/measurement.js';
import type { Warnings } from '../core/warnings.js';
import type { Decoder } from './decoder.js';
import { FrameForecast } from './frame-forecast.js';
import { type ClockOptions, type ClockReport, HostTime } from './host-time.js';
import { clockOf, makeOf } from './makes.js';
import type { RadarCfg } from './mmwave/cfg.js';

/** After this much silence an open frame will get no more bytes. It outlasts the blind sector of any turn. */
export const FLUSH_AFTER_SECONDS = 0.3;

export interface FeedSink {
  /** The receiver must release the frame. */
  onFrame(frame: Frame): void;
  /** On the host's clock. */
  onMeasurement?(kind: MeasurementKind, measurement: Measurement): void;
  warnings: Warnings;
}

/**
 * Turns one sensor's bytes and arrival times, live or recorded, into frames on the host's clock. It does no
 * I/O.
 */
export class SensorFeed {
  decoder: Decoder | undefined;
  description: string | undefined;
  radarCfg: RadarCfg | undefined;
  frames = 0;
  readonly forecast = new FrameForecast();
  readonly #options: { type: string } & ClockOptions;
  readonly #sink: FeedSink;
  #hostTime: HostTime | undefined;
  #arrival = Number.NaN;
  #lostEarlier = 0;
  /** The time spent decoding the open frame. A push subtracts its start time and later adds its end time. */
  #decodeMs = 0;
  #isPushing = false;
  #isFlushed = true;

  constructor(options: { type: string } & ClockOptions, description: string | undefined, sink: FeedSink) {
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

  /** Switches to a new description. An unreadable one throws an InputError, and the old one stays in use. */
  describe(text: string | undefined): void {
    if (this.decoder && text === this.description) return;
    const { warnings } = this.#sink;
    const make = makeOf(this.#options);
    const sink = {
      warnings,
      onFrame: this.#onFrame.bind(this),
      onMeasurement: this.#onMeasurement.bind(this),
    };
    const canDecode = text !== undefined || !make.description?.isRequired;
    const { decoder, radarCfg } = canDecode
      ? make.makeDecoder({ ...this.#options }, { description: text, sink })
      : {};
    this.flush();
    this.#lostEarlier = this.lostPackets;
    this.decoder = decoder;
    this.radarCfg = radarCfg;
    this.description = text;
    this.#hostTime =
      decoder && new HostTime(decoder, this.#options, warnings, clockOf(this.#options) === 'sensor');
  }

  push(bytes: Uint8Array, arrival: number): void {
    const { decoder } = this;
    if (!decoder) return;
    if (this.hasFallenSilent(arrival)) this.flush();
    this.#arrival = arrival;
    this.#isFlushed = false;
    const before = decoder.packetTime;
    this.#setPushing(true);
    decoder.push(bytes, arrival);
    this.#setPushing(false);
    // The clock is updated after decoding, since a frame that this packet ends may predate a clock jump.
    if (decoder.packetTime !== undefined && decoder.packetTime !== before)
      this.#hostTime?.observe(decoder.packetTime, arrival);
  }

  /** Whether it is time to flush. A replay asks as recorded time passes, so that a frame ends when it ended live. */
  hasFallenSilent(now: number): boolean {
    return !this.#isFlushed && now - this.#arrival > FLUSH_AFTER_SECONDS;
  }

  flush(): void {
    this.#isFlushed = true;
    this.decoder?.flush();
  }

  #setPushing(isPushing: boolean): void {
    if (isPushing !== this.#isPushing) this.#decodeMs += isPushing ? -performance.now() : performance.now();
    this.#isPushing = isPushing;
  }

  #onMeasurement(kind: MeasurementKind, { time, values }: Measurement): void {
    this.#hostTime?.observe(time, this.#arrival);
    if (kind !== 'acceleration') this.frames++;
    this.#sink.onMeasurement?.(kind, { time: this.#hostTime?.of(time) ?? this.#arrival, values });
  }

  #onFrame(frame: Frame): void {
    const wasPushing = this.#isPushing;
    this.#setPushing(false);
    frame.decodeMs = this.#decodeMs;
    this.#decodeMs = 0;
    const hostTime = this.#hostTime;
    if (!hostTime?.isKnown || this.decoder?.packetTime === undefined)
      hostTime?.observe(frame.time + (frame.timeOffset?.[frame.count - 1] ?? 0), this.#arrival);
    frame.index = this.frames++;
    frame.hostTime = hostTime?.of(frame.time) ?? this.#arrival;
    this.forecast.note(frame.hostTime, this.#arrival);
    this.#sink.onFrame(frame);
    this.#setPushing(wasPushing);
  }
}

import { SensorClock, type TimeSource } from '../core/clock.js';
import type { Warnings } from '../core/warnings.js';
import type { Decoder } from './decoder.js';

export interface ClockOptions {
  /**
   * With "sensor", the sensor's timestamps are used as Unix time for as long as they agree with the host's.
   */
  clock?: 'host' | 'sensor';
  /** Seconds to add to the sensor's timestamps when `clock` is "sensor". */
  clockOffset?: number;
}

export interface ClockReport {
  source: TimeSource;
  /** The host's time less the sensor's, in seconds. */
  offset: number | null;
  /** Whose time the results carry. */
  inUse: 'host' | 'sensor';
}

/** A synchronised sensor's stamps precede their arrival by less than this. */
const MAX_DISAGREEMENT_SECONDS = 0.2;
const TAI_AHEAD_OF_UTC = 37;

function explain(error: number, { clockOffset = 0 }: ClockOptions, source: TimeSource): string {
  const leap = [-TAI_AHEAD_OF_UTC, 0, TAI_AHEAD_OF_UTC].find(
    (known) => Math.abs(error + clockOffset - known) < 1,
  );
  if (leap !== undefined && leap !== clockOffset && source !== 'internal')
    return `That is the difference between TAI and UTC: set clockOffset to ${leap}`;
  const reasons: Record<TimeSource, string> = {
    none: 'It has no clock',
    stamp: 'Check the clock by which its driver stamps the messages',
    internal: 'Its clock runs free, from when it was switched on. Give it GPS or PTP time',
    gps: "It follows GPS, so check this computer's clock",
    'sync-pulse': 'A pulse alone gives it no date: feed it NMEA too',
    ptp: "It has not locked to a PTP master, which takes up to a minute, or the master's time is not this computer's",
  };
  return reasons[source];
}

/** Converts one sensor's timestamps to the host's clock. */
export class HostTime {
  readonly #clock = new SensorClock();
  readonly #options: ClockOptions;
  readonly #decoder: Decoder;
  readonly #warnings: Warnings;
  readonly #prefersSensor: boolean;

  constructor(decoder: Decoder, options: ClockOptions, warnings: Warnings, prefersSensor: boolean) {
    this.#prefersSensor = prefersSensor;
    this.#decoder = decoder;
    this.#options = options;
    this.#warnings = warnings;
  }

  get isKnown(): boolean {
    return Number.isFinite(this.#clock.offset);
  }

  observe(sensorTime: number, arrival: number): void {
    this.#clock.observe(sensorTime, arrival);
  }

  of(sensorTime: number): number {
    const error = this.#error();
    if (this.#prefersSensor && !this.#usesSensor()) {
      const side = `${Math.abs(error).toFixed(1)} s ${error > 0 ? 'behind' : 'ahead of'}`;
      this.#warnings.add(
        'clock-disagrees',
        `the sensor's clock is ${side} this computer's, so times of arrival are used. ${explain(error, this.#options, this.#decoder.timeSource)}.`,
      );
    }
    return sensorTime + this.#clock.offset - (this.#usesSensor() ? error : 0);
  }

  report(): ClockReport {
    return {
      source: this.#decoder.timeSource,
      offset: this.isKnown ? this.#error() + (this.#options.clockOffset ?? 0) : null,
      inUse: this.#usesSensor() ? 'sensor' : 'host',
    };
  }

  #usesSensor(): boolean {
    return this.#prefersSensor && Math.abs(this.#error()) < MAX_DISAGREEMENT_SECONDS;
  }

  /**
   * How far the sensor's clock is behind the host's. One that wraps hourly is taken to be in the nearest
   * hour.
   */
  #error(): number {
    const error = this.#clock.offset - this.#decoder.clockSteps - (this.#options.clockOffset ?? 0);
    const period = this.#decoder.clockPeriod;
    return period ? error - period * Math.round(error / period) : error;
  }
}

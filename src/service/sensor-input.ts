import { now } from '../core/clock.js';
import type { Frame } from '../core/frame.js';
import type { Measurement, MeasurementKind } from '../core/measurement.js';
import type { Mount } from '../core/pose.js';
import type { SensorStatus } from '../core/sensor-status.js';
import { type Warning, Warnings } from '../core/warnings.js';
import { FLUSH_AFTER_SECONDS, SensorFeed } from '../sensors/feed.js';
import type { ClockReport } from '../sensors/host-time.js';
import type { SensorType } from '../sensors/makes.js';
import { makeOf } from '../sensors/makes.js';
import type { RadarCfg } from '../sensors/mmwave/cfg.js';
import { warnOfRadarCfg } from '../sensors/mmwave/cfg-advice.js';
import type { LinkCounters, SensorControl } from '../sensors/transport/transport.js';
import type { SensorSetup } from './sensor-setup.js';

export interface InputReport extends LinkCounters {
  id: string;
  type: SensorType | 'file';
  model: string | null;
  address: string;
  state: 'waiting' | 'running' | 'silent' | 'stopped' | 'failed';
  /** What is wrong, and what to do. */
  problem: string | null;
  controlled: boolean;
  frames: number;
  bytes: number;
  lostPackets: number;
  clock: ClockReport;
  status: SensorStatus;
  warnings: Warning[];
}

export interface InputListener {
  /** The listener must release the frame. */
  onFrame(frame: Frame): void;
  onMeasurement?(kind: MeasurementKind, measurement: Measurement): void;
  onBytes?(bytes: Uint8Array, arrival: number): void;
  onDescription?(text: string): void;
  onWarning(message: string): void;
}

const SILENT_AFTER_SECONDS = 2;
const RADAR_SILENCE =
  'The board sends nothing until it gets a .cfg: set commandPort and cfg, and check that dataPort is its second port';

/** A recording keeps whole microseconds, and a replay must see the very same times. */
const asRecorded = (seconds: number): number => Math.round(seconds * 1e6) / 1e6;

/** Transport and decoder of one sensor, and how they fare. */
export class SensorInput {
  readonly setup: SensorSetup;
  readonly warnings: Warnings;
  readonly feed: SensorFeed;
  readonly #listener: InputListener;
  #flushTimer: NodeJS.Timeout | undefined;
  #bytes = 0;
  #wasEmpty = false;
  #lastBytesAt = Number.NaN;
  #lastFrameAt = Number.NaN;
  #fault: { message: string; since: number } | undefined;

  constructor(setup: SensorSetup, listener: InputListener) {
    this.setup = setup;
    this.#listener = listener;
    this.warnings = new Warnings((message) => listener.onWarning(`${setup.id}: ${message}`));
    this.feed = new SensorFeed(setup.sensor, setup.description, {
      warnings: this.warnings,
      onFrame: (frame) => this.#onFrame(frame),
      onMeasurement: (kind, measurement) => {
        this.#lastFrameAt = this.#lastBytesAt;
        listener.onMeasurement?.(kind, measurement);
      },
    });
    this.#warnOfCfg();
  }

  get control(): SensorControl | undefined {
    return this.setup.transport.control;
  }

  get isRecorded(): boolean {
    return this.setup.transport.isRecorded ?? false;
  }

  get description(): string | undefined {
    return this.feed.description;
  }

  /** The config's, or else the one that its transport has found. */
  get mount(): Mount | undefined {
    const { sensor } = this.setup;
    return sensor.mount ?? (this.description ? makeOf(sensor).mountIn?.(this.description) : undefined);
  }

  get radarCfg(): RadarCfg | undefined {
    return this.feed.radarCfg;
  }

  start(): Promise<void> {
    const { transport } = this.setup;
    if (!transport.isRecorded)
      this.#flushTimer = setTimeout(() => this.feed.flush(), 1000 * FLUSH_AFTER_SECONDS).unref();
    return transport.open({
      warnings: this.warnings,
      onBytes: (bytes, arrival = asRecorded(now())) => {
        this.#bytes += bytes.length;
        this.#lastBytesAt = arrival;
        this.#flushTimer?.refresh();
        this.#listener.onBytes?.(bytes, arrival);
        this.feed.push(bytes, arrival);
      },
      secondsToFrameEnd: () => this.feed.forecast.nextEnd - now(),
      onDescription: (text) => {
        if (text === this.feed.description) return;
        this.feed.describe(text);
        this.#warnOfCfg();
        this.#listener.onDescription?.(text);
      },
      onFault: (message) => {
        if (message && message !== this.#fault?.message)
          this.#listener.onWarning(`${this.setup.id}: ${message}`);
        this.#fault = message ? { message, since: this.#fault?.since ?? now() } : undefined;
      },
    });
  }

  async stop(): Promise<void> {
    await this.setup.transport.close();
    clearTimeout(this.#flushTimer);
  }

  report(): InputReport {
    const { id, sensor, transport } = this.setup;
    const { decoder, frames, lostPackets, clock } = this.feed;
    const state = this.#state();
    const isQuiet = state === 'waiting' || state === 'silent';
    return {
      id,
      type: sensor.type,
      model: decoder?.model ?? null,
      address: transport.address,
      state,
      problem: this.#fault?.message ?? (isQuiet ? this.#explainSilence() : null),
      controlled: transport.control !== undefined,
      frames,
      bytes: this.#bytes,
      lostPackets,
      ...transport.counters?.(),
      clock,
      status: { ...transport.control?.status, ...decoder?.status },
      warnings: this.warnings.list(),
    };
  }

  #state(): InputReport['state'] {
    const isFlowing = now() - this.#lastFrameAt < SILENT_AFTER_SECONDS;
    // A lidar's points can flow although its web server cannot be reached.
    if (this.#fault) return isFlowing && this.#lastFrameAt > this.#fault.since ? 'running' : 'failed';
    if (this.setup.transport.control?.isRunning === false) return 'stopped';
    if (isFlowing) return 'running';
    return this.feed.frames > 0 ? 'silent' : 'waiting';
  }

  #explainSilence(): string {
    const { sensor, transport } = this.setup;
    const byLink = transport.explainSilence?.();
    if (byLink) return byLink;
    if (!(now() - this.#lastBytesAt < SILENT_AFTER_SECONDS)) {
      const hint =
        'dataPort' in sensor && !transport.control && !transport.isRecorded ? ` ${RADAR_SILENCE}.` : '';
      return `nothing arrives on ${transport.address}.${hint}`;
    }
    const hint = this.feed.decoder ? this.warnings.latest : 'its metadata has not been fetched yet.';
    return `bytes arrive on ${transport.address}, but make no frame: ${hint ?? 'check that the sensor is set to send points.'}`;
  }

  #onFrame(frame: Frame): void {
    this.#lastFrameAt = this.#lastBytesAt;
    if (frame.count === 0 && frame.timeOffset && this.#wasEmpty)
      this.warnings.add(
        'empty-scan',
        "the lidar's scans have no points. Check that its lasers are on, and that it is not covered.",
      );
    this.#wasEmpty = frame.count === 0;
    this.#listener.onFrame(frame);
  }

  #warnOfCfg(): void {
    const { sensor } = this.setup;
    warnOfRadarCfg(this.feed.radarCfg, this.warnings, 'dataBaud' in sensor ? sensor.dataBaud : undefined);
  }
}

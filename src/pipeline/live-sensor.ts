import { isDeepStrictEqual } from 'node:util';
import { type Config, kindOf } from '../config/schema.js';
import { now } from '../core/clock.js';
import { messageOf } from '../core/errors.js';
import type { Frame, SensorKind } from '../core/frame.js';
import type { Mount } from '../core/pose.js';
import { createEngine, type FrameEngine, replaceStages } from '../engine/addon.js';
import type { AlgorithmOptions } from '../engine/options.js';
import type { EngineSettings, FrameResult, RangeImage, TrackTable } from '../engine/types.js';
import { FileInput, type FileSetup } from './file-input.js';
import { FrameQueue } from './frame-queue.js';
import { LossWatch } from './loss-watch.js';
import { Pace } from './pace.js';
import { warnOfResult } from './result-warnings.js';
import { type InputListener, type InputReport, SensorInput } from './sensor-input.js';
import type { SensorSetup } from './sensor-setup.js';
import { settingsFor } from './settings.js';

export interface ProcessedFrame {
  /** Valid only until the next one replaces it. */
  frame: Frame;
  /** On the host's clock. */
  time: number;
  /** Its odometry has started afresh. */
  isFirst?: boolean;
  result: FrameResult;
  tracks?: TrackTable;
  /** Seconds from the decoded frame to its last result. */
  latency?: number;
}

export interface SensorListener extends Omit<InputListener, 'onFrame'> {
  /** What results are aged by, if not the host's clock. */
  clock?: () => number;
  /** Joins a result with those of other sensors, before it is published. The frame is lent until then. */
  relate(sensor: LiveSensor, processed: ProcessedFrame): Promise<TrackTable | undefined>;
  onResult(sensor: LiveSensor, processed: ProcessedFrame): void;
}

/** One read of a serial port may hold several radar frames, and each takes only microseconds. */
const WAITING_FRAMES: Record<SensorKind, number> = { lidar: 1, radar: 16 };

const LIDAR_STAGES = ['ground', 'odometry', 'obstacles'] as const;

export type SensorReport = InputReport &
  ReturnType<Pace['report']> & { kind: SensorKind; mount: Mount | null; droppedFrames: number };

/** Input and engine of one sensor, and its latest result. */
export class LiveSensor {
  readonly id: string;
  readonly kind: SensorKind;
  readonly hasGyro: boolean;
  /** Its own settings, which win over the config's general ones. */
  readonly own: FileSetup['sensor'];
  readonly input: SensorInput | FileInput;
  readonly queue: FrameQueue;
  readonly clock: () => number;
  settings: EngineSettings;
  latest: ProcessedFrame | undefined;

  readonly #listener: SensorListener;
  readonly #stamps = new WeakMap<Frame, { time: number; decodedAt: number }>();
  readonly #pace = new Pace();
  readonly #losses: LossWatch;
  /** Of the warnings that came of results, which hold only for the parameters of the time. */
  readonly #resultCodes = new Set<string>();
  #config: Config;
  #engine: FrameEngine;
  #isOdometryNew = true;
  #lastDecodedAt = Number.NaN;
  /** Of the last frame. */
  #engineFault: string | undefined;

  constructor(setup: SensorSetup | FileSetup, config: Config, listener: SensorListener) {
    const inputListener: InputListener = {
      ...listener,
      onFrame: (frame, time) => {
        this.#lastDecodedAt = now();
        this.#stamps.set(frame, { time, decodedAt: this.#lastDecodedAt });
        this.#pace.noteFrame(time);
        this.queue.push(frame);
        if (this.input instanceof SensorInput) {
          const { frames, lostPackets } = this.input.feed;
          this.#losses.note({ frames, lostPackets, droppedFrames: this.queue.dropped }, now());
        }
      },
      onDescription: (text) => {
        // Another .cfg has another Doppler step and top speed.
        this.tune(this.#config);
        listener.onDescription?.(text);
      },
    };
    const isLive = 'transport' in setup;
    this.id = setup.id;
    this.kind = isLive ? kindOf(setup.sensor) : setup.kind;
    this.hasGyro = isLive ? setup.sensor.type === 'ouster' : (setup.hasGyro ?? false);
    this.own = setup.sensor;
    this.input = isLive ? new SensorInput(setup, inputListener) : new FileInput(setup, inputListener);
    this.clock = listener.clock ?? now;
    this.settings = settingsFor(config, this.own, this.input.radarCfg);
    this.#listener = listener;
    this.#losses = new LossWatch(this.kind);
    this.#config = config;
    this.#engine = createEngine(this.kind, this.settings);
    const waiting = this.input.isRecorded ? Number.POSITIVE_INFINITY : WAITING_FRAMES[this.kind];
    this.queue = new FrameQueue(waiting, (frame) => this.#process(frame));
  }

  async stop(): Promise<void> {
    await this.input.stop();
    await this.queue.idle();
    this.#engine.close();
  }

  /** The stages whose parameters differ start afresh. */
  tune(config: Config): void {
    const settings = settingsFor(config, this.own, this.input.radarCfg);
    const differs = (stage: keyof AlgorithmOptions): boolean =>
      !isDeepStrictEqual(settings[stage], this.settings[stage]);
    const stages = this.kind === 'lidar' ? LIDAR_STAGES.filter(differs) : [];
    const changes = Object.fromEntries(stages.map((stage) => [stage, settings[stage]]));
    if (stages.length > 0) replaceStages(this.#engine, changes);
    if (this.kind === 'radar' && differs('doppler')) this.#renewEngine(settings);
    if (stages.length > 0) this.#withdrawWarnings();
    this.#isOdometryNew ||= stages.includes('odometry');
    [this.#config, this.settings] = [config, settings];
  }

  /** Forgets all earlier frames. */
  restart(): void {
    this.#renewEngine(this.settings);
    this.latest?.frame.release();
    this.latest = undefined;
  }

  drawRangeImage(): Promise<RangeImage> | undefined {
    return this.#engine.drawRangeImage?.();
  }

  report(): SensorReport {
    return {
      ...this.input.report(),
      ...this.#pace.report(this.clock()),
      kind: this.kind,
      mount: this.settings.mount ?? null,
      droppedFrames: this.queue.dropped,
    };
  }

  /** Or the engine has a frame now. */
  isResultDueWithin(seconds: number): boolean {
    const untilNext = this.#lastDecodedAt + 1 / this.#pace.report(this.clock()).rate - now();
    return this.queue.busySeconds > 0 || Math.abs(untilNext) < seconds;
  }

  problems(): string[] {
    return [
      this.input.report().problem ?? [],
      this.#engineFault ?? [],
      this.#losses.problemsAt(now()),
    ].flat();
  }

  #renewEngine(settings: EngineSettings): void {
    const engine = createEngine(this.kind, settings);
    this.#engine.close();
    [this.#engine, this.#isOdometryNew] = [engine, true];
    this.#withdrawWarnings();
  }

  #withdrawWarnings(): void {
    for (const code of this.#resultCodes) this.input.warnings.withdraw(code);
  }

  async #process(frame: Frame): Promise<void> {
    const { warnings } = this.input;
    const { time = now(), decodedAt = now() } = this.#stamps.get(frame) ?? {};
    const [isFirst, settings] = [this.#isOdometryNew, this.settings];
    this.#isOdometryNew = false;
    let processed: ProcessedFrame;
    try {
      processed = { frame, time, isFirst, result: await this.#engine.process(frame) };
      processed.tracks = await this.#listener.relate(this, processed);
    } catch (error) {
      frame.release();
      this.#engineFault = `the engine could not process a frame: ${messageOf(error)}.`;
      warnings.add('engine-error', this.#engineFault);
      return;
    }
    // Not of a frame that was already in the engine when the parameters changed.
    if (settings === this.settings) {
      warnOfResult(processed.result, frame.count, settings, (code, message) => {
        this.#resultCodes.add(code);
        warnings.add(code, message);
      });
    }
    processed.latency = now() - decodedAt;
    this.#engineFault = undefined;
    this.#pace.noteResult(processed.latency);
    this.latest?.frame.release();
    this.latest = processed;
    this.#listener.onResult(this, this.latest);
  }
}

import { now } from '../core/clock.js';
import type { SensorKind } from '../core/frame.js';
import type { Mount } from '../core/pose.js';
import type { Estimate } from '../pipeline/estimator.js';
import type { FrameQueue } from '../pipeline/frame-queue.js';
import type { SensorSpec } from '../pipeline/front-end.js';
import type { OwnSettings } from '../pipeline/settings.js';
import { makeOf } from '../sensors/makes.js';
import { FileInput, type FileSetup } from './file-input.js';
import { LossWatch } from './loss-watch.js';
import { RateMeter } from './rate-meter.js';
import { type InputListener, type InputReport, SensorInput } from './sensor-input.js';
import type { SensorSetup } from './sensor-setup.js';
import { Trajectory } from './trajectory.js';

export type SensorReport = InputReport &
  ReturnType<RateMeter['report']> & { kind: SensorKind; mount: Mount | null; droppedFrames: number };

/** What a sensor needs to know of the service that it is part of. */
export interface SensorHost extends InputListener {
  /** What results are aged by. */
  clock(): number;
  queue(): FrameQueue;
}

/** One sensor of the service: its input, its latest estimate, and how it fares. */
export class LiveSensor {
  readonly id: string;
  readonly kind: SensorKind;
  own: OwnSettings;
  readonly input: SensorInput | FileInput;
  readonly trajectory: Trajectory;
  /** Its frame is valid only until the next one replaces it. */
  latest: Estimate | undefined;
  /** Seconds from the latest decoded frame to its tracks. */
  latency = 0;

  readonly #hasGyro: boolean;
  readonly #host: SensorHost;
  readonly #rateMeter = new RateMeter();
  readonly #losses: LossWatch;
  #lastDecodedAt = Number.NaN;
  /** What went wrong with the last frame. */
  #fault: string | undefined;

  constructor(setup: SensorSetup | FileSetup, kind: SensorKind, host: SensorHost) {
    const listener: InputListener = {
      ...host,
      onFrame: (frame) => {
        this.#lastDecodedAt = now();
        this.#rateMeter.noteFrame(frame.hostTime);
        host.onFrame(frame);
        if (this.input instanceof SensorInput) {
          const { frames, lostPackets } = this.input.feed;
          this.#losses.note({ frames, lostPackets, droppedFrames: this.queue.dropped }, now());
        }
      },
    };
    const isLive = 'transport' in setup;
    this.id = setup.id;
    this.kind = kind;
    this.own = setup.sensor;
    this.input = isLive ? new SensorInput(setup, listener) : new FileInput(setup, listener);
    this.trajectory = new Trajectory(`odom_${this.id}`, this.own.mount ? 'base_link' : this.id);
    this.#hasGyro = (isLive ? makeOf(setup.sensor) : setup).hasGyro ?? false;
    this.#host = host;
    this.#losses = new LossWatch(this.kind);
  }

  get spec(): SensorSpec {
    const { id, kind, own, input } = this;
    return { id, kind, own, hasGyro: this.#hasGyro, dopplerLimits: input.radarCfg, warnings: input.warnings };
  }

  /** Takes over a mount that its transport has found. */
  mountAt(mount: Mount): void {
    this.own = { ...this.own, mount };
    this.trajectory.frame = 'base_link';
  }

  get queue(): FrameQueue {
    return this.#host.queue();
  }

  /** Takes over the estimate's frame. */
  keep(estimate: Estimate, latency: number): void {
    const { result, time } = estimate;
    this.latest?.frame.release();
    this.latest = estimate;
    this.latency = latency;
    this.#fault = undefined;
    this.#rateMeter.noteResult(latency);
    if (result.odometry) this.trajectory.add({ ...result.odometry, time });
  }

  /** It is a problem until the next frame goes well. */
  noteFault(code: string, message: string): void {
    this.#fault = message;
    this.input.warnings.add(code, message);
  }

  forget(): void {
    this.latest?.frame.release();
    this.latest = undefined;
    this.trajectory.clear();
  }

  report(): SensorReport {
    return {
      ...this.input.report(),
      ...this.#rateMeter.report(this.#host.clock()),
      kind: this.kind,
      mount: this.own.mount ?? null,
      droppedFrames: this.queue.dropped,
    };
  }

  /** True while the engine has a frame, and when the next one is expected that soon. */
  isResultDueWithin(seconds: number): boolean {
    const untilNext = this.#lastDecodedAt + 1 / this.#rateMeter.report(this.#host.clock()).rate - now();
    return this.queue.busySeconds > 0 || Math.abs(untilNext) < seconds;
  }

  problems(): string[] {
    return [this.input.report().problem ?? [], this.#fault ?? [], this.#losses.problemsAt(now())].flat();
  }
}

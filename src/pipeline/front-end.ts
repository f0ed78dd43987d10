import { isDeepStrictEqual } from 'node:util';
import type { DopplerLimits, Frame, SensorKind } from '../core/frame.js';
import type { Vector3 } from '../core/pose.js';
import type { WarningSink } from '../core/warnings.js';
import { CrabCheck } from './checks/crab-check.js';
import { createEngine, type FrameEngine, replaceStages } from './engine/addon.js';
import type { RangeImage } from './engine/types.js';
import { DOPPLER_LABEL, type EngineSettings, type FrameResult, type Odometry } from './engine/types.js';
import { imuMeasurements } from './filter-measurements.js';
import { Leveller } from './levelling/leveller.js';
import { OdometryFrame } from './odometry-frame.js';
import { warnOfResult } from './result-warnings.js';
import type { Placement } from './sensor-timeline.js';
import { SensorTimeline, stampsOf } from './sensor-timeline.js';
import {
  isOnRails,
  LIDAR_STAGES,
  type OwnSettings,
  type Stage,
  type StageParameters,
  settingsFor,
} from './settings.js';

/** A lidar or a radar, as the Estimator knows it. */
export interface SensorSpec {
  id: string;
  kind: SensorKind;
  own: OwnSettings;
  /** Its frames may carry a gyro's samples. */
  hasGyro?: boolean;
  /** These hold until a frame brings others. */
  dopplerLimits?: DopplerLimits;
  warnings: WarningSink;
}

/** What one sensor alone makes of a frame. */
export interface OwnEstimate {
  frame: Frame;
  placement: Placement;
  result: FrameResult;
}

const NOT_MEASURED = { valid: false, status: 'time-jump', inliers: 0, computeMs: 0 };

/** One sensor's own estimate: its timeline, and its engine for ground, odometry and obstacles. */
export class FrontEnd {
  readonly spec: SensorSpec;
  settings: EngineSettings;
  readonly #stages: ReadonlySet<Stage>;
  readonly #threads: number;
  readonly #timeline = new SensorTimeline();
  readonly #odom = new OdometryFrame();
  /** Of the warnings that came of results, which hold only for the parameters of the time. */
  readonly #warningCodes = new Set<string>();
  readonly #leveller: Leveller;
  #crabCheck: CrabCheck | undefined;
  #parameters: StageParameters;
  #limits: DopplerLimits | undefined;
  #engine: FrameEngine;
  #hasRestarted = false;
  #lastOdometry: Odometry | undefined;
  #lastTime: number | undefined;

  constructor(spec: SensorSpec, parameters: StageParameters, stages: ReadonlySet<Stage>, threads: number) {
    this.spec = spec;
    this.#stages = stages;
    this.#threads = threads;
    this.#parameters = parameters;
    this.#limits = spec.dopplerLimits;
    this.settings = this.#settingsFor(parameters);
    this.#engine = createEngine(spec.kind, this.settings);
    this.#leveller = new Leveller({ isUpright: false, warn: this.warn });
    this.#crabCheck = this.#crabCheckFor(parameters);
  }

  /** For a warning that comes of results. */
  readonly warn = (code: string, message: string): void => {
    this.#warningCodes.add(code);
    this.spec.warnings.add(code, message);
  };

  /**
   * Call it for one frame at a time. It moves `frame.time` onto the sensor's timeline. `reference` is a radar's
   * velocity as a lidar has it.
   */
  async estimate(frame: Frame, reference?: Vector3): Promise<OwnEstimate> {
    const stamps = stampsOf(frame);
    const hasNewCfg = this.#adoptLimits(frame.dopplerLimits);
    const placement = this.#timeline.place(stamps, hasNewCfg);
    frame.hostTime = stamps.hostTime;
    frame.time = placement.engineTime;
    if (placement.verdict === 'stale') return { frame, placement, result: await this.#processStale(frame) };
    if (placement.verdict === 'clock-step' && !hasNewCfg) {
      this.spec.warnings.add(
        'clock-step',
        `its clock stepped at frame ${frame.index}, so its odometry starts afresh from the same pose.`,
      );
    }
    if (placement.verdict === 'clock-step' || this.#hasRestarted) this.#odom.rebaseOnNextPose();
    this.#hasRestarted = false;

    const { settings } = this;
    const result = await this.#engine.process(frame, reference && { reference });
    result.odometry &&= this.#place(result.odometry, frame, placement.time);
    this.#lastOdometry = result.odometry;
    // A frame that was in the engine when the parameters changed says nothing of the new ones.
    if (settings === this.settings) warnOfResult(result, frame, settings, this.warn);
    return { frame, placement, result };
  }

  /** Throws a UsageError if `tune` would, and changes nothing. */
  check(parameters: StageParameters): void {
    const settings = this.#settingsFor(parameters);
    if (this.#changedStages(settings).length > 0) createEngine(this.spec.kind, settings).close();
  }

  /** The stages whose parameters differ start afresh. */
  tune(parameters: StageParameters): void {
    const settings = this.#settingsFor(parameters);
    const changed = this.#changedStages(settings);
    if (isOnRails(parameters.fusion) !== isOnRails(this.#parameters.fusion)) {
      this.#crabCheck = this.#crabCheckFor(parameters);
      this.withdrawWarnings();
    }
    this.#parameters = parameters;
    if (changed.length === 0) return;
    if (this.spec.kind === 'lidar') {
      replaceStages(this.#engine, Object.fromEntries(changed.map((stage) => [stage, settings[stage]])));
    } else {
      this.#engine.close();
      this.#engine = createEngine('radar', settings);
    }
    this.settings = settings;
    this.#hasRestarted ||= changed.includes('odometry') || changed.includes('doppler');
    this.withdrawWarnings();
  }

  drawRangeImage(): Promise<RangeImage> | undefined {
    return this.#engine.drawRangeImage?.();
  }

  close(): void {
    this.#engine.close();
  }

  /** For a front end whose results no longer hold. */
  withdrawWarnings(): void {
    for (const code of this.#warningCodes) this.spec.warnings.withdraw(code);
  }

  #settingsFor(parameters: StageParameters): EngineSettings {
    const settings = { ...settingsFor(parameters, this.spec.own, this.#limits), threads: this.#threads };
    for (const stage of LIDAR_STAGES) if (!this.#stages.has(stage)) settings[stage] = undefined;
    return settings;
  }

  #changedStages(settings: EngineSettings): ('ground' | 'odometry' | 'obstacles' | 'doppler')[] {
    const stages = this.spec.kind === 'lidar' ? LIDAR_STAGES : (['doppler'] as const);
    return stages.filter((stage) => !isDeepStrictEqual(settings[stage], this.settings[stage]));
  }

  /** Returns whether they are those of another .cfg. */
  #adoptLimits(limits: DopplerLimits | undefined): boolean {
    const { dopplerStep, maxDoppler } = this.#limits ?? {};
    if (!limits || (limits.dopplerStep === dopplerStep && limits.maxDoppler === maxDoppler)) return false;
    this.#limits = limits;
    this.tune(this.#parameters);
    return true;
  }

  /** A stale scan still has its ground and obstacles. The odometry never sees it, and holds its last pose. */
  async #processStale(frame: Frame): Promise<FrameResult> {
    this.spec.warnings.add(
      'stale-frame',
      `frame ${frame.index} is older than the one before it, or came twice, so the motion and the tracks leave it out.`,
    );
    const odometry = this.#lastOdometry && { ...this.#lastOdometry, ...NOT_MEASURED };
    if (this.spec.kind === 'lidar')
      return { ...(await this.#engine.process(frame, { odometry: false })), odometry };
    frame.labels.fill(DOPPLER_LABEL.unused, 0, frame.count);
    return { odometry };
  }

  #crabCheckFor({ fusion }: StageParameters): CrabCheck | undefined {
    const { kind, own } = this.spec;
    return kind === 'lidar' && own.mount && isOnRails(fusion) ? new CrabCheck(this.warn) : undefined;
  }

  /** Puts the engine's odometry into this sensor's odometry frame, levelled and checked. */
  #place(odometry: Odometry, { acceleration }: Frame, time: number): Odometry {
    const since = this.#lastTime ?? time;
    this.#lastTime = time;
    const placed = this.#odom.place(odometry, time);
    // Scans that bear out the gyro prove the IMU's axes and its clock.
    if (acceleration && odometry.gyroAgrees) {
      for (const sample of imuMeasurements(acceleration, time, since))
        this.#leveller.addAcceleration(this.spec.id, this.spec.own.mount, sample);
    }
    this.#leveller.observe({ ...placed, time });
    const levelled = this.#leveller.place(placed);
    return this.#crabCheck?.judge(levelled, time - since) ?? levelled;
  }
}

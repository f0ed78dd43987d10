import type { Frame } from '../core/frame.js';
import type { Measurement, MeasurementKind } from '../core/measurement.js';
import type { Vector3 } from '../core/pose.js';
import { SourceCheck, type Warn } from './checks/source-check.js';
import { type FusionEngine, loadEngines } from './engine/addon.js';
import type { FusionOptions } from './engine/options.js';
import type {
  FilterMeasurement,
  FilterResult,
  Motion,
  NamedSource,
  Odometry,
  TimedMotion,
} from './engine/types.js';
import {
  imuMeasurements,
  type Reading,
  readingOfGyro,
  readingOfOdometry,
  readingOfWheels,
} from './filter-measurements.js';
import { Leveller, type LevellerOptions } from './levelling/leveller.js';
import { OdometryFrame } from './odometry-frame.js';

export interface VehicleMotion extends Motion {
  time: number;
  /** The sources that it rests on now. */
  sources: string[];
  /** Those that should contribute, and are silent or have nothing usable. */
  missingSources: string[];
  computeMs: number;
}

export interface VehicleUpdate {
  /** At the time of the newest input so far. */
  newest: VehicleMotion;
  /** At the time of the frame, which is earlier if it came after newer frames of other sensors. */
  atFrame: VehicleMotion;
}

/** A source with nothing usable for this long is missing. */
export const FRESH_SECONDS = 1;

const gyroIdOf = (id: string): string => `${id}/gyro`;

/** Sensor fusion: one pose and velocity from all sources, by the addon's EKF. All times are on one clock. */
export class VehicleState {
  /** Each lidar's own gyro follows the given sources. It is used if it sends, and not missed if it does not. */
  readonly #ids: string[];
  readonly #expectedIds: string[];
  readonly #lastFrameTimes = new Map<string, number>();
  readonly #lastUsable = new Map<string, number>();
  readonly #odom = new OdometryFrame();
  /** A lone source has no filter: its own estimate is the vehicle's, and smoothing would only make it lag. */
  #filter: FusionEngine | undefined;
  #check: SourceCheck;
  readonly #leveller: Leveller;
  readonly #warn: Warn;
  #sources: NamedSource[];
  #options: FusionOptions;
  #pendingMs = 0;

  constructor(sources: NamedSource[], options: FusionOptions = {}, warn: Warn = () => {}) {
    this.#sources = sources;
    this.#options = options;
    this.#warn = warn;
    this.#check = new SourceCheck(sources, options, warn);
    this.#leveller = new Leveller(levellerOptions(sources, options, warn));
    this.#expectedIds = sources.filter(isFiltered).map(({ id }) => id);
    this.#ids = filterSources(sources).map(({ id }) => id);
    this.#filter = sources.length > 1 ? makeFilter(sources, options) : undefined;
  }

  /** The filter and the checks start afresh, and the pose goes on from where it is. */
  retune(sources: NamedSource[], options: FusionOptions = {}): void {
    this.#sources = sources;
    this.#options = options;
    this.#check = new SourceCheck(sources, options, this.#warn);
    this.#leveller.options = levellerOptions(sources, options, this.#warn);
    this.#restartFilter();
  }

  isLeftOut(id: string): boolean {
    return this.#check.isLeftOut(id);
  }

  /** A radar's velocity in its own axes, if a lidar has it now. */
  velocityOfRadar(id: string): Vector3 | undefined {
    return this.#check.velocityOfRadar(id);
  }

  /** `imu` is the frame's. Undefined if the frame is older than the filter's history. */
  async addOdometry(
    id: string,
    time: number,
    odometry: Odometry,
    imu: Partial<Pick<Frame, 'gyro' | 'acceleration'>> = {},
  ): Promise<VehicleUpdate | undefined> {
    // What the filter took from a source that is now left out would make it reject the others.
    if (this.#check.observe(id, time, odometry)) this.#restartFilter();
    const reading = readingOfOdometry(odometry);
    reading.usable &&= !this.isLeftOut(id);
    const since = this.#lastFrameTimes.get(id) ?? time;
    const samplesOf = (rows?: Float32Array): Measurement[] =>
      rows && odometry.gyroAgrees ? [...imuMeasurements(rows, time, since)] : [];
    this.#lastFrameTimes.set(id, time);
    // A lone sensor's own estimate is level already.
    if (this.#filter) for (const sample of samplesOf(imu.acceleration)) this.#addAcceleration(id, sample);
    const measurements = [
      ...samplesOf(imu.gyro).flatMap((one) => this.#admit(gyroIdOf(id), one.time, readingOfGyro(one.values))),
      ...this.#admit(id, time, reading),
    ];
    const { newest, atMeasurement, computeMs } =
      (await this.#filter?.process(measurements)) ?? alone(odometry, time);
    const totalMs = computeMs + this.#pendingMs;
    this.#pendingMs = 0;
    if (!atMeasurement) return undefined;
    const [atFrame, now] = [atMeasurement, newest].map((motion) => this.#describe(motion, totalMs));
    this.#leveller.observe(now);
    return { atFrame: this.#leveller.place(atFrame), newest: this.#leveller.place(now) };
  }

  /** Its time is counted in the next frame's `computeMs`. */
  async addMeasurement(id: string, kind: MeasurementKind, sample: Measurement): Promise<void> {
    if (kind === 'acceleration') return this.#addAcceleration(id, sample);
    const { time, values } = sample;
    const reading =
      kind === 'wheels'
        ? readingOfWheels(this.#check.observeWheels(id, time, values[0]))
        : readingOfGyro(values, this.#check.observeGyro(id, time, values as Vector3));
    const result = await this.#filter?.process(this.#admit(id, time, reading));
    this.#pendingMs += result?.computeMs ?? 0;
  }

  close(): void {
    this.#filter?.close();
  }

  #restartFilter(): void {
    if (!this.#filter) return;
    this.#filter.close();
    this.#filter = makeFilter(this.#sources, this.#options);
    this.#odom.rebaseOnNextPose();
  }

  #addAcceleration(id: string, sample: Measurement): void {
    // An accelerometer shares its axes and its clock with a gyro, so it falls with it.
    if (this.#sources.some((one) => (one.kind === 'gyro' || one.id === id) && this.isLeftOut(one.id))) return;
    this.#leveller.addAcceleration(id, this.#sources.find((one) => one.id === id)?.mount, sample);
  }

  #admit(id: string, time: number, reading: Reading): FilterMeasurement[] {
    const source = this.#ids.indexOf(id);
    if (reading.usable) this.#lastUsable.set(id, time);
    return source < 0 ? [] : [{ ...reading, source, time }];
  }

  #describe(motion: TimedMotion, computeMs: number): VehicleMotion {
    const sources = this.#ids.filter(
      (id) =>
        !this.isLeftOut(id) &&
        Math.abs(motion.time - (this.#lastUsable.get(id) ?? Number.NaN)) < FRESH_SECONDS,
    );
    const missingSources = this.#expectedIds.filter((id) => !sources.includes(id));
    const fault = motion.valid && sources.length > 0 ? this.#check.fault : 'no-velocity';
    const valid = fault === undefined;
    const status = fault ?? (missingSources.length > 0 ? 'degraded' : 'ok');
    return { ...this.#odom.place(motion, motion.time), valid, status, sources, missingSources, computeMs };
  }
}

/** Acceleration only levels the filter's pose. */
const isFiltered = ({ kind }: NamedSource): boolean => kind !== 'acceleration';

function levellerOptions(sources: NamedSource[], options: FusionOptions, warn: Warn): LevellerOptions {
  const { gyroBias, motionModel } = { ...loadEngines().defaults.fusion, ...options };
  const has = (wanted: NamedSource['kind']): boolean => sources.some(({ kind }) => kind === wanted);
  const isUpright = motionModel === 'wheeled' && sources[0].mount !== undefined;
  return {
    gyroBias: has('lidar') ? undefined : gyroBias,
    isUpright,
    assumesLevelFloor: isUpright && has('gyro') && !has('lidar'),
    warn: (code, message) => warn(sources[0].id, code, message),
  };
}

function filterSources(sources: NamedSource[]): NamedSource[] {
  const gyros = sources
    .filter(({ hasGyro }) => hasGyro)
    .map(({ id, mount }): NamedSource => ({ id: gyroIdOf(id), kind: 'gyro', mount }));
  return [...sources.filter(isFiltered), ...gyros];
}

function makeFilter(sources: NamedSource[], fusion: FusionOptions): FusionEngine {
  return new (loadEngines().FusionEngine)({ sources: filterSources(sources), fusion });
}

function alone({ valid, status, pose, velocity }: Odometry, time: number): FilterResult {
  const motion = { valid, status, pose, velocity, time };
  return { newest: motion, atMeasurement: motion, computeMs: 0 };
}

import { inFile, messageOf, UsageError } from '../../core/errors.js';
import { type MeasuringKind, type Sample, sourcesOfSensor, valuesOfSample } from '../../core/measurement.js';
import type { Mount } from '../../core/pose.js';
import { type Warning, Warnings } from '../../core/warnings.js';
import { type Obstacle, obstaclesOf, type Track, tracksOf } from '../../pipeline/engine/tables.js';
import type { Ground, Odometry } from '../../pipeline/engine/types.js';
import type { Estimate } from '../../pipeline/estimator.js';
import { Estimator } from '../../pipeline/estimator.js';
import type { SensorSpec } from '../../pipeline/front-end.js';
import type { Occupancy } from '../../pipeline/occupancy-mapper.js';
import type { VehicleMotion } from '../../pipeline/vehicle-state.js';
import { parseRadarCfg } from '../../sensors/mmwave/cfg.js';
import { expectSeconds, wrongArgument } from './arguments.js';
import type { Cloud } from './cloud.js';
import { FrameCopier } from './frame-copies.js';
import { expectPipelineOptions, type PipelineOptions, type SensorOptions } from './pipeline-options.js';

/** What the stages that ran made of one cloud. All of it is the caller's to keep. */
export interface PipelineResult {
  /** For each point: a lidar's `GROUND_LABEL`, or a radar's `DOPPLER_LABEL`. */
  labels?: Uint8Array;
  ground?: Ground;
  /** From this sensor alone. Check `valid`. */
  odometry?: Odometry;
  /** From all sensors, if there are several. Check `valid`. */
  vehicle?: VehicleMotion;
  /** `trackId` is null until the obstacle has a confirmed track. */
  obstacles?: (Obstacle & { trackId: number | null })[];
  /** For each point: its place in `obstacles`, from 1, or else 0. */
  obstacleNumbers?: Uint16Array;
  /** From all sensors, at this cloud's time. */
  tracks?: Track[];
  /** From all lidars, after a lidar's cloud. */
  occupancy?: Occupancy;
}

function specOf(id: string, options: SensorOptions, warnings: Warnings): SensorSpec {
  const { kind } = options;
  const cfg = options.kind === 'radar' ? options.cfg : undefined;
  const dopplerLimits = cfg ? inFile(`options.sensors.${id}.cfg`, () => parseRadarCfg(cfg)) : undefined;
  const own = structuredClone(options);
  return { id, kind, own, hasGyro: kind === 'lidar', dopplerLimits, warnings: warnings.about(id) };
}

function valuesOf(sample: Sample, kind: MeasuringKind): number[][] {
  try {
    return valuesOfSample(sample, kind).map(([, values]) => values);
  } catch (error) {
    throw new UsageError(`sample: ${messageOf(error)}`);
  }
}

function resultOf(
  { frame, result, vehicle, tracks, occupancy }: Estimate,
  hasSeveral: boolean,
): PipelineResult {
  const { ground, odometry, obstacles } = result;
  const trackIdOf = (obstacle: number): number | null => tracks?.trackOfObstacle[obstacle] || null;
  return {
    ...((ground || odometry?.sensorVelocity) && { labels: frame.labels.slice(0, frame.count) }),
    ...(ground && { ground }),
    // The Estimator keeps these two, and the caller may change what it is given.
    ...(odometry && { odometry: structuredClone(odometry) }),
    ...(vehicle && hasSeveral && { vehicle: structuredClone(vehicle.newest) }),
    ...(obstacles && {
      obstacles: obstaclesOf(obstacles).map((obstacle, i) => ({ ...obstacle, trackId: trackIdOf(i) })),
      obstacleNumbers: frame.obstacleNumbers.slice(0, frame.count),
    }),
    ...(tracks && { tracks: tracksOf(tracks) }),
    ...(occupancy && { occupancy }),
  };
}

/** Clouds to ground, odometry, obstacles, tracks and occupancy. The work runs on threads of its own. */
export class Pipeline {
  readonly #copiers: Map<string, FrameCopier>;
  readonly #measuring: Map<string, { kind: MeasuringKind; mount?: Mount }>;
  readonly #estimator: Estimator;
  readonly #warnings: Warnings;
  /** Settles after every call so far. */
  #answered: Promise<unknown> = Promise.resolve();
  #closing: Promise<void> | undefined;

  constructor(options: PipelineOptions) {
    expectPipelineOptions(options);
    const { stages, fusion, tracking, occupancy, onWarning } = options;
    this.#warnings = new Warnings(onWarning);
    const sensors = Object.entries(options.sensors).map(([id, sensor]) => specOf(id, sensor, this.#warnings));
    this.#copiers = new Map(sensors.map(({ id, kind }) => [id, new FrameCopier(kind)]));
    this.#measuring = new Map(Object.entries(structuredClone(options.measuring ?? {})));
    this.#estimator = new Estimator({
      sensors,
      measurements: [...this.#measuring].flatMap(([id, { kind, mount }]) => sourcesOfSensor(id, kind, mount)),
      stages,
      parameters: structuredClone({ fusion, tracking, occupancy }),
    });
  }

  /** What the results so far say is wrong with the sensors' set-up. */
  get warnings(): Warning[] {
    return structuredClone(this.#warnings.list());
  }

  /**
   * Takes the next cloud of the sensor `id`. The cloud is copied before this returns, so its arrays may be
   * reused at once. Calls that overlap are worked on and answered in their order, and none is dropped.
   */
  async process(id: string, cloud: Cloud): Promise<PipelineResult> {
    const frame = this.#copierOf(id).frameFrom(cloud);
    const result = this.#estimator
      .addFrame(id, frame)
      .then((estimate) => (estimate ? resultOf(estimate, this.#copiers.size + this.#measuring.size > 1) : {}))
      .finally(() => frame.release());
    this.#answered = Promise.allSettled([result, this.#answered]).then(() => {});
    await this.#answered;
    return await result;
  }

  /** Takes the next sample of the IMU or wheels `id`. It shows in `vehicle` from the next cloud on. */
  async measure(id: string, sample: Sample): Promise<void> {
    this.#expectOpen();
    const sensor = this.#measuring.get(id);
    if (!sensor)
      throw wrongArgument('id', `one of options.measuring (${[...this.#measuring.keys()].join(', ')})`, id);
    expectSeconds('sample.time', sample?.time);
    const sources = sourcesOfSensor(id, sensor.kind);
    const done = Promise.all(
      valuesOf(sample, sensor.kind).map((values, place) =>
        this.#estimator.addMeasurement(sources[place].id, { time: sample.time, values }),
      ),
    );
    this.#answered = Promise.allSettled([done, this.#answered]).then(() => {});
    await done;
  }

  /** Ends the threads once all calls are answered. An idle pipeline does not keep the process alive. */
  close(): Promise<void> {
    this.#closing ??= this.#answered.then(() => this.#estimator.close());
    return this.#closing;
  }

  #expectOpen(): void {
    if (this.#closing) throw new UsageError('expected an open pipeline, got one that was closed.');
  }

  #copierOf(id: string): FrameCopier {
    this.#expectOpen();
    const copier = this.#copiers.get(id);
    if (copier) return copier;
    throw wrongArgument('id', `one of the sensors ${[...this.#copiers.keys()].join(', ')}`, id);
  }
}

import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import { now } from '../core/clock.js';
import { messageOf } from '../core/errors.js';
import type { Frame } from '../core/frame.js';
import { givesPoints, type Measurement, type MeasurementSource } from '../core/measurement.js';
import { IDENTITY, type Pose } from '../core/pose.js';
import type { Config } from '../pipeline/config/schema.js';
import type { TrackTable } from '../pipeline/engine/types.js';
import { type Estimate, Estimator } from '../pipeline/estimator.js';
import type { Results } from '../pipeline/outputs/output.js';
import type { VehicleMotion } from '../pipeline/vehicle-state.js';
import { kindOf, makeOf } from '../sensors/makes.js';
import type { FileSetup } from './file-input.js';
import { LiveSensor } from './live-sensor.js';
import { MeasuringSensor } from './measuring-sensor.js';
import type { SensorSetup } from './sensor-setup.js';
import { Trajectory } from './trajectory.js';
import { type TruePoseAt, Truth } from './truth.js';

interface ServiceEvents {
  /** A sensor has a new result. */
  sensor: [sensor: LiveSensor];
  /** The vehicle's state has changed. */
  vehicle: [];
  tracks: [];
  /** A lidar's scan was fused. */
  scan: [];
  /** The config's parameters have changed. */
  tuned: [];
  /** A sensor's mount was found, or has changed. */
  mounts: [];
  /** As they came, and valid only during the call. */
  bytes: [id: string, bytes: Uint8Array, arrival: number];
  description: [id: string, text: string];
}

export interface ServiceOptions {
  /** What results are aged by, if not the host's clock. */
  clock?: () => number;
  truth?: TruePoseAt;
  /** Their values go straight to the `estimator`. */
  measurements?: MeasurementSource[];
  originSensor?: string;
  /** The count to go on from, if this service takes the place of another. */
  resets?: number;
}

/** Samples are passed over while this much waits for the filter. */
const MAX_IN_FLIGHT = 2000;

/** The live source and sink around an Estimator: sensors in, and the latest results kept. It knows nothing of HTTP. */
export class Service extends EventEmitter<ServiceEvents> implements Results {
  readonly sensors = new Map<string, LiveSensor>();
  readonly measuring: MeasuringSensor[] = [];
  readonly vehicleTrajectory: Trajectory;
  readonly clock: () => number;
  readonly truth: Truth | undefined;
  config: Config;
  estimator: Estimator;
  resets: number;
  tracks: { table: TrackTable; time: number } | undefined;
  #occupancy: Pick<Required<Estimate>, 'occupancy' | 'time'> | undefined;
  readonly #options: ServiceOptions;
  readonly #inFlight = new Set<Promise<void>>();
  /** True during the warm-up after a seek: state updates, but no events are emitted. */
  #isWarmingUp = false;

  constructor(
    setups: (SensorSetup | FileSetup)[],
    config: Config,
    warn: (message: string) => void,
    options: ServiceOptions = {},
  ) {
    super();
    this.config = config;
    this.clock = options.clock ?? now;
    this.truth = options.truth && new Truth(options.truth);
    this.#options = options;
    this.resets = options.resets ?? 0;
    for (const setup of setups) this.#addSensor(setup, warn);
    this.estimator = this.#makeEstimator();
    this.vehicleTrajectory = new Trajectory('odom', this.estimator.vehicleFrame);
    // A transport that looks for its mount says so itself if it finds none.
    const looksForMount = (id: string): boolean =>
      config.sensors[id] && makeOf(config.sensors[id]).mountIn !== undefined;
    for (const id of this.estimator.unmounted.filter((one) => !looksForMount(one)))
      warn(
        `${id}: it has no mount, so the vehicle's state and the tracks leave it out. Give each sensor a mount.`,
      );
  }

  /** The lidars and radars, and then the IMUs and wheels. */
  get everySensor(): (LiveSensor | MeasuringSensor)[] {
    return [...this.sensors.values(), ...this.measuring];
  }

  get hasOccupancy(): boolean {
    const { unmounted } = this.estimator;
    const hasLidar = [...this.sensors.values()].some(
      ({ id, kind }) => kind === 'lidar' && !unmounted.includes(id),
    );
    return hasLidar && this.config.occupancy?.enabled !== false;
  }

  get occupancy(): Results['occupancy'] {
    if (!this.#occupancy || !this.hasOccupancy) return undefined;
    const { occupancy: grid, time } = this.#occupancy;
    return { grid, time, origin: this.vehicleTrajectory.place({ ...IDENTITY, position: grid.corner }) };
  }

  async start(): Promise<void> {
    for (const { input } of this.everySensor) await input.start();
  }

  /** Resolves once every frame so far has its result. */
  async idle(): Promise<void> {
    if (this.#inFlight.size > 0) await Promise.all(this.#inFlight);
  }

  /** Those that it controls. A radar is stopped as its port is closed. */
  async switchLidarsOff(): Promise<void> {
    const lidars = [...this.sensors.values()].filter(
      ({ kind, own }) => kind === 'lidar' && !('leaveRunning' in own && own.leaveRunning),
    );
    await Promise.allSettled(lidars.map(({ input }) => input.control?.setRunning(false)));
  }

  async stop(): Promise<void> {
    await Promise.all(this.everySensor.map(({ input }) => input.stop()));
    await this.estimator.close();
  }

  /** After a UsageError all is as it was. */
  tune(config: Config): void {
    this.estimator.tune(config);
    this.config = config;
    this.emit('tuned');
  }

  /** Puts the vehicle at `pose` in its odometry frame. Velocities, tracks and the grid go on. */
  resetPose(pose: Pose): void {
    this.resets++;
    this.vehicleTrajectory.reset(pose);
    for (const { trajectory } of this.sensors.values())
      trajectory.reset(trajectory.frame === this.vehicleTrajectory.frame ? pose : IDENTITY);
    this.emit('vehicle');
    this.emit('scan');
  }

  /** Starts from nothing, for a seek in a recording. Only the last results of `warmUp` are announced. */
  async restart(warmUp: () => Promise<void>): Promise<void> {
    const closed = this.#startAfresh();
    this.#isWarmingUp = true;
    try {
      await closed;
      await warmUp();
    } finally {
      this.#isWarmingUp = false;
    }
    this.emit('vehicle');
    this.emit('tracks');
    this.emit('scan');
    for (const sensor of this.sensors.values()) this.emit('sensor', sensor);
  }

  /** What is wrong with each sensor, in words. */
  problems(): string[] {
    return this.everySensor.flatMap((sensor) => sensor.problems().map((text) => `${sensor.id}: ${text}`));
  }

  explainNoResult(id?: string): string {
    if (id === undefined) return `there is no result yet. ${this.problems().join(' ')}`;
    return `${id} has no result yet: ${this.sensors.get(id)?.report().problem ?? 'try again.'}`;
  }

  #addSensor(setup: SensorSetup | FileSetup, warn: (message: string) => void): void {
    const { id } = setup;
    const kind = 'transport' in setup ? kindOf(setup.sensor) : setup.kind;
    const listener = {
      onBytes: (bytes: Uint8Array, arrival: number) => void this.emit('bytes', id, bytes, arrival),
      onDescription: (text: string) => {
        this.emit('description', id, text);
        this.#followMounts();
      },
      onWarning: warn,
    };
    if (givesPoints(kind)) {
      const sensor: LiveSensor = new LiveSensor(setup, kind, {
        ...listener,
        clock: this.clock,
        queue: () => this.estimator.sensorNamed(id).queue,
        onFrame: (frame) => this.#track(this.#process(sensor, frame)),
      });
      this.sensors.set(id, sensor);
    } else if ('transport' in setup) {
      const onSample = (source: string, sample: Measurement): void => {
        if (this.#inFlight.size < MAX_IN_FLIGHT)
          this.#track(
            this.estimator
              .addMeasurement(source, sample)
              .catch((error) => warn(`${id}: ${messageOf(error)}.`)),
          );
      };
      this.measuring.push(new MeasuringSensor(setup, kind, listener, onSample));
    }
  }

  #track(work: Promise<void>): void {
    const tracked = work.then(() => void this.#inFlight.delete(tracked));
    this.#inFlight.add(tracked);
  }

  /** All that was estimated with another mount is void. */
  #followMounts(): void {
    for (const sensor of this.everySensor) {
      const mount = 'mount' in sensor.input ? sensor.input.mount : undefined;
      if (!mount || isDeepStrictEqual(mount, sensor.own.mount)) continue;
      sensor.mountAt(mount);
      this.#track(this.#startAfresh());
      this.emit('mounts');
    }
  }

  /** Resolves once the old estimator is closed. */
  #startAfresh(): Promise<void> {
    const old = this.estimator;
    this.estimator = this.#makeEstimator();
    if (this.vehicleTrajectory.latest) this.resets++;
    for (const { frontEnd } of old.sensors.values()) frontEnd.withdrawWarnings();
    for (const sensor of this.sensors.values()) sensor.forget();
    this.vehicleTrajectory.clear();
    this.vehicleTrajectory.frame = this.estimator.vehicleFrame;
    this.tracks = this.#occupancy = undefined;
    return old.close();
  }

  #makeEstimator(): Estimator {
    const sensors = [...this.sensors.values()];
    return new Estimator({
      sensors: sensors.map(({ spec }) => spec),
      measurements: [
        ...(this.#options.measurements ?? []),
        ...this.measuring.flatMap(({ sources }) => sources),
      ],
      originSensor: this.#options.originSensor,
      parameters: this.config,
      isLive: sensors.some(({ input }) => !input.isRecorded),
    });
  }

  /** It never rejects: a fault costs only this frame. */
  async #process(sensor: LiveSensor, frame: Frame): Promise<void> {
    const decodedAt = now();
    const { estimator } = this;
    let isKept = false;
    try {
      const estimate = await estimator.addFrame(sensor.id, frame, {
        onVehicle: (motion) => {
          if (estimator === this.estimator) this.#keepVehicle(sensor, motion);
        },
        onTracks: (tracked) => {
          // Clients take each result for the newest, which a stale frame's is not.
          isKept = !tracked.isStale && estimator === this.estimator;
          if (isKept) this.#keepEstimate(sensor, tracked, now() - decodedAt);
        },
      });
      if (!estimate || !isKept || estimator !== this.estimator) return;
      const { occupancy, time } = estimate;
      if (occupancy) this.#occupancy = { occupancy, time };
      if (estimate.isFused && sensor.kind === 'lidar') this.#announce(sensor, () => this.emit('scan'));
    } catch (error) {
      sensor.noteFault('engine-error', `the engine could not process a frame: ${messageOf(error)}.`);
    } finally {
      if (!isKept) frame.release();
    }
  }

  #keepEstimate(sensor: LiveSensor, estimate: Estimate, latency: number): void {
    sensor.keep(estimate, latency);
    if (estimate.isFused && estimate.tracks) {
      this.tracks = { table: estimate.tracks, time: estimate.time };
      this.#announce(sensor, () => this.emit('tracks'));
    }
    this.#announce(sensor, () => this.emit('sensor', sensor));
  }

  #keepVehicle(sensor: LiveSensor, motion: VehicleMotion): void {
    const kept = this.vehicleTrajectory.add(motion);
    if (kept.valid) this.truth?.meet(kept.time, kept.pose);
    this.#announce(sensor, () => this.emit('vehicle'));
  }

  /** Listeners encode and send, and one that throws must not stop the sensor. */
  #announce(sensor: LiveSensor, emit: () => void): void {
    try {
      if (!this.#isWarmingUp) emit();
    } catch (error) {
      sensor.noteFault('output-error', `a result could not be sent: ${messageOf(error)}.`);
    }
  }
}

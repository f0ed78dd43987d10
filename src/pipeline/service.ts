import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../config/schema.js';
import { ForwardClock, now } from '../core/clock.js';
import type { Mount, Vector3 } from '../core/pose.js';
import type { TrackTable } from '../engine/types.js';
import type { FileSetup } from './file-input.js';
import { LiveSensor, type ProcessedFrame } from './live-sensor.js';
import { ObjectTracker } from './object-tracker.js';
import type { SensorSetup } from './sensor-setup.js';
import { Trajectory } from './trajectory.js';
import { type TruePoseAt, Truth } from './truth.js';
import { type NamedSource, VehicleState } from './vehicle-state.js';

interface ServiceEvents {
  /** A sensor has a new result. */
  sensor: [sensor: LiveSensor];
  /** The vehicle's state has changed. */
  vehicle: [];
  tracks: [];
  /** The config's parameters have changed. */
  tuned: [];
  /** As they came, and valid only during the call. */
  bytes: [id: string, bytes: Uint8Array, arrival: number];
  description: [id: string, text: string];
}

export interface Surroundings {
  /** What results are aged by, if not the host's clock. */
  clock?: () => number;
  truth?: TruePoseAt;
  /** One of its own, whose readings come through `addGyro`. */
  gyro?: { id: string; mount?: Mount };
}

/** All sensors, and the vehicle's state and the tracks that follow from them. It knows nothing of HTTP. */
export class Service extends EventEmitter<ServiceEvents> {
  readonly sensors = new Map<string, LiveSensor>();
  readonly sensorTrajectories = new Map<string, Trajectory>();
  readonly vehicleTrajectory: Trajectory;
  readonly clock: () => number;
  readonly truth: Truth | undefined;
  config: Config;
  tracks: { table: TrackTable; time: number } | undefined;
  /** While it is, results are kept and not announced. */
  #isQuiet = false;
  readonly #gyro: Surroundings['gyro'];
  #tracker: ObjectTracker;
  #vehicle: VehicleState;
  #loneClock = new ForwardClock();

  constructor(
    setups: (SensorSetup | FileSetup)[],
    config: Config,
    warn: (message: string) => void,
    { clock = now, truth, gyro }: Surroundings = {},
  ) {
    super();
    [this.config, this.clock, this.#gyro] = [config, clock, gyro];
    this.truth = truth && new Truth(truth);
    for (const setup of setups) {
      const { id } = setup;
      const trajectory = new Trajectory(`odom_${id}`, setup.sensor.mount ? 'base_link' : id);
      this.sensorTrajectories.set(id, trajectory);
      this.sensors.set(
        id,
        new LiveSensor(setup, config, {
          clock,
          relate: (sensor, processed) => this.#relate(sensor, processed),
          onResult: (sensor, processed) => this.#onResult(sensor, processed),
          onBytes: (bytes, arrival) => this.emit('bytes', id, bytes, arrival),
          onDescription: (text) => this.emit('description', id, text),
          onWarning: warn,
        }),
      );
    }
    this.#vehicle = this.#makeVehicle(config);
    this.#tracker = new ObjectTracker(this.#sources, config.tracking);
    this.vehicleTrajectory = new Trajectory('odom', this.#vehicle.frame);
    for (const id of this.#vehicle.unmounted)
      warn(
        `${id}: it has no mount, so the vehicle's state and the tracks leave it out. Give each sensor a mount.`,
      );
  }

  async start(): Promise<void> {
    for (const sensor of this.sensors.values()) await sensor.input.start();
  }

  /** Those that it controls. A radar is stopped as its port is closed. */
  async switchLidarsOff(): Promise<void> {
    const lidars = [...this.sensors.values()].filter(
      ({ kind, own }) => kind === 'lidar' && !('leaveRunning' in own && own.leaveRunning),
    );
    await Promise.allSettled(lidars.map(({ input }) => input.control?.setRunning(false)));
  }

  async stop(): Promise<void> {
    await Promise.all([...this.sensors.values()].map((sensor) => sensor.stop()));
    this.#vehicle.close();
    this.#tracker.close();
  }

  async addGyro(time: number, rate: Vector3): Promise<void> {
    if (this.#gyro) await this.#vehicle.addGyro(this.#gyro.id, time, rate);
  }

  /** Only the stages whose parameters differ start afresh. After a UsageError all is as it was. */
  tune(config: Config): void {
    const differs = (section: 'fusion' | 'tracking' | 'doppler'): boolean =>
      !isDeepStrictEqual(config[section] ?? {}, this.config[section] ?? {});
    try {
      for (const sensor of this.sensors.values()) sensor.tune(config);
      // The fusion reads the radars' parameters too.
      const isFusedAnew = differs('fusion') || differs('doppler');
      if (isFusedAnew || differs('tracking')) this.#renew(config, isFusedAnew);
    } catch (error) {
      for (const sensor of this.sensors.values()) sensor.tune(this.config);
      throw error;
    }
    this.config = config;
    this.emit('tuned');
  }

  /**
   * Starts from nothing, for a jump in a recording. The results of `warmUp` are not announced, except for
   * the last ones. Call it while no frame is being worked on.
   */
  async restart(warmUp: () => Promise<void>): Promise<void> {
    this.#renew(this.config, true);
    this.#loneClock = new ForwardClock();
    for (const sensor of this.sensors.values()) sensor.restart();
    for (const trajectory of [this.vehicleTrajectory, ...this.sensorTrajectories.values()])
      trajectory.clear();
    [this.tracks, this.#isQuiet] = [undefined, true];
    try {
      await warmUp();
    } finally {
      this.#isQuiet = false;
    }
    this.emit('vehicle');
    this.emit('tracks');
    for (const sensor of this.sensors.values()) this.emit('sensor', sensor);
  }

  get #sources(): NamedSource[] {
    return [...this.sensors.values()].map(({ id, kind, hasGyro, settings }) => ({
      id,
      kind,
      hasGyro,
      ...settings,
    }));
  }

  #makeVehicle({ fusion }: Config): VehicleState {
    const gyros: NamedSource[] = this.#gyro ? [{ ...this.#gyro, kind: 'gyro' }] : [];
    return new VehicleState([...this.#sources, ...gyros], fusion);
  }

  /** Tracks lie in the frame of the vehicle's state, so they cannot outlive it. */
  #renew(config: Config, withVehicle: boolean): void {
    const tracker = new ObjectTracker(this.#sources, config.tracking);
    this.#tracker.close();
    this.#tracker = tracker;
    if (!withVehicle) return;
    const vehicle = this.#makeVehicle(config);
    this.#vehicle.close();
    this.#vehicle = vehicle;
    this.vehicleTrajectory.carryOn();
  }

  async #relate(sensor: LiveSensor, processed: ProcessedFrame): Promise<TrackTable | undefined> {
    const { frame, time, result } = processed;
    const { id } = sensor;
    const vehicle = this.#vehicle;
    if (!result.odometry || vehicle.unmounted.includes(id)) return undefined;
    // A lone sensor needs no common clock, and its own is exact even if its bytes come in bursts.
    const isAlone = this.sensors.size - vehicle.unmounted.length === 1;
    const instant = isAlone ? this.#loneClock.follow(frame.time) : time;
    const motion = await vehicle.addOdometry(id, instant, result.odometry, frame.gyro);
    if (!motion || vehicle !== this.#vehicle) return undefined;
    const added = this.vehicleTrajectory.add(isAlone ? { ...motion, time } : motion);
    if (added.valid) this.truth?.meet(added.time, added.pose);
    if (!this.#isQuiet) this.emit('vehicle');

    const table = await this.#tracker.add(id, { frame, result, time: instant }, motion);
    this.tracks = { table, time };
    if (!this.#isQuiet) this.emit('tracks');
    return table;
  }

  #onResult(sensor: LiveSensor, { time, isFirst, result: { odometry } }: ProcessedFrame): void {
    const trajectory = this.sensorTrajectories.get(sensor.id);
    if (isFirst) trajectory?.carryOn();
    if (odometry) trajectory?.add({ ...odometry, time });
    if (!this.#isQuiet) this.emit('sensor', sensor);
  }
}

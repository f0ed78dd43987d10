import { EventEmitter } from 'node:events';
import { ForwardClock } from '../core/clock.js';
import { messageOf } from '../core/errors.js';
import type { FusionOptions } from '../engine/options.js';
import { LiveSensor, type ProcessedFrame } from './live-sensor.js';
import type { SensorSetup } from './sensor-setup.js';
import { Track } from './track.js';
import { VehicleState } from './vehicle-state.js';

interface ServiceEvents {
  /** A sensor has a new result. */
  sensor: [sensor: LiveSensor];
  /** The vehicle's state has changed. */
  vehicle: [];
}

/** All live sensors, and the vehicle's state that follows from them. It knows nothing of HTTP. */
export class Service extends EventEmitter<ServiceEvents> {
  readonly sensors = new Map<string, LiveSensor>();
  readonly sensorTracks = new Map<string, Track>();
  readonly vehicleTrack: Track;
  readonly #vehicle: VehicleState;
  readonly #loneClock = new ForwardClock();
  readonly #warn: (message: string) => void;

  constructor(setups: SensorSetup[], fusion: FusionOptions | undefined, warn: (message: string) => void) {
    super();
    this.#warn = warn;
    for (const setup of setups) {
      const { id, settings } = setup;
      this.sensors.set(
        id,
        new LiveSensor(setup, {
          onResult: (sensor, processed) => this.#onResult(sensor, processed),
          onWarning: warn,
        }),
      );
      this.sensorTracks.set(id, new Track(`odom_${id}`, settings.mount ? 'base_link' : id));
    }
    const sources = [...this.sensors].map(([id, { decoder, setup }]) => ({
      id,
      kind: decoder.kind,
      ...setup.settings,
    }));
    this.#vehicle = new VehicleState(sources, fusion);
    this.vehicleTrack = new Track('odom', this.#vehicle.frame);
    for (const id of this.#vehicle.unmounted)
      warn(`${id}: it has no mount, so the vehicle's state leaves it out. Give each sensor a mount.`);
  }

  async start(): Promise<void> {
    for (const sensor of this.sensors.values()) await sensor.start();
  }

  async stop(): Promise<void> {
    await Promise.all([...this.sensors.values()].map((sensor) => sensor.stop()));
    this.#vehicle.close();
  }

  #onResult(sensor: LiveSensor, { frame, time, result: { odometry } }: ProcessedFrame): void {
    if (!odometry) return;
    const { id } = sensor.setup;
    this.sensorTracks.get(id)?.add({ ...odometry, time });
    this.emit('sensor', sensor);
    if (this.#vehicle.unmounted.includes(id)) return;
    // A lone sensor needs no common clock, and its own is exact even if its bytes come in bursts.
    const isAlone = this.sensors.size - this.#vehicle.unmounted.length === 1;
    this.#vehicle.addOdometry(id, isAlone ? this.#loneClock.follow(frame.time) : time, odometry).then(
      (motion) => {
        if (!motion) return;
        this.vehicleTrack.add(isAlone ? { ...motion, time } : motion);
        this.emit('vehicle');
      },
      (error) => this.#warn(`${id}: the vehicle's state could not take a result: ${messageOf(error)}.`),
    );
  }
}

import { isDeepStrictEqual } from 'node:util';
import type { Frame, SensorKind } from '../core/frame.js';
import type { Measurement, MeasurementSource } from '../core/measurement.js';
import { IDENTITY, invert, type Pose } from '../core/pose.js';
import { ArrivalOrder } from './arrival-order.js';
import { createTracker } from './engine/addon.js';
import type { FrameResult, NamedSource, TrackTable } from './engine/types.js';
import { FrameQueue } from './frame-queue.js';
import { FrontEnd, type OwnEstimate, type SensorSpec } from './front-end.js';
import { ObjectTracker } from './object-tracker.js';
import { createOccupancyEngine, type Occupancy, OccupancyMapper } from './occupancy-mapper.js';
import { transformMotion } from './odometry-frame.js';
import { MAX_LATENESS_SECONDS } from './sensor-timeline.js';
import { STAGES_FOR, type Stage, type StageParameters } from './settings.js';
import { SharedTimeline } from './shared-timeline.js';
import { type VehicleMotion, VehicleState, type VehicleUpdate } from './vehicle-state.js';

export interface EstimatorOptions {
  sensors: SensorSpec[];
  measurements?: MeasurementSource[];
  parameters?: StageParameters;
  /** Only these run, and those that they need. The default is all. */
  stages?: readonly Stage[];
  /** For each lidar. */
  threads?: number;
  /** Live inputs do not wait: a busy engine drops its older frames, and holds other sensors up only briefly. */
  isLive?: boolean;
  /** The vehicle's poses count from this sensor's first frame, and there are none before it. */
  originSensor?: string;
}

/** All that is known after one frame. */
export interface Estimate {
  /** Of the frame's sensor. */
  id: string;
  frame: Frame;
  /** The frame's, on the host's clock. */
  time: number;
  /** It is older than its sensor's frame before. */
  isStale: boolean;
  /** From this sensor alone. */
  result: FrameResult;
  /** False if the vehicle's state and the tracks left it out. They are then as they were. */
  isFused: boolean;
  vehicle?: VehicleUpdate;
  tracks?: TrackTable;
  /** After a lidar's frame that was fused. */
  occupancy?: Occupancy;
}

interface EstimatedSensor {
  frontEnd: FrontEnd;
  queue: FrameQueue;
}

/** Each is called as soon as its part is known, so that it waits for no later stage. */
export interface EarlyResults {
  onVehicle?(motion: VehicleMotion): void;
  /** With all but the grid, which may still be reading the frame. */
  onTracks?(estimate: Estimate): void;
}

type Fused = Pick<Estimate, 'isFused' | 'vehicle' | 'tracks'> & { map?(): Promise<Occupancy | undefined> };

/** One read of a serial port may hold several radar frames, and each takes only microseconds. */
const WAITING_FRAMES: Record<SensorKind, number> = { lidar: 1, radar: 16 };
/** How long a live frame waits for the engine of another sensor whose frame came first. */
const MAX_LIVE_WAIT_MS = 50;

/** Sensors without a mount cannot be related to each other, so at most one of them is used, and only alone. */
export function sensorsToFuse<Sensor extends Pick<SensorSpec, 'kind' | 'own'>>(all: Sensor[]): Sensor[] {
  const mounted = all.filter(({ own }) => own.mount);
  return mounted.length > 0 ? mounted : [all.find(({ kind }) => kind === 'lidar') ?? all[0]];
}

/**
 * Frames and measurements in; each sensor's own estimate, the vehicle's state, the tracks and the occupancy grid out. Every command
 * is a source and a sink around this, so the same inputs in the same order give the same results everywhere.
 */
export class Estimator {
  readonly sensors: ReadonlyMap<string, EstimatedSensor>;
  /** The frame that moves: the vehicle, or the one sensor that stands for it. */
  readonly vehicleFrame: string;
  /** The sensors that are not fused, because they have no mount. */
  readonly unmounted: string[];
  readonly #fused: FrontEnd[];
  readonly #measurements: MeasurementSource[];
  readonly #order: ArrivalOrder;
  /** A lone sensor needs no shared clock, and its own is exact even if its bytes come in bursts. */
  readonly #sharedTimeline: SharedTimeline | undefined;
  readonly #vehicle: VehicleState | undefined;
  readonly #tracker: ObjectTracker | undefined;
  readonly #mapper: OccupancyMapper | undefined;
  readonly #originSensor: string | undefined;
  #parameters: StageParameters;
  #originFromOdom: Pose | undefined;
  #lastVehicle: VehicleMotion | undefined;

  constructor(options: EstimatorOptions) {
    const { sensors, measurements = [], parameters = {}, threads = 1, isLive, originSensor } = options;
    const stages = new Set((options.stages ?? ['occupancy']).flatMap((stage) => STAGES_FOR[stage]));
    const frontEnds = sensors.map((spec) => new FrontEnd(spec, parameters, stages, threads));
    const queueFor = (kind: SensorKind): FrameQueue =>
      new FrameQueue(isLive ? WAITING_FRAMES[kind] : Number.POSITIVE_INFINITY);
    this.sensors = new Map(
      frontEnds.map((one) => [one.spec.id, { frontEnd: one, queue: queueFor(one.spec.kind) }]),
    );

    const fused = sensorsToFuse(sensors);
    this.vehicleFrame = fused[0].own.mount ? 'base_link' : fused[0].id;
    this.unmounted = sensors.filter((spec) => !fused.includes(spec)).map(({ id }) => id);
    this.#fused = frontEnds.filter(({ spec }) => fused.includes(spec));
    this.#measurements = measurements;
    this.#parameters = parameters;
    this.#order = new ArrivalOrder(isLive ? MAX_LIVE_WAIT_MS : undefined);

    const sources = [...this.#sensorSources(), ...measurements];
    this.#sharedTimeline = sources.length > 1 ? new SharedTimeline() : undefined;
    this.#originSensor =
      sources.length > 1 && fused.some(({ id }) => id === originSensor) ? originSensor : undefined;
    this.#originFromOdom = this.#originSensor === undefined ? IDENTITY : undefined;
    const warn = (id: string, code: string, message: string): void =>
      this.sensorNamed(id).frontEnd.warn(code, message);
    if (stages.has('odometry')) this.#vehicle = new VehicleState(sources, parameters.fusion, warn);
    if (stages.has('tracks')) this.#tracker = new ObjectTracker(this.#sensorSources(), parameters.tracking);
    const lidarIds = fused.filter(({ kind }) => kind === 'lidar').map(({ id }) => id);
    if (stages.has('occupancy')) this.#mapper = new OccupancyMapper(lidarIds, parameters.occupancy);
  }

  sensorNamed(id: string): EstimatedSensor {
    const sensor = this.sensors.get(id);
    if (!sensor)
      throw new Error(`expected one of the sensors ${[...this.sensors.keys()].join(', ')}, got ${id}`);
    return sensor;
  }

  /**
   * The frame is borrowed until this settles, with undefined if it was dropped. Sensors' engines run side by side,
   * and their results are fused in the order of these calls.
   */
  addFrame(id: string, frame: Frame, early: EarlyResults = {}): Promise<Estimate | undefined> {
    const sensor = this.sensorNamed(id);
    const { frontEnd } = sensor;
    const turn = this.#order.reserve(frontEnd.spec.kind === 'lidar');
    const finish = async (own: OwnEstimate): Promise<Estimate> => {
      const { map, ...fused } = await this.#fuseAndTrack(frontEnd, own, early);
      const tracked = {
        id,
        frame,
        time: frame.hostTime,
        isStale: own.placement.verdict === 'stale',
        result: own.result,
        ...fused,
      };
      early.onTracks?.(tracked);
      return { ...tracked, occupancy: await map?.() };
    };
    const estimate = async (): Promise<Estimate> => {
      // A radar takes microseconds. It runs in its turn, where the lidars' velocity is known to unwrap it by.
      if (frontEnd.spec.kind === 'radar')
        return turn.take(async () =>
          finish(await frontEnd.estimate(frame, this.#vehicle?.velocityOfRadar(id))),
        );
      const own = await frontEnd.estimate(frame);
      return turn.take(() => finish(own));
    };
    return sensor.queue.run(estimate).finally(turn.forfeit);
  }

  /** It shows in the vehicle's state from the next frame on. */
  addMeasurement(id: string, { time: hostTime, values }: Measurement): Promise<void> {
    const source = this.#measurements.find((one) => one.id === id);
    if (!source) throw new Error(`expected a source of measurements, got ${id}`);
    return this.#order.reserve().take(async () => {
      const time = this.#sharedTimeline?.place(id, hostTime);
      if (time !== undefined) await this.#vehicle?.addMeasurement(id, source.kind, { time, values });
    });
  }

  /** Only the stages whose parameters differ start afresh; poses and tracks go on. A UsageError changes nothing. */
  tune(parameters: StageParameters): void {
    const frontEnds = [...this.sensors.values()].map(({ frontEnd }) => frontEnd);
    for (const frontEnd of frontEnds) frontEnd.check(parameters);
    createTracker({ sources: [], tracking: parameters.tracking ?? {} }).close();
    createOccupancyEngine(parameters.occupancy ?? {}).close();

    // The filter reads the radars' parameters too.
    const isFilterChanged = (['fusion', 'doppler'] as const).some(
      (section) => !isDeepStrictEqual(parameters[section] ?? {}, this.#parameters[section] ?? {}),
    );
    for (const frontEnd of frontEnds) frontEnd.tune(parameters);
    this.#parameters = parameters;
    if (!isFilterChanged) return;
    for (const frontEnd of frontEnds) frontEnd.withdrawWarnings();
    const sources = [...this.#sensorSources(), ...this.#measurements];
    void this.#order.reserve().take(async () => this.#vehicle?.retune(sources, parameters.fusion));
  }

  /** Lets all that was added finish, and ends the threads. */
  async close(): Promise<void> {
    for (const { queue } of this.sensors.values()) await queue.idle();
    await this.#order.reserve().take(async () => {});
    for (const { frontEnd } of this.sensors.values()) frontEnd.close();
    this.#vehicle?.close();
    this.#tracker?.close();
    this.#mapper?.close();
  }

  async #fuseAndTrack(
    frontEnd: FrontEnd,
    { frame, placement, result }: OwnEstimate,
    early: EarlyResults,
  ): Promise<Fused> {
    const { id } = frontEnd.spec;
    if (!this.#vehicle || !result.odometry || !this.#fused.includes(frontEnd)) return { isFused: false };
    if (placement.verdict === 'stale') return this.#leaveOut(id, frame);

    const time = this.#sharedTimeline ? this.#sharedTimeline.place(id, frame.hostTime) : placement.time;
    const update =
      time === undefined ? undefined : await this.#vehicle.addOdometry(id, time, result.odometry, frame);
    if (time === undefined || !update) {
      frontEnd.spec.warnings.add(
        'untimely-frame',
        `frame ${frame.index} is over ${MAX_LATENESS_SECONDS} s from the other sensors' times, so it is not fused. If that goes on, check that all are on one clock.`,
      );
      return this.#leaveOut(id, frame);
    }
    this.#lastVehicle = { ...update.newest, time: frame.hostTime + (update.newest.time - time) };
    const vehicle = this.#fromOrigin(id, this.#lastVehicle, { ...update.atFrame, time: frame.hostTime });
    if (vehicle) early.onVehicle?.(vehicle.newest);

    this.#tracker?.configure(this.#sensorSources(), this.#parameters.tracking);
    // To a radar that is set up wrongly, all that stands seems to move.
    const tracks =
      frontEnd.spec.kind === 'radar' && this.#vehicle.isLeftOut(id)
        ? this.#tracker?.held()
        : await this.#tracker?.add(id, { frame, result, time }, update.atFrame);

    if (!tracks || !vehicle || this.#vehicle.isLeftOut(id)) return { isFused: true, vehicle, tracks };
    const map = async (): Promise<Occupancy | undefined> => {
      this.#mapper?.configure(this.#parameters.occupancy);
      return this.#mapper?.add(
        { id, mount: frontEnd.settings.mount, frame, time, result, tracks },
        vehicle.atFrame,
      );
    };
    return { isFused: true, vehicle, tracks, map };
  }

  /** The state stays what it was, and so says nothing of this frame's time. */
  #leaveOut(id: string, { hostTime }: Frame): Fused {
    const last = this.#lastVehicle;
    const tracks = this.#tracker?.held();
    if (!last) return { isFused: false, tracks };
    const invalid = { ...last, valid: false, status: 'time-jump', computeMs: 0 };
    // While frame after frame is left out, time passes and the state falls behind.
    this.#lastVehicle = invalid;
    return { isFused: false, vehicle: this.#fromOrigin(id, last, { ...invalid, time: hostTime }), tracks };
  }

  #fromOrigin(id: string, newest: VehicleMotion, atFrame: VehicleMotion): VehicleUpdate | undefined {
    if (id === this.#originSensor) this.#originFromOdom ??= invert(atFrame.pose);
    const origin = this.#originFromOdom;
    return origin && { newest: transformMotion(origin, newest), atFrame: transformMotion(origin, atFrame) };
  }

  #sensorSources(): NamedSource[] {
    return this.#fused.map(({ spec: { id, kind, hasGyro }, settings: { mount, doppler } }) => ({
      id,
      kind,
      hasGyro,
      mount,
      doppler,
    }));
  }
}

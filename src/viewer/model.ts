import type { Bodies } from '../api/client/messages.js';
import type { StampedPose } from '../service/trajectory.js';
import { History, type MotionSample, sampleOf, sampleOfPose } from './history.js';

export type Sensor = Bodies['sensors']['sensors'][number];
export type Grid = Bodies['grid'];
export type Occupancy = Bodies['occupancy'];
export type RangeImage = Bodies['range'];

/** Keeps as many poses as the service does: half an hour, at about 10 a second. */
const pathHistory = (): History<StampedPose> => new History(18_000, 0.075);
const PLOTTED_SAMPLES = 1500;
/** More than the plots' 20 s. */
export const PLOTTED_POSES = 300;
/** Plots draw no line across a longer gap. */
const MAX_PLOTTED_GAP_SECONDS = 1;
/** The config reserves this name, so it cannot collide with a sensor's id. */
export const VEHICLE = 'vehicle';
/** A sensor's id cannot hold parentheses, so this name cannot collide with one. */
export const TRUTH = '(truth)';

/** All that the service has said since it was last connected to. */
export class Model {
  readonly path = pathHistory();
  readonly truePath = pathHistory();
  /** By source. */
  readonly motions = new Map<string, History<MotionSample>>();
  /** When the vehicle's state was measured, by `performance.now()`. */
  measuredAt = Number.NaN;
  readonly #latest = new Map<string, unknown>();

  latest<Kind extends keyof Bodies>(kind: Kind, id?: string): Bodies[Kind] | undefined {
    return this.#latest.get(id === undefined ? kind : `${kind}/${id}`) as Bodies[Kind] | undefined;
  }

  get sensors(): Sensor[] {
    return this.latest('sensors')?.sensors ?? [];
  }

  /** The sensors whose mount is known. If none has a mount, one sensor's frame serves as the vehicle's. */
  get placedSensors(): Sensor[] {
    const { sensors } = this;
    const mounted = sensors.filter(({ mount }) => mount);
    return mounted.length > 0
      ? mounted
      : [sensors.find(({ kind }) => kind === 'lidar') ?? sensors.slice(0, 1)].flat();
  }

  get firstLidar(): Sensor | undefined {
    return this.placedSensors.find(({ kind }) => kind === 'lidar');
  }

  get leadingSensor(): Sensor | undefined {
    return this.firstLidar ?? this.placedSensors[0];
  }

  /** The ground's z under the vehicle's origin. */
  get floor(): number {
    const lidar = this.firstLidar;
    return lidar && !lidar.mount ? -(this.latest('ground', lidar.id)?.sensorHeight ?? 0) : 0;
  }

  take(message: { topic: string }): void {
    const { topic } = message;
    this.#latest.set(topic, message);
    if (topic === 'truth') {
      const truth = message as unknown as Bodies['truth'];
      this.truePath.add(truth as StampedPose);
      this.#plot(TRUTH, sampleOf(truth.time, truth.velocity));
    }
    if (!topic.startsWith('odometry')) return;
    const { source, time, age, valid, status, pose, velocity } = message as unknown as Bodies['odometry'];
    if (status !== 'stale') this.#plot(source, sampleOf(time, valid ? velocity : undefined));
    if (source !== VEHICLE) return;
    this.path.add({ time, position: pose.position, orientation: pose.orientation } as StampedPose);
    this.measuredAt = performance.now() - 1000 * age;
  }

  /** Takes the past that the service knows, which the stream skips at a seek. */
  backfill(source: string, poses: StampedPose[]): void {
    if (source === VEHICLE) this.path.backfill(poses);
    if (source === TRUTH) this.truePath.backfill(poses);
    const end = poses.at(-1)?.time ?? Number.NEGATIVE_INFINITY;
    const newer = this.motions.get(source)?.values.filter(({ time }) => time > end) ?? [];
    this.motions.delete(source);
    for (const sample of [...poses.slice(-PLOTTED_POSES).map(sampleOfPose), ...newer])
      this.#plot(source, sample);
  }

  #plot(source: string, sample: MotionSample): void {
    const history = this.motions.get(source) ?? new History(PLOTTED_SAMPLES, 0.02);
    const last = history.values.findLast(({ time }) => time < sample.time);
    if (last && sample.time - last.time > MAX_PLOTTED_GAP_SECONDS)
      history.add(sampleOf((last.time + sample.time) / 2, undefined));
    history.add(sample);
    this.motions.set(source, history);
  }
}

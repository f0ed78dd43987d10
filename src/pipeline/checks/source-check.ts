import type { SensorKind } from '../../core/frame.js';
import {
  add,
  cross,
  invert,
  type Pose,
  poseOfMount,
  RADIANS_PER_DEGREE,
  rotate,
  type Twist,
  type Vector3,
  velocityOfPoint,
} from '../../core/pose.js';
import type { FusionOptions } from '../engine/options.js';
import type { NamedSource, Odometry } from '../engine/types.js';
import { isOnRails } from '../settings.js';
import { DopplerCheck } from './doppler-check.js';
import { GyroCheck } from './gyro-check.js';
import { MountCheck } from './mount-check.js';
import { WheelCheck } from './wheel-check.js';

export type Warn = (id: string, code: string, message: string) => void;

interface Witness {
  id: string;
  kind: SensorKind;
  vehicleFromSensor: Pose;
  doppler?: DopplerCheck;
  /** Its last valid result, and the seconds since the one before. */
  latest?: { time: number; seconds: number; odometry: Odometry };
}

interface Pair {
  lidar: Witness;
  other: Witness;
  mounts: MountCheck;
  lastTime?: number;
}

const MAX_SECONDS_APART = 0.25;
const MAX_WAIT_SECONDS = 1;
const USUAL_PERIOD = 0.1;

const flat = ([x, y]: Vector3): Vector3 => [x, y, 0];
const secondsSince = (last: number | undefined, time: number): number =>
  last === undefined ? USUAL_PERIOD : Math.min(Math.max(time - last, 0), 2 * MAX_SECONDS_APART);

/** Holds the sources against each other, to find one that is set up wrongly before it is fused. */
export class SourceCheck {
  readonly #witnesses: Witness[];
  readonly #pairs: Pair[];
  readonly #gyros: Map<string, { vehicleFromSensor: Pose; check: GyroCheck }>;
  readonly #wheels: Map<string, { y: number; check: WheelCheck }>;
  readonly #isOnRails: boolean;
  readonly #warn: Warn;
  #firstTime: number | undefined;
  #time = Number.NaN;

  constructor(sources: NamedSource[], options: FusionOptions, warn: Warn) {
    this.#warn = warn;
    this.#isOnRails = isOnRails(options);
    const ofKind = (kind: SensorKind): Witness[] =>
      sources
        .filter((source) => source.kind === kind)
        .map(({ id, mount }) => ({
          id,
          kind,
          vehicleFromSensor: poseOfMount(mount),
          doppler: kind === 'radar' ? new DopplerCheck((code, text) => warn(id, code, text)) : undefined,
        }));
    const lidars = ofKind('lidar');
    this.#witnesses = [...lidars, ...ofKind('radar')];
    this.#pairs = lidars.flatMap((lidar, i) =>
      this.#witnesses
        .slice(i + 1)
        .map((other) => ({ lidar, other, mounts: new MountCheck(other.kind, this.#isOnRails) })),
    );
    this.#wheels = new Map(
      sources
        .filter(({ kind }) => kind === 'wheels')
        .map(({ id, mount }) => [id, { y: mount?.[1] ?? 0, check: new WheelCheck() }]),
    );
    this.#gyros = new Map(
      sources
        .filter(({ kind }) => kind === 'gyro')
        .map(({ id, mount }) => [id, { vehicleFromSensor: poseOfMount(mount), check: new GyroCheck() }]),
    );
  }

  /** Why the vehicle's state must not be called valid, if so. */
  get fault(): 'sources-disagree' | 'not-checked' | undefined {
    const isOpen = ({ lidar, other, mounts }: Pair): boolean =>
      mounts.disagrees && !this.isLeftOut(lidar.id) && !this.isLeftOut(other.id);
    if (this.#pairs.some(isOpen) || [...this.#gyros.values()].some(({ check }) => check.isUndecided))
      return 'sources-disagree';
    const awaitsLidar =
      this.#pairs.some(({ other }) => other.kind === 'radar') &&
      !this.#pairs.some(({ lidar }) => lidar.latest);
    const isEarly = Math.abs(this.#time - (this.#firstTime ?? this.#time)) < MAX_WAIT_SECONDS;
    return awaitsLidar && isEarly ? 'not-checked' : undefined;
  }

  isLeftOut(id: string): boolean {
    return (
      this.#gyros.get(id)?.check.cause !== undefined ||
      this.#wheels.get(id)?.check.isSlipping === true ||
      this.#named(id)?.doppler?.cause !== undefined ||
      this.#pairs.some(
        ({ lidar, other, mounts: { culprit } }) => culprit !== undefined && [lidar, other][culprit].id === id,
      )
    );
  }

  /** In the radar's own axes. */
  velocityOfRadar(id: string): Vector3 | undefined {
    const twist = this.#freshLidar()?.latest?.odometry.velocity;
    const mount = this.#named(id)?.vehicleFromSensor;
    return twist && mount && rotate(invert(mount).orientation, velocityOfPoint(twist, mount.position));
  }

  /** Returns whether a source has just been left out. */
  observe(id: string, time: number, odometry: Odometry): boolean {
    this.#firstTime ??= time;
    this.#time = time;
    const witness = this.#named(id);
    if (!witness || !odometry.valid) return false;
    witness.latest = { time, seconds: secondsSince(witness.latest?.time, time), odometry };
    const ids = [...this.#witnesses.map((one) => one.id), ...this.#gyros.keys(), ...this.#wheels.keys()];
    const inUse = ids.filter((one) => !this.isLeftOut(one));
    for (const pair of this.#pairs) if (pair.lidar === witness || pair.other === witness) this.#compare(pair);
    if (!this.isLeftOut(id)) {
      this.#compareGyros(witness);
      this.#compareWheels(witness);
    }
    return inUse.some((one) => this.isLeftOut(one));
  }

  /** Returns whether the filter may use the sample. */
  observeGyro(id: string, time: number, rates: Vector3): boolean {
    const gyro = this.#gyros.get(id);
    gyro?.check.addSample(time, rotate(gyro.vehicleFromSensor.orientation, rates));
    return gyro?.check.isUsable ?? false;
  }

  /** Undefined if the filter must not use the sample. */
  observeWheels(id: string, time: number, speed: number): { speed: number; scaleSigma: number } | undefined {
    const check = this.#wheels.get(id)?.check;
    return check?.addSample(time, speed)
      ? { speed: speed / check.scale, scaleSigma: check.scaleSigma }
      : undefined;
  }

  #compareWheels({ id, kind, latest }: Witness): void {
    if (!latest || (kind === 'radar' && this.#freshLidar())) return;
    const { velocity, weakDirections = [] } = latest.odometry;
    // Along a weak direction a lidar is no witness.
    if (weakDirections.some(([alongX]) => Math.abs(alongX) > 0.1)) return;
    for (const { y, check } of this.#wheels.values()) {
      const [speed] = velocityOfPoint(velocity, [0, y, 0]);
      const seen = {
        time: latest.time,
        seconds: latest.seconds,
        speed,
        sigma: Math.sqrt(velocity.covariance[0]),
      };
      check.compare(seen, (code, text) => this.#warn(id, code, text));
    }
  }

  #named(id: string): Witness | undefined {
    return this.#witnesses.find((witness) => witness.id === id);
  }

  #freshLidar(): Witness | undefined {
    return this.#witnesses.find(
      ({ id, kind, latest }) =>
        kind === 'lidar' &&
        latest &&
        Math.abs(this.#time - latest.time) <= MAX_SECONDS_APART &&
        !this.isLeftOut(id),
    );
  }

  #compare(pair: Pair): void {
    const { lidar, other, mounts } = pair;
    if (!lidar.latest || !other.latest) return;
    const secondsApart = Math.abs(lidar.latest.time - other.latest.time);
    if (secondsApart > MAX_SECONDS_APART) return;
    const { velocity } = lidar.latest.odometry;
    const { sensorVelocity, velocity: otherVelocity } = other.latest.odometry;
    let twists: [Twist, Twist] = [velocity, otherVelocity];
    if (sensorVelocity) {
      const { position, orientation } = other.vehicleFromSensor;
      const got = rotate(orientation, sensorVelocity.linear);
      if (!this.isLeftOut(lidar.id))
        other.doppler?.compare(velocityOfPoint(velocity, position), got, secondsApart);
      if (other.doppler?.cause) return;
      // Many radars measure no elevation, and none a turn.
      const { angular } = velocity;
      const atOrigin = add(got, cross(angular, position), -1);
      twists = [
        { linear: flat(velocity.linear), angular },
        { linear: flat(atOrigin), angular },
      ];
    }
    const time = Math.max(lidar.latest.time, other.latest.time);
    mounts.compare(twists, secondsSince(pair.lastTime, time));
    pair.lastTime = time;
    if (mounts.disagrees) this.#warnOfMounts(pair);
  }

  #warnOfMounts({ lidar, other, mounts: { culprit, angle } }: Pair): void {
    const [blamed, witness] = culprit === 0 ? [lidar, other] : [other, lidar];
    const verdict =
      culprit === undefined
        ? 'One of the two mounts is turned, or a radar has the wrong doppler.sign. Nothing shows which, so the state is not valid.'
        : 'It is left out, and its mount is probably turned.';
    this.#warn(
      blamed.id,
      'mounts-disagree',
      `expected it to travel the same way as ${witness.id}, got ${(angle / RADIANS_PER_DEGREE).toFixed(1)} degrees off. ${verdict} "groundspeed calibrate" finds mounts.`,
    );
  }

  #compareGyros({ id, kind, latest, vehicleFromSensor }: Witness): void {
    if (!latest || (kind === 'radar' && this.#freshLidar())) return;
    const { angular, covariance } = latest.odometry.velocity;
    // A radar sees a turn only as the sideways speed of a point ahead of the axle, or behind it.
    const seesTurn = kind === 'lidar' || (this.#isOnRails && vehicleFromSensor.position[0] !== 0);
    const sigma = seesTurn ? Math.sqrt(covariance[35]) : Number.POSITIVE_INFINITY;
    const rates: Vector3 = kind === 'lidar' ? angular : [0, 0, angular[2]];
    const turn = { kind, time: latest.time, seconds: latest.seconds, rates, sigma };
    for (const { check } of this.#gyros.values())
      check.compare(turn, (code, text) => this.#warn(id, code, text));
  }
}

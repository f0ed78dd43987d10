import {
  add,
  cross,
  invert,
  type Mount,
  poseFromMount,
  rotate,
  type Twist,
  type Vector3,
  velocityOfPoint,
} from '../../core/pose.js';
import type { DriveStep } from '../../pipeline/drive.js';
import type { Level } from '../../pipeline/engine/types.js';
import type { DriveInput } from '../../pipeline/input-order.js';
import type { Estimate } from './estimate.js';
import { Series } from './series.js';

const PARTS = ['x', 'y', 'z', 'roll', 'pitch', 'yaw'] as const;
type Part = (typeof PARTS)[number];

export interface Calibration {
  id: string;
  /** The given mount, with what was measured put in. */
  mount: Mount;
  /** Empty if the drive did not show it. */
  measured: Partial<Record<Part, Estimate>>;
  basis: string;
}

const MAX_INSTANTS = 3000;
/** A correction that is less sure than this is of no use, and is not reported. */
const MAX_SIGMA = { metres: 0.1, radians: 0.05 };

export const thinned = (times: number[]): number[] =>
  times.filter((_, i) => i % Math.ceil(times.length / MAX_INSTANTS) === 0);

/** What one sensor measures during the drive, and its mount as far as that is known. */
export class Evidence {
  mount: Mount;
  readonly levels: Level[] = [];
  /** In the sensor's own axes: its twist, and for a radar with elevation the sigma of its vertical speed. */
  readonly motions = new Series();
  readonly #measured: Calibration['measured'] = {};
  readonly #bases = new Set<string>();
  #lastTime = 0;

  constructor(readonly input: DriveInput) {
    this.mount = input.own.mount ?? [0, 0, 0, 0, 0, 0];
  }

  add({ time, isStale, frame, result: { odometry, ground } }: DriveStep): void {
    if (isStale) return;
    if (ground?.measuredLevel) this.levels.push(ground.measuredLevel);
    if (odometry?.valid && odometry.sensorVelocity) {
      const { linear, covariance } = odometry.sensorVelocity;
      const hasElevation = frame.column('z').some((z) => z !== 0);
      this.motions.add(time, [...linear, 0, 0, 0, hasElevation ? Math.sqrt(covariance[8]) : Number.NaN]);
    } else if (odometry?.valid) {
      const mount = poseFromMount(this.mount);
      const own = [velocityOfPoint(odometry.velocity, mount.position), odometry.velocity.angular];
      this.motions.add(
        (time + this.#lastTime) / 2,
        own.flatMap((vector) => rotate(invert(mount).orientation, vector)),
      );
    }
    this.#lastTime = time;
  }

  /** The twist of the sensor's place, in the vehicle's axes. */
  ownTwistAt(time: number): Twist | undefined {
    const values = this.motions.at(time);
    const { orientation } = poseFromMount(this.mount);
    const half = (at: number): Vector3 => rotate(orientation, values?.slice(at, at + 3) as Vector3);
    return values && { linear: half(0), angular: half(3) };
  }

  /** The twist of the vehicle's point `place`, as a lidar has it. */
  twistAt(time: number, place: Vector3 = [0, 0, 0]): Twist | undefined {
    const own = this.ownTwistAt(time);
    const lever = add(place, this.mount.slice(0, 3) as Vector3, -1);
    return own && { ...own, linear: add(own.linear, cross(own.angular, lever)) };
  }

  set(part: Part, estimate: Estimate, basis: string): void {
    this.mount = this.mount.with(PARTS.indexOf(part), estimate.value) as Mount;
    this.#measured[part] = estimate;
    this.#bases.add(basis);
  }

  /** Returns whether the correction was sure enough to take. */
  correct(part: Part, { value: change, sigma }: Estimate, basis: string): boolean {
    if (!(sigma < (part.length === 1 ? MAX_SIGMA.metres : MAX_SIGMA.radians))) return false;
    const sum = this.mount[PARTS.indexOf(part)] + change;
    this.set(part, { value: part === 'yaw' ? Math.atan2(Math.sin(sum), Math.cos(sum)) : sum, sigma }, basis);
    return true;
  }

  /** `lack` says what the drive would have needed, if it showed nothing. */
  conclude(lack: string): Calibration {
    const basis = [...this.#bases].join(', and ') || lack;
    return { id: this.input.id, mount: this.mount, measured: this.#measured, basis };
  }
}

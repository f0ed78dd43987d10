import { RADIANS_PER_DEGREE } from '../../core/pose.js';
import type { Odometry } from '../engine/types.js';
import { isTravelling, Travel } from './travel.js';

const WARN_ANGLE = 2.5 * RADIANS_PER_DEGREE;
const FAULT_ANGLE = 5 * RADIANS_PER_DEGREE;
const NOISE_METRES = 0.1;
/** The vehicle's origin may be this far from the axle that it turns about, and then slips in each turn. */
const LEVER_METRES = 4;
const PROOF_METRES = 10;

/** A wheeled vehicle travels along its x axis. If a lidar has it crab, the yaw of its mount is wrong. */
export class CrabCheck {
  readonly #travel = new Travel();
  readonly #warn: (code: string, message: string) => void;
  /** It has driven straight, so from here on a crab angle is a skid. */
  #isProven = false;

  constructor(warn: (code: string, message: string) => void) {
    this.#warn = warn;
  }

  judge(odometry: Odometry, seconds: number): Odometry {
    if (this.#isProven) return odometry;
    if (odometry.valid && isTravelling(odometry.velocity)) this.#travel.add(odometry.velocity, seconds);
    const { way, turn } = this.#travel;
    const [along, across] = way.map(Math.abs);
    this.#isProven = along > PROOF_METRES && across + LEVER_METRES * Math.abs(turn) < WARN_ANGLE * along;
    const unexplained = across - NOISE_METRES - LEVER_METRES * Math.abs(turn);
    if (unexplained <= WARN_ANGLE * along) return odometry;

    const degrees = (Math.atan(way[1] / way[0]) / RADIANS_PER_DEGREE).toFixed(1);
    this.#warn(
      'moves-sideways',
      `expected the vehicle to travel along its x axis, got ${degrees} degrees to the left of it. The yaw of its mount is probably wrong: "groundspeed calibrate" finds it. For a vehicle that can move sideways, set fusion.motionModel to free.`,
    );
    const isMeasured = odometry.valid || odometry.status === 'degenerate';
    if (!isMeasured || unexplained <= FAULT_ANGLE * along) return odometry;
    return { ...odometry, valid: false, status: 'moves-sideways', weakDirections: [] };
  }
}

import { add, cross, dot, norm, scale, type Twist, type Vector3 } from '../../core/pose.js';

const MEMORY_METRES = 20;
/** In m/s. Below this a direction is mostly noise. */
const MIN_SPEED = 0.3;

export function angleBetween(a: Vector3, b: Vector3): number {
  return Math.atan2(norm(cross(a, b)), dot(a, b));
}

export const isTravelling = ({ linear }: Twist): boolean => norm(linear) > MIN_SPEED;

/** The last stretch of the way, summed in the vehicle's axes, so that noise and weaving cancel. */
export class Travel {
  way: Vector3 = [0, 0, 0];
  /** In radians, to the left. */
  turn = 0;

  add({ linear, angular }: Twist, seconds: number): void {
    const kept = Math.exp((-norm(linear) * seconds) / MEMORY_METRES);
    this.way = add(scale(this.way, kept), linear, seconds);
    this.turn = kept * this.turn + angular[2] * seconds;
  }

  /** Forwards or backwards, whichever is nearer. */
  get angleOffAxis(): number {
    const [x, y, z] = this.way;
    return Math.atan2(Math.hypot(y, z), Math.abs(x));
  }
}

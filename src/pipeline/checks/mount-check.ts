import { norm, RADIANS_PER_DEGREE, type Twist } from '../../core/pose.js';
import { angleBetween, isTravelling, Travel } from './travel.js';

/** How far the second sensor's way may be from a lidar's: an angle, and metres of noise. */
const BOUNDS = {
  lidar: { angle: 1.5 * RADIANS_PER_DEGREE, metres: 0.05 },
  radar: { angle: 5 * RADIANS_PER_DEGREE, metres: 0.15 },
};
/** A mount's position may be this far off, which shows in turns. */
const LEVER_METRES = 1;
/** No mount changes a speed, so a larger difference has another cause. */
const MAX_SPEED_RATIO = 1.4;

/** Holds two sensors' directions of travel against each other, to find a mount that is turned. */
export class MountCheck {
  disagrees = false;
  /** Which of the two is wrong, if they disagree and the x axis shows it. */
  culprit: 0 | 1 | undefined;
  readonly #travels = [new Travel(), new Travel()];
  readonly #bounds: { angle: number; metres: number };
  readonly #isOnRails: boolean;

  constructor(secondKind: keyof typeof BOUNDS, isOnRails: boolean) {
    this.#bounds = BOUNDS[secondKind];
    this.#isOnRails = isOnRails;
  }

  get angle(): number {
    return angleBetween(this.#travels[0].way, this.#travels[1].way);
  }

  /** The vehicle's twist as each of the two has it, and for how long that held. */
  compare(twists: [Twist, Twist], seconds: number): void {
    const speeds = twists.map(({ linear }) => norm(linear));
    if (!twists.every(isTravelling) || Math.max(...speeds) > MAX_SPEED_RATIO * Math.min(...speeds)) return;
    for (const [i, travel] of this.#travels.entries()) travel.add(twists[i], seconds);

    const { angle } = this;
    const metres = Math.min(...this.#travels.map(({ way }) => norm(way)));
    const slack = this.#bounds.metres + LEVER_METRES * Math.abs(this.#travels[0].turn);
    // A disagreement ends only well within the bound, or a sensor would come and go with each frame.
    const bound = this.#bounds.angle * (this.disagrees ? 0.5 : 1);
    this.disagrees = angle * metres > bound * metres + slack;
    this.culprit = this.disagrees ? (this.#furtherOffAxis(angle) ?? this.culprit) : undefined;
  }

  #furtherOffAxis(angleApart: number): 0 | 1 | undefined {
    const offAxis = this.#travels.map(({ angleOffAxis }) => angleOffAxis);
    const [least, most] = [Math.min(...offAxis), Math.max(...offAxis)];
    const isClear = least < angleApart / 3 && most > 2 * least + this.#bounds.angle / 2;
    if (!this.#isOnRails || !isClear) return undefined;
    return offAxis[0] === most ? 0 : 1;
  }
}

import {
  add,
  between,
  compose,
  IDENTITY,
  type Mount,
  type Pose,
  poseFromMount,
  RADIANS_PER_DEGREE,
  rotationVector,
  scale,
  type Vector3,
} from '../core/pose.js';
import { Random } from '../core/random.js';
import { Road } from './road.js';
import { buildScenery, type Stretch } from './scenery.js';
import { type Triangle, vehicle } from './shapes.js';

/** Another vehicle, at a steady speed. A negative one comes towards us. */
export interface Mover {
  start: number;
  left: number;
  speed: number;
  isLorry?: boolean;
}

export interface Scenario {
  seed: number;
  scenery: 'street' | 'field';
  /** Of the loop; at least 480 m. The first quarter, less 120 m, is straight and level. */
  roadLength: number;
  hillHeight: number;
  tunnel?: Stretch;
  /** Where on the road we start. */
  start: number;
  speed: number;
  /** The share by which our speed rises and falls. */
  speedSwing: number;
  carsPerKilometre: number;
  movers: Mover[];
}

export const STREET_SCENARIO: Scenario = {
  seed: 1,
  scenery: 'street',
  roadLength: 800,
  hillHeight: 4,
  start: 0,
  speed: 11,
  speedSwing: 0.3,
  carsPerKilometre: 25,
  movers: [],
};

export interface Velocity {
  linear: Vector3;
  angular: Vector3;
}

const SWING_SECONDS = 18;
/** The body rocks and weaves about as much as KITTI's car does. */
const SWAY = 0.2 * RADIANS_PER_DEGREE;
const [PASSING_LANE, ONCOMING_LANE] = [3, 5.8];

function traffic({ roadLength, carsPerKilometre, speed }: Scenario, random: Random): Mover[] {
  const count = Math.round((roadLength * carsPerKilometre) / 1000);
  return Array.from({ length: count }, (_, i) => ({
    start: ((i + random.between(0, 0.5)) * roadLength) / count,
    ...(i % 2 ? { left: ONCOMING_LANE, speed: -12 } : { left: PASSING_LANE, speed: 1.1 * speed + 2 }),
    isLorry: random.chance(0.15),
  }));
}

/** A car's drive through a made-up world, and the truth about it. Times count from 0. */
export class Drive {
  readonly scenario: Scenario;
  readonly #road: Road;
  readonly #scenery: Triangle[];
  readonly #movers: Mover[];

  constructor(changes: Partial<Scenario> = {}) {
    const scenario = { ...STREET_SCENARIO, ...changes };
    const random = new Random(scenario.seed);
    this.scenario = scenario;
    this.#road = new Road(scenario.roadLength, scenario.hillHeight);
    this.#scenery = buildScenery(this.#road, scenario.scenery, scenario.tunnel, random);
    this.#movers = [...traffic(scenario, random), ...scenario.movers];
  }

  /** How far down the road we are. */
  distanceAt(time: number): number {
    const { start, speed, speedSwing } = this.scenario;
    const rate = (2 * Math.PI) / SWING_SECONDS;
    return start + speed * (time + (speedSwing * (1 - Math.cos(rate * time))) / rate);
  }

  /** In the world, of the ground under the rear axle, or of a sensor on the car. */
  poseAt(time: number, mount?: Mount): Pose {
    const along = this.distanceAt(time);
    const sway = poseFromMount([
      0,
      0,
      0,
      SWAY * Math.sin(along / 2.3),
      SWAY * Math.sin(along / 1.7),
      (SWAY / 2) * Math.sin(along / 1.3),
    ]);
    return compose(compose(this.#road.poseAt(along, 0), sway), mount ? poseFromMount(mount) : IDENTITY);
  }

  /** The mean over `seconds` around `time`, in the moving frame. */
  velocityAt(time: number, mount?: Mount, seconds = 0.01): Velocity {
    const middle = this.poseAt(time, mount);
    const [before, after] = [-0.5, 0.5].map((side) =>
      between(middle, this.poseAt(time + side * seconds, mount)),
    );
    return {
      linear: scale(add(after.position, before.position, -1), 1 / seconds),
      angular: scale(rotationVector(between(before, after).orientation), 1 / seconds),
    };
  }

  /** What lies within about `range` of the car, with the other vehicles where they are at `time`. */
  surfacesAt(time: number, range: number): Triangle[] {
    const [x, y] = this.poseAt(time).position;
    const isNear = (point: Vector3): boolean => (point[0] - x) ** 2 + (point[1] - y) ** 2 < (range + 20) ** 2;
    const surfaces = this.#scenery.filter(({ corners }) => isNear(corners[0]));
    for (const { start, left, speed, isLorry = false } of this.#movers) {
      const [pose, later] = [0, 0.01].map((ahead) => this.#road.poseAt(start + speed * (time + ahead), left));
      if (isNear(pose.position))
        surfaces.push(...vehicle(pose, isLorry, scale(add(later.position, pose.position, -1), 100)));
    }
    return surfaces;
  }
}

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
} from '../../core/pose.js';
import { Random } from '../../core/random.js';
import { Road } from './road.js';
import { buildScenery, type SceneryPlan } from './scenery.js';
import { type Triangle, vehicle } from './shapes.js';
import type { World } from './world.js';

/** Another vehicle, at a constant speed. A negative speed means oncoming traffic. */
export interface Mover {
  start: number;
  left: number;
  speed: number;
  isLorry?: boolean;
}

export interface Scenario extends SceneryPlan {
  seed: number;
  /** The loop's length: at least four bends. The first quarter is level, and straight up to its bend. */
  roadLength: number;
  /** Under 120 m, the verge on the inside folds over. */
  bendLength: number;
  hillHeight: number;
  /** The number of hills all round the loop. By default there are two, with level road between. */
  hillCount?: number;
  /** Where on the road we start. */
  start: number;
  speed: number;
  /** The fraction by which the ego vehicle's speed rises and falls. */
  speedSwing: number;
  carsPerKilometre: number;
  movers: Mover[];
}

export const STREET_SCENARIO: Scenario = {
  seed: 1,
  scenery: 'street',
  roadLength: 800,
  bendLength: 120,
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
const SLOW_LANE = -2.8;
const PASSING_LANE = 3;
const ONCOMING_LANE = 5.8;

function traffic({ roadLength, carsPerKilometre, speed, scenery }: Scenario, random: Random): Mover[] {
  const count = Math.round((roadLength * carsPerKilometre) / 1000);
  const otherLane =
    scenery === 'highway' ? { left: SLOW_LANE, speed: 0.8 * speed } : { left: ONCOMING_LANE, speed: -12 };
  return Array.from({ length: count }, (_, i) => ({
    start: ((i + random.between(0, 0.5)) * roadLength) / count,
    ...(i % 2 ? otherLane : { left: PASSING_LANE, speed: 1.1 * speed + 2 }),
    isLorry: random.chance(0.15),
  }));
}

/** A car's drive through a made-up world, and the truth about it. Times count from 0. */
export class Drive implements World {
  readonly seed: number;
  readonly scenario: Scenario;
  readonly movers: Mover[];
  readonly #road: Road;
  readonly #scenery: Triangle[];

  constructor(changes: Partial<Scenario> = {}) {
    const scenario = { ...STREET_SCENARIO, ...changes };
    const random = new Random(scenario.seed);
    this.seed = scenario.seed;
    this.scenario = scenario;
    this.#road = new Road(scenario.roadLength, scenario.bendLength, scenario.hillHeight, scenario.hillCount);
    this.#scenery = buildScenery(this.#road, scenario, random);
    this.movers = [...traffic(scenario, random), ...scenario.movers];
  }

  /** How far down the road we are. */
  distanceAt(time: number): number {
    const { start, speed, speedSwing } = this.scenario;
    const rate = (2 * Math.PI) / SWING_SECONDS;
    return start + speed * (time + (speedSwing * (1 - Math.cos(rate * time))) / rate);
  }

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

  /** The mean velocity over `seconds` around `time`, in the moving frame. */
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

  /** The world pose of the ground under another vehicle's centre. */
  poseOf({ start, left, speed }: Mover, time: number): Pose {
    return this.#road.poseAt(start + speed * time, left);
  }

  /** Another vehicle's velocity over the ground, in the world's axes. */
  velocityOf(mover: Mover, time: number): Vector3 {
    return scale(add(this.poseOf(mover, time + 0.01).position, this.poseOf(mover, time).position, -1), 100);
  }

  surfacesAt(time: number, range: number): Triangle[] {
    const [x, y] = this.poseAt(time).position;
    const isNear = (point: Vector3): boolean => (point[0] - x) ** 2 + (point[1] - y) ** 2 < (range + 20) ** 2;
    const surfaces = this.#scenery.filter(({ corners }) => isNear(corners[0]));
    for (const mover of this.movers) {
      const pose = this.poseOf(mover, time);
      if (isNear(pose.position))
        surfaces.push(...vehicle(pose, mover.isLorry ?? false, this.velocityOf(mover, time)));
    }
    return surfaces;
  }
}

import { compose, IDENTITY, type Mount, type Pose, poseFromMount, type Vector3 } from '../../core/pose.js';
import { Random } from '../../core/random.js';
import { Relief } from './relief.js';
import { tree } from './scenery.js';
import { box, material, quad, type Triangle, vehicle } from './shapes.js';
import type { World } from './world.js';

const REACH = 75;

/** A road through a town or the country, drawn wholly from the seed, with a car that stands on it. */
export class Landscape implements World {
  readonly seed: number;
  readonly relief: Relief;
  readonly #random: Random;
  readonly #car: Pose;
  readonly #surfaces: Triangle[];

  constructor(seed: number) {
    this.seed = seed;
    this.#random = new Random(seed);
    this.relief = new Relief(this.#random);
    this.#car = this.#onRoad(0, 0);
    const sides = [0, 1].flatMap((side) => [...this.#buildings(side), ...this.#borders(side)]);
    this.#surfaces = [...this.relief.triangles(), ...sides, ...this.#traffic(), ...this.#plants()];
  }

  poseAt(_time: number, mount?: Mount): Pose {
    return compose(this.#car, mount ? poseFromMount(mount) : IDENTITY);
  }

  surfacesAt(): Triangle[] {
    return this.#surfaces;
  }

  #onRoad(along: number, left: number): Pose {
    const at = (ahead: number, aside: number): Vector3 => this.relief.pointAt(along + ahead, left + aside);
    const here = at(0, 0);
    const front = at(2.7, 0);
    const roll = Math.atan2(at(0, 0.8)[2] - at(0, -0.8)[2], 1.6);
    const [pitch, yaw] = [here[2] - front[2], front[1] - here[1]].map((rise) => Math.atan2(rise, 2.7));
    return poseFromMount([...here, roll, pitch, yaw]);
  }

  #upright(along: number, left: number, yaw = 0): Pose {
    return poseFromMount([...this.relief.pointAt(along, left), 0, 0, yaw]);
  }

  #buildings(side: number): Triangle[] {
    const random: Random = this.#random;
    const triangles: Triangle[] = [];
    const share = random.between(-0.5, 1.3);
    const setBack = random.between(2, 18);
    for (let along = -REACH; along < REACH; along += random.between(10, 25)) {
      if (!random.chance(share) || this.relief.isJunction(along)) continue;
      const depth = random.between(6, 14);
      const left = this.relief.besideRoad(side, setBack + random.between(0, 4) + depth / 2);
      const size = [random.between(6, 20), depth, -4, random.between(2.5, 12)];
      triangles.push(
        ...box(this.#upright(along, left, random.normal(0.1)), size, material(random.between(15, 90))),
      );
    }
    return triangles;
  }

  /** Walls, hedges and rails along the road, with gaps. */
  #borders(side: number): Triangle[] {
    const random: Random = this.#random;
    const triangles: Triangle[] = [];
    for (let along = -REACH; along < REACH; along += random.between(0, 30)) {
      const left = this.relief.besideRoad(side, random.between(0.3, 7));
      const top = random.between(0.4, 2.5);
      const isRail = random.chance(0.2);
      const surface = material(random.between(15, 60), { roughness: random.chance(0.5) ? 0.2 : 0 });
      for (const end = along + random.between(4, 50); along < end; along += 2) {
        if (this.relief.isJunction(along)) continue;
        const corner = (ahead: number, up: number): Vector3 => this.relief.pointAt(along + ahead, left, up);
        const [low, high] = isRail ? [0.35, 0.75] : [-0.2, top];
        triangles.push(...quad([corner(0, low), corner(2, low), corner(2, high), corner(0, high)], surface));
      }
    }
    return triangles;
  }

  #traffic(): Triangle[] {
    const random: Random = this.#random;
    const triangles: Triangle[] = [];
    const lanes = [0, 1].map((side) => this.relief.besideRoad(side, random.between(-1.2, 2.5)));
    for (const left of [...lanes, 0]) {
      const share = random.between(-0.3, left === 0 ? 0.3 : 0.9);
      for (let along = -REACH; along < REACH; along += random.between(5, 9)) {
        const isLorry = random.chance(0.06);
        const isClear = Math.abs(left) > 2.6 || Math.abs(along - 1) > (isLorry ? 11 : 7);
        if (random.chance(share) && isClear)
          triangles.push(...vehicle(this.#onRoad(along, left), isLorry, [0, 0, 0]));
      }
    }
    return triangles;
  }

  /** Trees, bushes, and beds of low growth that look much like raised ground. */
  #plants(): Triangle[] {
    const random: Random = this.#random;
    const triangles: Triangle[] = [];
    for (let count = 220 * random.between(0, 1) ** 2; count > 0; count--) {
      const [length, width] = [0, 1].map(() => 0.5 + 7 * random.between(0, 1) ** 3);
      const aside = 1 + Math.max(length, width) / 2 + 45 * random.between(0, 1) ** 2;
      const left = this.relief.besideRoad(Number(random.chance(0.5)), aside);
      const pose = this.#upright(random.between(-REACH, REACH), left, random.between(0, Math.PI));
      const leaves = material(random.between(15, 50), { roughness: random.between(0.1, 0.5) });
      const size = [length, width, -1, 0.25 + 2.5 * random.between(0, 1) ** 2];
      triangles.push(...(random.chance(0.35) ? tree(pose, random) : box(pose, size, leaves)));
    }
    return triangles;
  }
}

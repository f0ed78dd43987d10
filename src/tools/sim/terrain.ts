import { compose, IDENTITY, type Mount, type Pose, poseFromMount, type Vector3 } from '../../core/pose.js';
import { Random } from '../../core/random.js';
import { box, material, quad, type Triangle, vehicle } from './shapes.js';
import type { World } from './world.js';

/** Corners of a cut through the ground, level beyond its ends. */
export type Section = [at: number, height: number][];

interface Shape {
  along?: Section;
  across?: Section;
  ceiling?: number;
  /** The share of the road that mirrors beams, so that they return from below it. */
  wetness?: number;
}

const section = (ats: number[], heights: number[]): Section => ats.map((at, i) => [at, heights[i]]);
const CREST = Array.from({ length: 31 }, (_, i) => 4 * i - 60);

export const TERRAINS = {
  /** 20% up ahead, 15% down behind. */
  ramps: { along: section([-35, -10, 10, 30], [-3.75, 0, 0, 4]) },
  /** Hills 3 m high and 60 m apart, at up to 16%. */
  crests: { along: CREST.map((x): Section[0] => [x, 1.5 * Math.cos((Math.PI * (x - 12)) / 30)]) },
  /** A road that leans by 12%, on a bank of 25%. */
  banked: { across: section([-16, -7, 7, 9, 17], [-3.1, -0.85, 0.85, 0.85, -1.15]) },
  /** 0.7 m deep, with sides of 35%. */
  ditches: { across: section([-9, -7, -6.5, -4.5, 5.5, 7.5, 8, 10], [0, -0.7, -0.7, 0, 0, -0.7, -0.7, 0]) },
  /** 15 cm high: two pavements, and an island. */
  kerbs: {
    across: section([-3.02, -3, 2, 2.02, 3.5, 3.52, 9, 9.02], [0.15, 0, 0, 0.15, 0.15, 0, 0, 0.15]),
  },
  /** A car park, 2.6 m high. */
  ceiling: { ceiling: 2.6 },
  puddles: { wetness: 0.06 },
} satisfies Record<string, Shape>;

export type TerrainName = keyof typeof TERRAINS;

const HALF_SIZE = 70;
const STEP = 2;
const GROUND = material(12, { isGround: true });
const PUDDLE = material(3, { mirroredDepth: 1.5 });
const CONCRETE = material(35);

export function heightIn(corners: Section | undefined, at: number): number {
  if (!corners) return 0;
  const next = corners.findIndex(([corner]) => corner > at);
  if (next <= 0) return corners[next < 0 ? corners.length - 1 : 0][1];
  const [a, low] = corners[next - 1];
  const [b, high] = corners[next];
  return low + ((high - low) * (at - a)) / (b - a);
}

function meshLines(corners: Section = []): number[] {
  const even = Array.from({ length: (2 * HALF_SIZE) / STEP + 1 }, (_, i) => i * STEP - HALF_SIZE);
  return [...new Set([...even, ...corners.map(([at]) => at)])].sort((a, b) => a - b);
}

/** A car that stands on hard ground, among other cars, walls and posts. The seed places them all. */
export class Terrain implements World {
  readonly seed: number;
  readonly #shape: Shape;
  readonly #car: Pose;
  readonly #surfaces: Triangle[];

  constructor(name: TerrainName, seed = 1) {
    const random = new Random(seed);
    this.seed = seed;
    this.#shape = TERRAINS[name];
    this.#car = this.#standingAt(random.between(-6, 16), 0);
    this.#surfaces = [...this.#ground(random), ...this.#furniture(random)];
  }

  /** The ground's height in the world. */
  heightAt(x: number, y: number): number {
    return heightIn(this.#shape.along, x) + heightIn(this.#shape.across, y);
  }

  poseAt(_time: number, mount?: Mount): Pose {
    return compose(this.#car, mount ? poseFromMount(mount) : IDENTITY);
  }

  surfacesAt(): Triangle[] {
    return this.#surfaces;
  }

  #pointAt(x: number, y: number, up = 0): Vector3 {
    return [x, y, this.heightAt(x, y) + up];
  }

  /** The pose of a car whose rear axle stands there. */
  #standingAt(x: number, y: number): Pose {
    const roll = Math.atan2(this.heightAt(x, y + 0.8) - this.heightAt(x, y - 0.8), 1.6);
    const pitch = Math.atan2(this.heightAt(x, y) - this.heightAt(x + 2.7, y), 2.7);
    return poseFromMount([...this.#pointAt(x, y), roll, pitch, 0]);
  }

  #ground(random: Random): Triangle[] {
    const { along, across, ceiling, wetness = 0 } = this.#shape;
    const xs = meshLines(along);
    const ys = meshLines(across);
    return xs.slice(1).flatMap((x, i) =>
      ys.slice(1).flatMap((y, j) => {
        const corners = (up: number): Vector3[] => [
          this.#pointAt(xs[i], ys[j], up),
          this.#pointAt(x, ys[j], up),
          this.#pointAt(x, y, up),
          this.#pointAt(xs[i], y, up),
        ];
        const floor = quad(corners(0), random.chance(wetness) ? PUDDLE : GROUND);
        return ceiling ? [...floor, ...quad(corners(ceiling), CONCRETE)] : floor;
      }),
    );
  }

  #furniture(random: Random): Triangle[] {
    const upright = (x: number, y: number): Pose => poseFromMount([...this.#pointAt(x, y), 0, 0, 0]);
    const triangles: Triangle[] = [];
    for (const side of [-1, 1]) {
      for (let x = -55; x < 55; x += random.between(18, 30)) {
        const building = upright(x, side * random.between(18, 26));
        triangles.push(...box(building, [random.between(8, 16), 10, -4, 8], CONCRETE));
      }
      for (let x = -50; x < 50; x += random.between(6, 14)) {
        triangles.push(...box(upright(x, side * random.between(10, 12)), [0.4, 0.4, -1, 5], CONCRETE));
        if (random.chance(0.5))
          triangles.push(...vehicle(this.#standingAt(x, side > 0 ? 4.5 : -2.9), false, [0, 0, 0]));
      }
    }
    return triangles;
  }
}

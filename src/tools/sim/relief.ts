import type { Vector3 } from '../../core/pose.js';
import type { Random } from '../../core/random.js';
import { material, quad, type Triangle } from './shapes.js';
import { heightIn, type Section } from './terrain.js';

const HALF_SIZE = 90;
const STEP = 2.5;
const EVEN = Array.from({ length: (2 * HALF_SIZE) / STEP + 1 }, (_, i) => i * STEP - HALF_SIZE);
const OUTWARDS = [-1, 1];

type Field = (x: number, y: number) => number;

/** A sum of waves, each with about the steepest rise over run `slope`. */
function waves(random: Random, [shortest, longest]: number[], slope: number): Field {
  const parts = Array.from({ length: 4 }, () => {
    const perMetre = (2 * Math.PI) / (shortest * (longest / shortest) ** random.between(0, 1));
    const heading = random.between(0, Math.PI);
    const phase = random.between(0, 2 * Math.PI);
    return [
      perMetre * Math.cos(heading),
      perMetre * Math.sin(heading),
      phase,
      random.normal(slope) / perMetre,
    ];
  });
  return (x, y) =>
    parts.reduce((sum, [kx, ky, phase, height]) => sum + height * Math.sin(kx * x + ky * y + phase), 0);
}

/** Outwards from the road's edge: perhaps a kerb, a pavement, and a ditch or a bank. */
function verge(random: Random): Section {
  const corners: Section = [[0, 0]];
  const go = (out: number, up: number): void => {
    const [at, height] = corners[corners.length - 1];
    corners.push([at + out, height + up]);
  };
  if (random.chance(0.6)) go(0.03, random.between(0.04, 0.2));
  go(random.between(0.5, 5), random.normal(0.04));
  if (random.chance(0.25)) {
    const depth = random.between(0.2, 1.2);
    for (const up of [-depth, 0, depth * random.between(0.5, 1.3)]) go(random.between(1, 3), up);
  }
  while (random.chance(0.4)) {
    const width = random.between(1, 10);
    go(width, width * random.between(-0.3, 0.3));
    go(random.between(2, 12), 0);
  }
  return corners;
}

/** The ground of a landscape, as a mesh that follows its road. Side 0 is the right, and 1 the left. */
export class Relief {
  readonly #edges: number[];
  readonly #junctions: number[];
  readonly #bend: Section;
  readonly #lefts: number[];
  /** By place along the road, then across it. */
  readonly #heights: number[][];
  readonly #surfaces: (along: number, left: number) => Triangle['material'];

  constructor(random: Random) {
    this.#edges = [random.between(1.6, 5), random.between(1.6, 11)];
    this.#junctions = [0, 1].map(() => random.between(-150, 150));
    const curvature = random.normal(0.004);
    const turnAt = random.between(-60, 60);
    this.#bend = EVEN.map((x) => [
      x,
      curvature * x * x * (x > turnAt ? 0.5 : 0.5 * Math.cos((x - turnAt) / 40)),
    ]);

    const steepness = random.between(0, 1) ** 2;
    const land = waves(random, [70, 500], 0.004 + 0.05 * steepness);
    const knolls = waves(random, [14, 70], 0.003 + 0.05 * random.between(0, 1) ** 2);
    const camber = random.between(0, 0.025);
    const lean = random.normal(0.012);
    const unevenness = random.between(0, 0.03);
    const verges = [verge(random), verge(random)];
    const corners = verges.flatMap((cut, side) => cut.map(([out]) => this.besideRoad(side, out)));
    this.#lefts = [...new Set([...EVEN, ...corners])].sort((a, b) => a - b);
    this.#heights = EVEN.map((along) => {
      const middle = heightIn(this.#bend, along);
      const scale = 1 + 0.3 * knolls(along, 500);
      return this.#lefts.map((left) => {
        const side = Number(left > 0);
        const out = Math.max(Math.abs(left) - this.#edges[side], 0);
        const onRoad = left - OUTWARDS[side] * out;
        const road = land(along, middle) + lean * onRoad - camber * Math.abs(onRoad);
        const slope = Math.min(out / 15, 1) * (land(along, middle + left) - land(along, middle));
        if (out === 0 || this.isJunction(along)) return road + slope;
        const wild = Math.min(out / 10, 1) * (knolls(along, middle + left) + random.normal(unevenness));
        return road + slope + wild + scale * heightIn(verges[side], out);
      });
    });

    const asphalt = material(random.between(5, 25), { isGround: true });
    const grass = material(random.between(15, 50), { isGround: true, roughness: random.between(0, 0.15) });
    this.#surfaces = (along, left) =>
      this.isJunction(along) || Math.abs(left) < this.#edges[Number(left > 0)] + 2 ? asphalt : grass;
  }

  /** Metres to the left of the car's lane, of what lies `out` metres beyond an edge. */
  besideRoad(side: number, out: number): number {
    return OUTWARDS[side] * (this.#edges[side] + out);
  }

  isJunction(along: number): boolean {
    return this.#junctions.some((middle) => Math.abs(along - middle) < 5);
  }

  pointAt(along: number, left: number, up = 0): Vector3 {
    const y = left + heightIn(this.#bend, along);
    return [along, y, this.heightAt(along, y) + up];
  }

  /** In the world, and exactly on the triangles. */
  heightAt(x: number, y: number): number {
    const [i, ahead] = placeIn(EVEN, x);
    const [j, aside] = placeIn(this.#lefts, y - heightIn(this.#bend, x));
    const near = this.#heights[i];
    const far = this.#heights[i + 1];
    return ahead > aside
      ? near[j] + ahead * (far[j] - near[j]) + aside * (far[j + 1] - far[j])
      : near[j] + aside * (near[j + 1] - near[j]) + ahead * (far[j + 1] - near[j + 1]);
  }

  triangles(): Triangle[] {
    const at = (i: number, j: number): Vector3 => [
      EVEN[i],
      this.#lefts[j] + this.#bend[i][1],
      this.#heights[i][j],
    ];
    return EVEN.slice(1).flatMap((along, i) =>
      this.#lefts
        .slice(1)
        .flatMap((left, j) =>
          quad([at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)], this.#surfaces(along, left)),
        ),
    );
  }
}

/** The interval of the ascending `lines` that holds `at`, and the fraction of the way through it. */
function placeIn(lines: number[], at: number): [index: number, share: number] {
  const next = lines.findIndex((line) => line > at);
  if (next <= 0) return next === 0 ? [0, 0] : [lines.length - 2, 1];
  return [next - 1, (at - lines[next - 1]) / (lines[next] - lines[next - 1])];
}

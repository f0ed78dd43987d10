import { add, cross, dot, type Mount, rotate, type Vector3 } from '../../core/pose.js';
import { Random } from '../../core/random.js';
import { writePcd } from '../../io/cloud/pcd.js';
import type { Emission } from './lidar.js';
import { type Bounds, MIN_RANGE, sweptBounds } from './ray-caster.js';
import type { Triangle } from './shapes.js';
import type { World } from './world.js';

export interface RosettePattern {
  /** The whole width of its round view, in radians. */
  view: number;
  points: number;
  period: number;
  range: number;
  noise: number;
}

/** The turns a second of two prisms. Their ratio is no simple fraction, so the pattern does not repeat. */
const PRISMS = [121.57, -77.73];
const SECTORS = 180;
const FIELDS = ['x', 'y', 'z', 'intensity', 'time'];

const sectorOf = (azimuth: number): number => Math.floor((azimuth / (2 * Math.PI) + 2) * SECTORS);

/** By Möller and Trumbore's method. Infinite for a miss. */
function rangeTo([a, b, c]: Triangle['corners'], origin: Vector3, direction: Vector3): number {
  const [ab, ac, fromA] = [b, c, origin].map((point) => add(point, a, -1));
  const [p, q] = [cross(direction, ac), cross(fromA, ab)];
  const [u, v, range] = [dot(fromA, p), dot(direction, q), dot(ac, q)].map((part) => part / dot(ab, p));
  return u >= 0 && v >= 0 && u + v <= 1 && range > MIN_RANGE ? range : Number.POSITIVE_INFINITY;
}

/** A lidar that does not spin. Two prisms draw a rosette ahead of it, as in a Livox. Each scan is a PCD file. */
export class SolidStateLidar {
  readonly period: number;
  readonly #world: World;
  readonly #pattern: RosettePattern;
  readonly #mount: Mount;

  constructor(world: World, pattern: RosettePattern, mount: Mount) {
    this.period = pattern.period;
    this.#world = world;
    this.#pattern = pattern;
    this.#mount = mount;
  }

  /** The scan whose middle is at `index` times the period. */
  emit(index: number): Emission[] {
    const { points, period, noise } = this.#pattern;
    const middle = index * period;
    const sectors = this.#trianglesBySector(middle);
    const random = new Random(this.#world.seed * 100_003 + index);
    const rows: number[][] = [];
    for (let ray = 0; ray < points; ray++) {
      const seconds = ((ray + 0.5) / points - 0.5) * period;
      const beam = this.#beamAt(middle + seconds);
      const { position, orientation } = this.#world.poseAt(middle + seconds, this.#mount);
      const direction = rotate(orientation, beam);
      const slope = beam[2] / Math.hypot(beam[0], beam[1]);
      let nearest: { range: number; triangle?: Triangle } = { range: this.#pattern.range };
      for (const { triangle, bounds } of sectors[sectorOf(Math.atan2(beam[1], beam[0])) % SECTORS]) {
        if (slope < bounds.lowSlope || slope > bounds.highSlope) continue;
        const range = rangeTo(
          triangle.corners,
          add(position, triangle.material.velocity, -seconds),
          direction,
        );
        if (range < nearest.range) nearest = { range, triangle };
      }
      if (!nearest.triangle) continue;
      const { roughness, reflectivity } = nearest.triangle.material;
      const range = nearest.range + random.normal(noise + roughness);
      rows.push([...beam.map((part) => part * range), reflectivity, seconds]);
    }
    const bytes = writePcd(
      FIELDS.map((name, column) => [name, Float32Array.from(rows, (row) => row[column])]),
      rows.length,
    );
    return [{ time: middle + period / 2, bytes }];
  }

  #beamAt(time: number): Vector3 {
    const [left, up] = [Math.cos, Math.sin].map(
      (of) => (this.#pattern.view / 4) * PRISMS.reduce((sum, rate) => sum + of(2 * Math.PI * rate * time), 0),
    );
    return [Math.cos(up) * Math.cos(left), Math.cos(up) * Math.sin(left), Math.sin(up)];
  }

  #trianglesBySector(middle: number): { triangle: Triangle; bounds: Bounds }[][] {
    const sectors = Array.from({ length: SECTORS }, (): { triangle: Triangle; bounds: Bounds }[] => []);
    const boundsFor = sweptBounds(this.period, (seconds) =>
      this.#world.poseAt(middle + seconds, this.#mount),
    );
    for (const triangle of this.#world.surfacesAt(middle, this.#pattern.range)) {
      const bounds = boundsFor(triangle);
      for (let sector = sectorOf(bounds.firstAzimuth); sector <= sectorOf(bounds.lastAzimuth); sector++)
        sectors[sector % SECTORS].push({ triangle, bounds });
    }
    return sectors;
  }
}

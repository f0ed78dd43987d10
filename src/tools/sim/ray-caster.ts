import { add, cross, dot, invert, type Pose, scale, toMatrixRows, type Vector3 } from '../../core/pose.js';
import type { Material, Triangle } from './shapes.js';

/** A head that turns clockwise, firing one column of beams at a time. Angles in radians. */
export interface BeamPattern {
  /** The beams' elevations, in ascending order. */
  elevations: number[];
  /** Each row's azimuth offset from its column. */
  azimuthLeads: number[];
  /** The azimuth of column 0, anticlockwise from straight ahead. */
  startAzimuth: number;
  columns: number;
  /** 0 for a sensor that sees everything at once. */
  turnSeconds: number;
  range: number;
}

/** An angular margin for the curve of the sensor's path within a turn. */
const MARGIN = 0.004;
export const MIN_RANGE = 0.3;

export interface Bounds {
  firstAzimuth: number;
  lastAzimuth: number;
  lowSlope: number;
  highSlope: number;
}

function distanceToSegment(ax: number, ay: number, bx: number, by: number): number {
  const [dx, dy] = [bx - ax, by - ay];
  const share = Math.min(Math.max(-(ax * dx + ay * dy) / (dx * dx + dy * dy || 1), 0), 1);
  return Math.sqrt((ax + share * dx) ** 2 + (ay + share * dy) ** 2);
}

/** The directions that can meet the hull of some points, which are in the sensor's frame. */
function boundsOf(points: Vector3[]): Bounds {
  const reference = Math.atan2(points[0][1], points[0][0]);
  let first = 0;
  let last = 0;
  let low = points[0][2];
  let high = points[0][2];
  let nearest = Number.POSITIVE_INFINITY;
  let farthest = 0;
  for (let i = 0; i < points.length; i++) {
    const [x, y, z] = points[i];
    const turn = Math.atan2(points[0][0] * y - points[0][1] * x, points[0][0] * x + points[0][1] * y);
    first = Math.min(first, turn);
    last = Math.max(last, turn);
    low = Math.min(low, z);
    high = Math.max(high, z);
    farthest = Math.max(farthest, Math.sqrt(x * x + y * y));
    for (let j = 0; j < i; j++)
      nearest = Math.min(nearest, distanceToSegment(x, y, points[j][0], points[j][1]));
  }
  if (last - first >= Math.PI - MARGIN) {
    first = -Math.PI;
    last = Math.PI;
    nearest = 1e-9;
  }
  return {
    firstAzimuth: reference + first - MARGIN,
    lastAzimuth: reference + last + MARGIN,
    lowSlope: low / (low < 0 ? nearest : farthest) - MARGIN,
    highSlope: high / (high > 0 ? nearest : farthest) + MARGIN,
  };
}

/** Gives the directions in which a triangle may be seen during a sweep. `poseAt` takes seconds from its middle. */
export function sweptBounds(
  sweepSeconds: number,
  poseAt: (seconds: number) => Pose,
): (triangle: Triangle) => Bounds {
  const half = sweepSeconds / 2;
  const ends = (half > 0 ? [-half, half] : [0]).map((seconds) => ({
    seconds,
    m: toMatrixRows(invert(poseAt(seconds))),
  }));
  return ({ corners, material: { velocity } }) => {
    const seen: Vector3[] = [];
    for (const { seconds, m } of ends) {
      for (const corner of corners) {
        const x = corner[0] + seconds * velocity[0];
        const y = corner[1] + seconds * velocity[1];
        const z = corner[2] + seconds * velocity[2];
        seen.push([
          m[0] * x + m[1] * y + m[2] * z + m[3],
          m[4] * x + m[5] * y + m[6] * z + m[7],
          m[8] * x + m[9] * y + m[10] * z + m[11],
        ]);
      }
    }
    return boundsOf(seen);
  };
}

/** Casts one turn of rays from a moving sensor. Each triangle is tried only by the rays that can meet it. */
export class RayCaster {
  /** By column, then row. A ray that met nothing has no material. */
  readonly ranges: Float64Array;
  readonly materials: (Material | undefined)[];
  /** x, y, z of each ray, in the sensor's frame. */
  readonly beams: Float64Array;
  readonly #pattern: BeamPattern;
  readonly #slopes: number[];
  readonly #maxLead: number;
  readonly #origins: Float64Array;
  readonly #directions: Float64Array;

  constructor(pattern: BeamPattern) {
    const { elevations, azimuthLeads, startAzimuth, columns } = pattern;
    const rays = columns * elevations.length;
    this.#pattern = pattern;
    this.#slopes = elevations.map(Math.tan);
    this.#maxLead = Math.max(...azimuthLeads.map(Math.abs));
    this.ranges = new Float64Array(rays);
    this.materials = Array(rays).fill(undefined);
    this.#origins = new Float64Array(3 * columns);
    this.#directions = new Float64Array(3 * rays);
    this.beams = new Float64Array(3 * rays);
    for (let ray = 0; ray < rays; ray++) {
      const column = Math.floor(ray / elevations.length);
      const row = ray % elevations.length;
      const azimuth = startAzimuth - (2 * Math.PI * column) / columns - azimuthLeads[row];
      const level = Math.cos(elevations[row]);
      this.beams.set(
        [level * Math.cos(azimuth), level * Math.sin(azimuth), Math.sin(elevations[row])],
        3 * ray,
      );
    }
  }

  /** `triangles` are as they lie in the middle of the turn. `poseAt` takes the seconds from then. */
  cast(triangles: Triangle[], poseAt: (seconds: number) => Pose): void {
    this.ranges.fill(this.#pattern.range);
    this.materials.fill(undefined);
    this.#aim(poseAt);
    const boundsFor = sweptBounds(this.#pattern.turnSeconds, poseAt);
    for (const triangle of triangles) this.#castAt(triangle, boundsFor(triangle));
  }

  #secondsOf(column: number): number {
    return (column / this.#pattern.columns - 0.5) * this.#pattern.turnSeconds;
  }

  #aim(poseAt: (seconds: number) => Pose): void {
    const { beams } = this;
    const rows = this.#slopes.length;
    let m = toMatrixRows(poseAt(0));
    for (let column = 0; column < this.#pattern.columns; column++) {
      if (this.#pattern.turnSeconds > 0) m = toMatrixRows(poseAt(this.#secondsOf(column)));
      this.#origins.set([m[3], m[7], m[11]], 3 * column);
      for (let at = 3 * column * rows; at < 3 * (column + 1) * rows; at += 3) {
        for (let axis = 0; axis < 3; axis++) {
          this.#directions[at + axis] =
            m[4 * axis] * beams[at] + m[4 * axis + 1] * beams[at + 1] + m[4 * axis + 2] * beams[at + 2];
        }
      }
    }
  }

  #castAt({ corners: [a, b, c], material }: Triangle, bounds: Bounds): void {
    const { columns, startAzimuth } = this.#pattern;
    const firstRow = this.#slopes.findIndex((slope) => slope >= bounds.lowSlope);
    const lastRow = this.#slopes.findLastIndex((slope) => slope <= bounds.highSlope);
    if (firstRow < 0 || lastRow < firstRow) return;

    const ab = add(b, a, -1);
    const ac = add(c, a, -1);
    const normal = cross(ab, ac);
    const [nx, ny, nz] = normal;
    // A point's dot products with these vectors are its barycentric coordinates along ab and ac.
    const [ux, uy, uz] = scale(cross(ac, normal), 1 / dot(normal, normal));
    const [vx, vy, vz] = scale(cross(normal, ab), 1 / dot(normal, normal));
    const columnOf = (azimuth: number): number => ((startAzimuth - azimuth) / (2 * Math.PI) + 2) * columns;
    const lastColumn = columnOf(bounds.firstAzimuth - this.#maxLead);
    const { ranges } = this;
    const directions = this.#directions;
    const origins = this.#origins;
    const rows = this.#slopes.length;
    for (
      let turned = Math.ceil(columnOf(bounds.lastAzimuth + this.#maxLead));
      turned <= lastColumn;
      turned++
    ) {
      const column = turned % columns;
      const seconds = this.#secondsOf(column);
      const ox = origins[3 * column] - a[0] - seconds * material.velocity[0];
      const oy = origins[3 * column + 1] - a[1] - seconds * material.velocity[1];
      const oz = origins[3 * column + 2] - a[2] - seconds * material.velocity[2];
      const depth = -(nx * ox + ny * oy + nz * oz);
      for (let ray = column * rows + firstRow; ray <= column * rows + lastRow; ray++) {
        const dx = directions[3 * ray];
        const dy = directions[3 * ray + 1];
        const dz = directions[3 * ray + 2];
        const range = depth / (nx * dx + ny * dy + nz * dz);
        if (!(range > MIN_RANGE && range < ranges[ray])) continue;
        const u = ux * (ox + range * dx) + uy * (oy + range * dy) + uz * (oz + range * dz);
        const v = vx * (ox + range * dx) + vy * (oy + range * dy) + vz * (oz + range * dz);
        if (u < 0 || v < 0 || u + v > 1) continue;
        ranges[ray] = range;
        this.materials[ray] = material;
      }
    }
  }
}

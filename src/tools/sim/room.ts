import { poseFromMount, type Vector3, yawOf } from '../../core/pose.js';
import type { Random } from '../../core/random.js';
import type { Road } from './road.js';
import { box, type Material, material, quad, type Triangle } from './shapes.js';

const FLOOR = material(20, { isGround: true });
const PLASTER = material(70);
/** Between the track and the walls, and between its top and the ceiling. */
const CLEARANCE = 4;
const RAMP = { halfWidth: 1.2, slice: 0.25 };
/** Triangles are culled by one corner, so none may be much larger than this. */
const TILE = 5;

/** The rectangle from `corner` along two of the axes. */
function tiled(corner: Vector3, size: Vector3, surface: Material): Triangle[] {
  const [a, b] = [0, 1, 2].filter((axis) => size[axis] > 0);
  const [columns, rows] = [a, b].map((axis) => Math.ceil(size[axis] / TILE));
  const at = (i: number, j: number): Vector3 =>
    corner.with(a, corner[a] + (size[a] * i) / columns).with(b, corner[b] + (size[b] * j) / rows) as Vector3;
  return Array.from({ length: columns * rows }, (_, tile) => {
    const [i, j] = [tile % columns, Math.floor(tile / columns)];
    return quad([at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)], surface);
  }).flat();
}

/** Wherever the track leaves the floor. */
function ramps(road: Road): Triangle[] {
  const triangles: Triangle[] = [];
  for (let along = 0; along < road.length; along += RAMP.slice) {
    const [right, left] = [-RAMP.halfWidth, RAMP.halfWidth].map((side) =>
      [along, along + RAMP.slice].map((at) => road.pointAt(at, side, 0)),
    );
    if (right.every(([, , z]) => z === 0)) continue;
    triangles.push(...quad([...right, ...left.toReversed()], FLOOR));
    for (const edge of [right, left])
      triangles.push(...quad([...edge, ...edge.toReversed().map(([x, y]): Vector3 => [x, y, 0])], PLASTER));
  }
  return triangles;
}

/** A hall round the whole loop, with crates beside the track. Its hills are ramps. */
export function room(road: Road, random: Random): Triangle[] {
  const track = Array.from({ length: road.length }, (_, along) => road.pointAt(along, 0, 0));
  const low = [0, 1].map((axis) => Math.min(...track.map((point) => point[axis])) - CLEARANCE);
  const high = [0, 1, 2].map((axis) => Math.max(...track.map((point) => point[axis])) + CLEARANCE);
  const corner: Vector3 = [low[0], low[1], 0];
  const size = high.map((value, axis) => value - corner[axis]) as Vector3;
  const shell = [0, 1, 2].flatMap((axis) => {
    const face = size.with(axis, 0) as Vector3;
    const opposite = corner.with(axis, high[axis]) as Vector3;
    return [...tiled(corner, face, axis === 2 ? FLOOR : PLASTER), ...tiled(opposite, face, PLASTER)];
  });
  const crates: Triangle[] = [];
  for (let along = 0; along < road.length; along += random.between(2, 6)) {
    const { position, orientation } = road.poseAt(
      along,
      (random.chance(0.5) ? 1 : -1) * random.between(2.4, 3.2),
    );
    const pose = poseFromMount([position[0], position[1], 0, 0, 0, yawOf(orientation) + random.normal(0.3)]);
    crates.push(...box(pose, [random.between(0.5, 1.5), 0.8, 0, random.between(0.5, 2.2)], material(40)));
  }
  return [...shell, ...ramps(road), ...crates];
}

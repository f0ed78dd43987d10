// The addon's lists come as typed arrays, row after row, and become objects only when someone asks.
import type { Frame } from '../../core/frame.js';
import type { Vector3 } from '../../core/pose.js';
import { type Footprint, footprintOf, OUTLINE_POINTS } from './footprint.js';
import type { ObstacleTable, TrackTable } from './types.js';

/** An upright bounding box in the vehicle's frame. */
export interface Box {
  /** The centre of the box. */
  position: Vector3;
  /** Length, width, height. */
  size: Vector3;
  yaw: number;
  /** The convex polygon that it covers, anticlockwise. */
  footprint: Footprint;
}

export interface Obstacle extends Box {
  points: number;
}

/** In the order of `ObjectClass` in native/tracking/object_class.hpp. */
export const TRACK_CLASSES = ['unknown', 'person', 'cyclist', 'vehicle', 'structure'] as const;

export interface Track extends Box {
  id: number;
  class: (typeof TRACK_CLASSES)[number];
  /** Over the ground, in the vehicle's axes. */
  velocity: [number, number];
  moving: boolean;
  trackedSeconds: number;
  unseenSeconds: number;
  seenBy: ('lidar' | 'radar')[];
}

/** Where things lie in a row of `Obstacle`, and of `TrackReport` in native/tracking/tracker.hpp. */
const OBSTACLE_OUTLINE = 8;
const TRACK_MOVING = 10;
const TRACK_OUTLINE = 16;
const TRACK_COLUMNS = TRACK_OUTLINE + 2 * OUTLINE_POINTS;
/** A point's label has 16 bits for the track's id, and 0 means no track. */
const LAST_SHORT_ID = 0xffff;

/** Each row's numbers up to its outline, and its footprint. `centre` is the column of its x. */
function rowsOf(
  table: Float32Array | Float64Array,
  count: number,
  centre: number,
  outline: number,
): [number[], Footprint][] {
  return Array.from({ length: count }, (_, row) => {
    const start = (row * table.length) / count;
    const values: number[] = [];
    for (let at = start; at < start + outline; at++) values.push(Math.round(table[at] * 1e3) / 1e3);
    return [values, footprintOf(table, start + outline, values[centre], values[centre + 1])];
  });
}

function boxOf([x, y, z, length, width, height, yaw]: number[], footprint: Footprint): Box {
  return { position: [x, y, z], size: [length, width, height], yaw, footprint };
}

export function obstaclesOf({ table, count }: ObstacleTable): Obstacle[] {
  return rowsOf(table, count, 0, OBSTACLE_OUTLINE).map(([row, footprint]) => ({
    ...boxOf(row, footprint),
    points: row[7],
  }));
}

export function tracksOf({ table }: TrackTable): Track[] {
  return rowsOf(table, table.length / TRACK_COLUMNS, 1, TRACK_OUTLINE).map(([[id, ...row], footprint]) => {
    const [vx, vy, moving, trackedSeconds, unseenSeconds, byLidar, byRadar, objectClass] = row.slice(7);
    const seenBy = [byLidar, byRadar];
    return {
      id,
      class: TRACK_CLASSES[objectClass],
      ...boxOf(row, footprint),
      velocity: [vx, vy],
      moving: moving === 1,
      trackedSeconds,
      unseenSeconds,
      seenBy: (['lidar', 'radar'] as const).filter((_, kind) => seenBy[kind] === 1),
    };
  });
}

/** 1 at the number of each of the scan's obstacles whose track moves. */
export function movingObstacles({ table, trackOfObstacle }: TrackTable): Uint8Array {
  const movers = new Set<number>();
  for (let row = 0; row < table.length; row += TRACK_COLUMNS)
    if (table[row + TRACK_MOVING]) movers.add(table[row]);
  return Uint8Array.from([0, ...trackOfObstacle], (id) => Number(movers.has(id)));
}

/** For each point of a scan: its track's id, which starts again at 1 after 65,535, and whether that moves. */
export function markPoints(
  frame: Pick<Frame, 'count' | 'obstacleNumbers'>,
  tracks?: TrackTable,
): { trackIds: Uint16Array; moving: Uint8Array } {
  const marks = { trackIds: new Uint16Array(frame.count), moving: new Uint8Array(frame.count) };
  if (!tracks?.trackOfObstacle.length) return marks;
  const ids = [0, ...tracks.trackOfObstacle];
  const shortIds = Uint16Array.from(ids, (id) => id && ((id - 1) % LAST_SHORT_ID) + 1);
  const isMoving = movingObstacles(tracks);
  const { count, obstacleNumbers } = frame;
  const { trackIds, moving } = marks;
  for (let point = 0; point < count; point++) {
    const number = obstacleNumbers[point];
    if (number === 0) continue;
    trackIds[point] = shortIds[number];
    moving[point] = isMoving[number];
  }
  return marks;
}

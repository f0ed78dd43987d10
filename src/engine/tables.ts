// The addon's lists come as typed arrays, row after row, and become objects only when someone asks.
import type { Frame } from '../core/frame.js';
import type { Vector3 } from '../core/pose.js';
import type { ObstacleTable, TrackTable } from './types.js';

/** Upright, in the vehicle's frame. */
export interface Box {
  /** Of its centre. */
  position: Vector3;
  /** Length, width, height. */
  size: Vector3;
  yaw: number;
}

export interface Obstacle extends Box {
  points: number;
}

export interface Track extends Box {
  id: number;
  /** Over the ground, in the vehicle's axes. */
  velocity: [number, number];
  moving: boolean;
  trackedSeconds: number;
  unseenSeconds: number;
  seenBy: ('lidar' | 'radar')[];
}

/** As `TrackReport` in native/tracking/tracker.hpp. */
const TRACK_COLUMNS = 15;
/** A label has 16 bits for it, and 0 means none. */
const LAST_SHORT_ID = 0xffff;

function rowsOf(table: Float32Array | Float64Array, count: number, columns: number): number[][] {
  return Array.from({ length: count }, (_, row) => {
    const start = (row * table.length) / count;
    const values: number[] = [];
    for (let at = start; at < start + columns; at++) values.push(Math.round(table[at] * 1e3) / 1e3);
    return values;
  });
}

function boxOf([x, y, z, length, width, height, yaw]: number[]): Box {
  return { position: [x, y, z], size: [length, width, height], yaw };
}

export function obstaclesOf({ table, count }: ObstacleTable): Obstacle[] {
  return rowsOf(table, count, 8).map((row) => ({ ...boxOf(row), points: row[7] }));
}

export function tracksOf({ table }: TrackTable): Track[] {
  return rowsOf(table, table.length / TRACK_COLUMNS, TRACK_COLUMNS).map(([id, ...row]) => {
    const [vx, vy, moving, trackedSeconds, unseenSeconds, ...seenBy] = row.slice(7);
    return {
      id,
      ...boxOf(row),
      velocity: [vx, vy],
      moving: moving === 1,
      trackedSeconds,
      unseenSeconds,
      seenBy: (['lidar', 'radar'] as const).filter((_, kind) => seenBy[kind] === 1),
    };
  });
}

/** For each point of a scan: its track's id, which starts again at 1 after 65,535, and whether that moves. */
export function markPoints(
  frame: Pick<Frame, 'count' | 'obstacleNumbers'>,
  tracks?: TrackTable,
): { trackIds: Uint16Array; moving: Uint8Array } {
  const marks = { trackIds: new Uint16Array(frame.count), moving: new Uint8Array(frame.count) };
  if (!tracks?.trackOfObstacle.length) return marks;
  const movers = new Set(tracksOf(tracks).flatMap(({ id, moving }) => (moving ? [id] : [])));
  const ids = [0, ...tracks.trackOfObstacle];
  const shortIds = Uint16Array.from(ids, (id) => id && ((id - 1) % LAST_SHORT_ID) + 1);
  const isMoving = Uint8Array.from(ids, (id) => Number(movers.has(id)));
  const [{ count, obstacleNumbers }, { trackIds, moving }] = [frame, marks];
  for (let point = 0; point < count; point++) {
    const number = obstacleNumbers[point];
    if (number === 0) continue;
    trackIds[point] = shortIds[number];
    moving[point] = isMoving[number];
  }
  return marks;
}

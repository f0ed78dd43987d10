import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError } from '../../core/errors.js';
import { add, rotate, type Vector3 } from '../../core/pose.js';
import { parseKittiTimes } from '../../io/cloud/kitti.js';
import { parseTextFile } from '../../io/files.js';
import { columnsOf, numberRows } from '../../io/table/number-table.js';
import { calibBeside, readLidarPoses } from '../../io/table/pose-files.js';

/** A box in its frame's axes. */
export interface TrueObject {
  id: number;
  x: number;
  y: number;
  length: number;
  width: number;
  yaw: number;
  /** How many of the scan's points lie in it, if that is known. */
  points?: number;
  /** The speed over the ground, if it is known. */
  speed?: number;
}

const BOX = ['x', 'y', 'z', 'length', 'width', 'yaw'] as const;
/** A speed is taken from the centres this many frames before and after. */
const SPEED_FRAMES = 2;

/** Reads boxes listed by frame. Speeds come from poses.txt and times.txt beside the file, if they exist. */
async function readByFrame(path: string): Promise<TrueObject[][]> {
  const [posesPath, timesPath] = ['poses.txt', 'times.txt'].map((name) => join(dirname(path), name));
  const hasMotion = existsSync(posesPath) && existsSync(timesPath);
  const poses = hasMotion ? readLidarPoses(posesPath, calibBeside(posesPath)).poses : [];
  const times = hasMotion ? parseTextFile(timesPath, parseKittiTimes) : [];
  const counted = columnsOf(path, ['track_id']).includes('points_in_box') ? (['points_in_box'] as const) : [];
  const frames: TrueObject[][] = [];
  const centres: Map<string, Vector3> = new Map();
  for await (const row of numberRows(path, ['frame', 'track_id', ...BOX, ...counted])) {
    const { frame, track_id: id, x, y, z } = row;
    const fraction = (['frame', 'track_id', ...counted] as const).find(
      (name) => !Number.isInteger(row[name]),
    );
    if (fraction) {
      throw new InputError(
        `${path}: expected a whole number for ${fraction}, got ${row[fraction]} in frame ${frame}. Write it without a separator for thousands.`,
      );
    }
    frames[frame] ??= [];
    frames[frame].push({ ...row, id, points: row.points_in_box });
    const pose = poses[frame];
    if (pose) centres.set(`${id} ${frame}`, add(pose.position, rotate(pose.orientation, [x, y, z])));
  }
  frames.forEach((objects, frame) => {
    const early = frame - SPEED_FRAMES;
    const late = frame + SPEED_FRAMES;
    for (const object of objects) {
      const [from, to] = [early, late].map((other) => centres.get(`${object.id} ${other}`));
      if (from && to && late < times.length)
        object.speed = Math.hypot(...add(to, from, -1)) / (times[late] - times[early]);
    }
  });
  return frames;
}

/** Reads boxes listed by time, as the simulator writes them, and interpolates them to each frame's time. */
async function readByTime(path: string, frameTimes: number[]): Promise<TrueObject[][]> {
  const frames: TrueObject[][] = frameTimes.map(() => []);
  const earlier = new Map<number, { t: number; x: number; y: number }>();
  let time = Number.NaN;
  let timeBefore = Number.NaN;
  let first = 0;
  let next = 0;
  for await (const row of numberRows(path, ['t', 'id', ...BOX, 'vx', 'vy'])) {
    if (row.t < time)
      throw new InputError(`${path}: expected rows in order of time, got ${row.t} after ${time}.`);
    if (row.t !== time) {
      timeBefore = time;
      time = row.t;
      first = next;
    }
    while (frameTimes[next] <= time) next++;
    const before = earlier.get(row.id);
    for (let frame = first; frame < next && before?.t === timeBefore; frame++) {
      const share = (frameTimes[frame] - timeBefore) / (time - timeBefore);
      const [x, y] = [before.x + share * (row.x - before.x), before.y + share * (row.y - before.y)];
      frames[frame].push({ ...row, x, y, speed: Math.hypot(row.vx, row.vy) });
    }
    earlier.set(row.id, row);
  }
  return frames;
}

/** Reads the ground-truth boxes of each frame. `frameTimes` are the times of the results. */
export function readTrueObjects(path: string, frameTimes: number[]): Promise<TrueObject[][]> {
  const names = columnsOf(path, ['frame', 't']);
  return names.includes('t') && !names.includes('frame') ? readByTime(path, frameTimes) : readByFrame(path);
}

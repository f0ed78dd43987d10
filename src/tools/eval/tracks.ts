import { InputError } from '../../core/errors.js';
import { median } from '../../core/statistics.js';
import { numberRows } from '../../io/table/number-table.js';
import type { TrueObject } from './true-objects.js';

export interface TrackRules {
  /** Objects beyond this range are not scored. */
  range: number;
  /** Objects with fewer points are not scored, if the ground truth counts them. */
  minPoints: number;
  /** This many first frames are not scored, since no track can be confirmed yet. */
  skip: number;
}

export interface TrackScores {
  /** Each object counts once in each frame. */
  objects: number;
  found: number;
  recall: number;
  tracksPerObject: number;
  switches: number;
  switchesPer100: number;
  /** In m/s. NaN if the truth has no speeds. */
  medianSpeedError: number;
}

const COLUMNS = ['frame', 'track_id', 'x', 'y', 'vx', 'vy'] as const;
type ReportedTrack = Record<(typeof COLUMNS)[number], number>;
/** A track's box covers only what is seen, so its centre can lie at the object's edge. */
const MARGIN_METRES = 0.5;

async function* tracksByFrame(path: string): AsyncGenerator<ReportedTrack[]> {
  const tracks: ReportedTrack[] = [];
  for await (const row of numberRows(path, [...COLUMNS])) {
    if (row.frame < tracks[0]?.frame)
      throw new InputError(
        `${path}: expected rows in order of frames, got ${row.frame} after ${tracks[0].frame}.`,
      );
    if (row.frame > tracks[0]?.frame) yield tracks.splice(0);
    tracks.push(row);
  }
  if (tracks.length > 0) yield tracks;
}

function contains({ x, y, length, width, yaw }: TrueObject, track: ReportedTrack): boolean {
  const dx = track.x - x;
  const dy = track.y - y;
  const cosine = Math.cos(yaw);
  const sine = Math.sin(yaw);
  return (
    Math.abs(cosine * dx + sine * dy) <= length / 2 + MARGIN_METRES &&
    Math.abs(cosine * dy - sine * dx) <= width / 2 + MARGIN_METRES
  );
}

/** An object is found when a track's centre lies in its box. Walls are tracks too and have no truth, so there is no precision. */
export async function scoreTracks(
  truth: TrueObject[][],
  tracksPath: string,
  frames: number,
  { range, minPoints, skip }: TrackRules,
): Promise<TrackScores> {
  const wantedIn = (frame: number): TrueObject[] =>
    (frame >= skip && frame < frames ? (truth[frame] ?? []) : []).filter(
      ({ x, y, points = minPoints }) => Math.hypot(x, y) <= range && points >= minPoints,
    );
  const objects = Array.from({ length: frames }, (_, frame) => wantedIn(frame).length).reduce(
    (sum, count) => sum + count,
    0,
  );
  if (objects === 0)
    throw new InputError(
      `expected true objects within ${range} m in frames ${skip} to ${frames - 1}, got none.`,
    );
  const lastTrack: Map<number, number> = new Map();
  const speedErrors: number[] = [];
  let found = 0;
  let inside = 0;
  let switches = 0;
  for await (const tracks of tracksByFrame(tracksPath)) {
    for (const object of wantedIn(tracks[0].frame)) {
      const offsetOf = ({ x, y }: ReportedTrack): number => Math.hypot(x - object.x, y - object.y);
      const candidates = tracks
        .filter((track) => contains(object, track))
        .sort((a, b) => offsetOf(a) - offsetOf(b));
      if (candidates.length === 0) continue;
      const kept = candidates.find(({ track_id }) => track_id === lastTrack.get(object.id));
      const match = kept ?? candidates[0];
      found = found + 1;
      inside = inside + candidates.length;
      if (!kept && lastTrack.has(object.id)) switches++;
      lastTrack.set(object.id, match.track_id);
      if (object.speed !== undefined)
        speedErrors.push(Math.abs(Math.hypot(match.vx, match.vy) - object.speed));
    }
  }
  return {
    objects,
    found,
    recall: found / objects,
    tracksPerObject: inside / found,
    switches,
    switchesPer100: (100 * switches) / found,
    // For an even count, this is the mean of the two middle values.
    medianSpeedError: (median(speedErrors) - median(speedErrors.map((error) => -error))) / 2,
  };
}

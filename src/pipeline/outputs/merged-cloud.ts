import { type Static, Type } from '@sinclair/typebox';
import { between } from '../../core/pose.js';
import { deskew } from '../deskew.js';
import { markPoints } from '../engine/tables.js';
import type { Estimate } from '../estimator.js';
import { FRESH_SECONDS, type VehicleMotion } from '../vehicle-state.js';
import { CloudQuery, CloudReply, downsampled } from './cloud.js';
import { lidarNamed, lidarsOf, noResultYet, stampOf } from './lookup.js';
import { type Output, RANK, type Results, route, type SensorResults } from './output.js';
import { asLists, type Columns, pack } from './pack.js';
import { frameNames, numbers } from './schema-parts.js';

export const MergedCloudReply = Type.Object({
  ...CloudReply.properties,
  frame: frameNames.frame,
  valid: Type.Boolean({ description: "Whether the vehicle's state was, at each of the scans." }),
  sensors: Type.Array(Type.String(), { description: 'The lidars whose scans it holds.' }),
  x: numbers("Metres, in the vehicle's frame at `time`."),
  intensity: numbers("On its own lidar's scale, or 0."),
  sensor: numbers("The place of each point's lidar in `sensors`."),
});
export type MergedCloudReply = Static<typeof MergedCloudReply>;
type Summary = Pick<MergedCloudReply, 'source' | 'time' | 'age' | 'frame' | 'valid' | 'sensors' | 'count'>;

interface FusedScan {
  lidar: SensorResults;
  scan: Estimate;
  motion: VehicleMotion;
}

/** One period of the slowest lidar, and a little more. */
const MAX_LAG_SECONDS = 0.6;

export function recentScans(results: Results): FusedScan[] {
  const scans = lidarsOf(results).flatMap((lidar) => {
    const scan = lidar.latest;
    return scan?.isFused && scan.vehicle ? [{ lidar, scan, motion: scan.vehicle.atFrame }] : [];
  });
  const newest = Math.max(...scans.map(({ scan }) => scan.time));
  // A lidar that the state leaves out, for a mount that is turned, would put its points in the wrong place.
  const isTrusted = ({ lidar, motion }: FusedScan): boolean =>
    !motion.valid || motion.sources.includes(lidar.id);
  return scans.filter((one) => newest - one.scan.time < MAX_LAG_SECONDS && isTrusted(one));
}

function merge(scans: FusedScan[], now: VehicleMotion, count: number): Columns {
  const [x, y, z, intensity] = [0, 1, 2, 3].map(() => new Float32Array(count));
  const [moving, label, sensor] = [0, 1, 2].map(() => new Uint8Array(count));
  const trackId = new Uint16Array(count);
  let first = 0;
  for (const [place, { lidar, scan, motion }] of scans.entries()) {
    const { frame } = scan;
    const rest = { x: x.subarray(first), y: y.subarray(first), z: z.subarray(first) };
    deskew(frame, lidar.own.mount, motion.velocity, between(now.pose, motion.pose), rest);
    const marks = markPoints(frame, scan.tracks);
    if (frame.intensity) intensity.set(frame.column('intensity'), first);
    trackId.set(marks.trackIds, first);
    moving.set(marks.moving, first);
    label.set(frame.labels.subarray(0, frame.count), first);
    sensor.fill(place, first, first + frame.count);
    first += frame.count;
  }
  return { x, y, z, intensity, trackId, moving, label, sensor };
}

function mergedCloud(
  results: Results,
  maxPoints = Number.POSITIVE_INFINITY,
): { summary: Summary; columns: Columns } {
  const scans = recentScans(results);
  if (scans.length === 0) throw noResultYet(results, lidarNamed(results, undefined).id);
  const newest = scans.reduce((a, b) => (b.scan.time > a.scan.time ? b : a));
  const total = scans.reduce((sum, { scan }) => sum + scan.frame.count, 0);
  const count = Math.min(total, maxPoints);
  const all = merge(scans, newest.motion, total);
  const stamp = stampOf(results, newest.scan.time);
  const summary = {
    source: 'vehicle',
    ...stamp,
    frame: results.vehicleTrajectory.frame,
    valid: stamp.age <= FRESH_SECONDS && scans.every(({ motion }) => motion.valid),
    sensors: scans.map(({ lidar }) => lidar.id),
    count,
  };
  return { summary, columns: count < total ? downsampled(all, total, count) : all };
}

/** The latest scans of all lidars as one cloud, with the vehicle's motion taken out. */
export const mergedCloudOutput: Output = {
  routes: (results) => [
    route({
      url: '/v1/cloud',
      summary: "The latest scans of all lidars, deskewed, in the vehicle's frame",
      query: CloudQuery,
      reply: MergedCloudReply,
      isBulky: true,
      read({ format, maxPoints }) {
        const { summary, columns } = mergedCloud(results, maxPoints);
        return format === 'binary'
          ? pack(summary, columns)
          : ({ ...summary, ...asLists(columns) } as MergedCloudReply);
      },
    }),
  ],
  topics: (results) => [
    {
      name: 'merged',
      changesWith: 'scan',
      rank: RANK.bulky,
      read({ topic, maxPoints }) {
        const { summary, columns } = mergedCloud(results, maxPoints);
        return pack({ topic, ...summary }, columns);
      },
    },
  ],
};

// What is wrong with a scan itself, where that explains why it gives no result.
import type { Frame } from '../core/frame.js';
import { median, quantile } from '../core/statistics.js';

const SAMPLES = 499;
const MIN_POINTS_TO_JUDGE = 30;
/** No lidar reaches this far. */
const FAR = 1000;
const FLAT_METRES = 0.005;

export function faultOfScan(frame: Frame): [code: string, message: string] | undefined {
  const count = Math.min(frame.count, SAMPLES);
  const points = Array.from({ length: count }, (_, i) => Math.floor((i * frame.count) / count)).filter(
    (point) => frame.isFinite(point) && (frame.x[point] !== 0 || frame.y[point] !== 0),
  );
  if (points.length < MIN_POINTS_TO_JUDGE) return undefined;
  const [xs, ys, zs] = [frame.x, frame.y, frame.z].map((values) => points.map((point) => values[point]));
  const spreadOf = (values: number[]): number => quantile(values, 0.98) - quantile(values, 0.02);
  const ranges = points.map((_, i) => Math.hypot(xs[i], ys[i], zs[i]));
  const range = median(ranges);
  // A lidar's own cloud lies round it, and one in a map's frame lies off in a heap.
  const isHeap = quantile(ranges, 0.02) > Math.max(100, Math.hypot(spreadOf(xs), spreadOf(ys)));
  if (isHeap) {
    return [
      'far-points',
      `its points lie together ${range.toFixed(0)} units away, so they are probably in a map's frame. Give them in the sensor's own.`,
    ];
  }
  if (range > FAR / 4) {
    return [
      'far-points',
      `its points are ${range > FAR ? 'thousands' : 'hundreds'} of units away (${range.toFixed(0)} at the median), so they are probably in millimetres or centimetres. Give them in metres.`,
    ];
  }
  if (spreadOf(zs) < FLAT_METRES)
    return [
      'flat-cloud',
      "its cloud is flat, as a 2-D lidar's. That shows no height, roll or pitch, so there is no valid motion and no ground.",
    ];
  return undefined;
}

// Clouds and grids, as JSON and in the binary layout that docs/stream.md describes.

import type { Frame } from '../core/frame.js';
import { markPoints } from '../engine/tables.js';
import type { RangeImage } from '../engine/types.js';
import type { LiveSensor } from '../pipeline/live-sensor.js';
import { type Columns, pack } from './pack.js';
import type { CloudReply, GroundReply } from './schemas.js';
import { gridOf, groundView, latestOf, stampOf } from './views.js';

function rounded(values: Columns[string], perUnit: number): number[] {
  const numbers: number[] = Array(values.length);
  for (let i = 0; i < values.length; i++) numbers[i] = Math.round(values[i] * perUnit) / perUnit;
  return numbers;
}

/** One point from each stretch of the cloud, at a place in it that varies, or whole beams would be left out. */
function thinned(columns: Columns, count: number, kept: number): Columns {
  const GOLDEN = 0.6180339887;
  const chosen = new Uint32Array(kept);
  for (let i = 0; i < kept; i++) {
    const [from, to] = [Math.floor((i * count) / kept), Math.floor(((i + 1) * count) / kept)];
    chosen[i] = from + ((i * GOLDEN) % 1) * (to - from);
  }
  const thin = (values: Columns[string]): Columns[string] => {
    const copy = values.slice(0, kept);
    for (let i = 0; i < kept; i++) copy[i] = values[chosen[i]];
    return copy;
  };
  return Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, thin(values)]));
}

function cloudOf(
  sensor: LiveSensor,
  maxPoints = Number.POSITIVE_INFINITY,
): {
  summary: Pick<CloudReply, 'source' | 'time' | 'age' | 'count'>;
  columns: Columns;
} {
  const { frame, time, tracks } = latestOf(sensor);
  const floats = (['x', 'y', 'z', ...frame.fields] as const).map((name) => [name, frame.column(name)]);
  const count = Math.min(frame.count, maxPoints);
  const all: Columns = {
    ...Object.fromEntries(floats),
    obstacleNumbers: frame.obstacleNumbers,
    label: frame.labels.subarray(0, frame.count),
  };
  const { obstacleNumbers, label, ...kept } = count < frame.count ? thinned(all, frame.count, count) : all;
  const marks =
    sensor.kind === 'lidar' &&
    markPoints({ count, obstacleNumbers: obstacleNumbers as Frame['obstacleNumbers'] }, tracks);
  return {
    summary: { source: sensor.id, ...stampOf(sensor, time), count },
    columns: { ...kept, ...(marks && { trackId: marks.trackIds, moving: marks.moving }), label },
  };
}

export function cloudAsJson(sensor: LiveSensor, maxPoints?: number): CloudReply {
  const { summary, columns } = cloudOf(sensor, maxPoints);
  const arrays = Object.entries(columns).map(([name, values]) => [name, rounded(values, 1e5)]);
  return { ...summary, ...Object.fromEntries(arrays) };
}

export function cloudAsBinary(sensor: LiveSensor, maxPoints?: number, topic?: string): Buffer {
  const { summary, columns } = cloudOf(sensor, maxPoints);
  return pack({ topic, ...summary }, columns);
}

export function groundWithGrid(sensor: LiveSensor): GroundReply {
  const { heights, confidences, ...shape } = gridOf(sensor);
  const known = rounded(heights, 1e3).map((height) => (Number.isNaN(height) ? null : height));
  return {
    ...groundView(sensor),
    grid: { ...shape, heights: known, confidences: rounded(confidences, 100) },
  };
}

export function gridAsBinary(sensor: LiveSensor, topic: string): Buffer {
  const { heights, confidences, ...shape } = gridOf(sensor);
  const { source, time, age, frame } = groundView(sensor);
  return pack(
    { topic, source, time, age, frame, count: heights.length, ...shape },
    { height: heights, confidence: confidences },
  );
}

export function rangeImageAsBinary(sensor: LiveSensor, image: RangeImage, topic: string): Buffer {
  const { rows: height, columns: width, centimetres, patchNumbers, patchLabels } = image;
  return pack(
    {
      topic,
      source: sensor.id,
      ...stampOf(sensor, latestOf(sensor).time),
      count: width * height,
      width,
      height,
    },
    { centimetres, patchNumber: patchNumbers, patchLabel: patchLabels },
  );
}

import { type Static, Type } from '@sinclair/typebox';
import type { Frame } from '../../core/frame.js';
import { markPoints } from '../engine/tables.js';
import { labelFiles } from './label-files.js';
import { latestOf, sensorNamed, stampOf } from './lookup.js';
import type { Results, RosTopic, SensorResults } from './output.js';
import { type Output, RANK, route } from './output.js';
import type { Columns } from './pack.js';
import { asLists, pack } from './pack.js';
import { cloudMessage } from './ros/cloud-message.js';
import { namespacedSensors } from './ros/frames.js';
import { headerOf } from './ros/header.js';
import { sensorFrame } from './ros/names.js';
import { format, maxPoints, numbers, SensorParams, stamp } from './schema-parts.js';

export const CloudReply = Type.Object(
  {
    source: Type.String(),
    ...stamp,
    count: Type.Integer(),
    x: numbers("Metres, in the sensor's frame."),
    y: numbers(''),
    z: numbers(''),
    label: numbers('Lidar: 49 ground, 99 not, 0 unknown. Radar: 1 static, 2 outlier, 0 unused.'),
    trackId: Type.Optional(numbers('Lidar only: 0 for none. After 65,535 they start again at 1.')),
    moving: Type.Optional(numbers('Lidar only: 1 for the points of moving tracks.')),
  },
  { additionalProperties: true, description: "One array per field; the sensor's own fields follow these." },
);
export type CloudReply = Static<typeof CloudReply>;

export const CloudQuery = Type.Object({ format, maxPoints });

/** One point from each stretch of the cloud, at a place in it that varies, or whole beams would be left out. */
export function downsampled(columns: Columns, count: number, kept: number): Columns {
  const GOLDEN = 0.6180339887;
  const chosen = new Uint32Array(kept);
  for (let i = 0; i < kept; i++) {
    const from = Math.floor((i * count) / kept);
    const to = Math.floor(((i + 1) * count) / kept);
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
  results: Results,
  sensor: SensorResults,
  maxPoints = Number.POSITIVE_INFINITY,
): {
  summary: Pick<CloudReply, 'source' | 'time' | 'age' | 'count'>;
  columns: Columns;
} {
  const { frame, time, tracks } = latestOf(results, sensor);
  const floats = (['x', 'y', 'z', ...frame.fields] as const).map((name) => [name, frame.column(name)]);
  const count = Math.min(frame.count, maxPoints);
  const all: Columns = {
    ...Object.fromEntries(floats),
    obstacleNumbers: frame.obstacleNumbers,
    label: frame.labels.subarray(0, frame.count),
  };
  const { obstacleNumbers, label, ...kept } =
    count < frame.count ? downsampled(all, frame.count, count) : all;
  const marks =
    sensor.kind === 'lidar' &&
    markPoints({ count, obstacleNumbers: obstacleNumbers as Frame['obstacleNumbers'] }, tracks);
  return {
    summary: { source: sensor.id, ...stampOf(results, time), count },
    columns: { ...kept, ...(marks && { trackId: marks.trackIds, moving: marks.moving }), label },
  };
}

function cloudAsJson(results: Results, sensor: SensorResults, maxPoints?: number): CloudReply {
  const { summary, columns } = cloudOf(results, sensor, maxPoints);
  return { ...summary, ...asLists(columns) } as CloudReply;
}

function cloudAsBinary(results: Results, sensor: SensorResults, maxPoints?: number, topic?: string): Buffer {
  const { summary, columns } = cloudOf(results, sensor, maxPoints);
  return pack({ topic, ...summary }, columns);
}

function rosCloud({ id, kind, latest }: SensorResults): ReturnType<RosTopic['latest']> {
  if (!latest) return undefined;
  const { time, frame, tracks } = latest;
  return { time, message: cloudMessage(headerOf(time, sensorFrame(id)), frame, kind, tracks) };
}

/** Each sensor's points, with what the stages say of each. */
export const cloudOutput: Output = {
  routes: (results) => [
    route({
      url: '/v1/sensors/:id/cloud',
      summary: "A sensor's latest points, with their labels",
      params: SensorParams,
      query: CloudQuery,
      reply: CloudReply,
      isBulky: true,
      read: ({ format, maxPoints }, { id }) =>
        (format === 'binary' ? cloudAsBinary : cloudAsJson)(results, sensorNamed(results, id), maxPoints),
    }),
  ],
  topics: (results) =>
    [...results.sensors.values()].map((sensor) => ({
      name: `cloud/${sensor.id}`,
      changesWith: `sensor ${sensor.id}`,
      rank: RANK.bulky,
      read: ({ topic, maxPoints }) => cloudAsBinary(results, sensor, maxPoints, topic),
    })),
  ros: (results) =>
    namespacedSensors(results).map(([namespace, sensor]) => ({
      name: `${namespace}/points`,
      type: 'sensor_msgs/PointCloud2',
      changesWith: [`sensor ${sensor.id}`],
      isBulky: true,
      latest: () => rosCloud(sensor),
    })),
  files: labelFiles,
};

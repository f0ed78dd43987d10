import { join } from 'node:path';
import { type Static, Type } from '@sinclair/typebox';
import { writeNpy } from '../../io/cloud/npy-writer.js';
import { scanName } from '../../io/output-folder.js';
import type { Ground } from '../engine/types.js';
import { latestOf, lidarNamed, lidarTopics, scanStampOf, stageOf } from './lookup.js';
import type { Results, SensorResults } from './output.js';
import { type Output, RANK, route } from './output.js';
import { pack, rounded } from './pack.js';
import { nullable, number, numbers, SourceQuery, scanStamp } from './schema-parts.js';

const level = (description: string) =>
  Type.Union(
    [
      Type.Object({ height: number('Metres.'), roll: number('Radians.'), pitch: number('Radians.') }),
      Type.Null(),
    ],
    { description },
  );

export const GroundReply = Type.Object({
  ...scanStamp,
  points: Type.Integer(),
  groundPoints: Type.Integer(),
  unknownPoints: Type.Integer(),
  unknownReasons: Type.Object({
    outOfRange: Type.Integer({ description: 'Outside rMin to rMax, or not finite.' }),
    belowGround: Type.Integer({ description: 'Most likely mirrored.' }),
    noGroundNear: Type.Integer({ description: 'Low, but too far from any ground that was seen.' }),
  }),
  sensorHeight: nullable<number>('number', 'Metres above the ground; null if no ground has been in view.'),
  sensorHeightEstimated: Type.Boolean({ description: 'False if it comes from the config.' }),
  level: level("The sensor's height and tilt, as used."),
  measuredLevel: level('The same, from this scan alone.'),
  configDisagrees: Type.Boolean({ description: 'True if the ground is not where the config says.' }),
  grid: Type.Optional(
    Type.Object(
      {
        cells: Type.Integer({ description: 'Per side.' }),
        cellSize: number('Metres.'),
        heights: Type.Array(nullable<number>('number', 'z in metres; null where the confidence is 0.')),
        confidences: numbers('1 where the ground was seen, falling to 0 at 8 m from there.'),
      },
      { description: "A square centred on the frame's origin. Rows go up in y, and each row goes up in x." },
    ),
  ),
  computeMs: Type.Number(),
});
export type GroundReply = Static<typeof GroundReply>;

function groundView(results: Results, lidar: SensorResults): GroundReply {
  const { grid: _, ...ground } = stageOf(results, lidar, 'ground');
  return { ...scanStampOf(results, lidar), points: latestOf(results, lidar).frame.count, ...ground };
}

function groundWithGrid(results: Results, lidar: SensorResults): GroundReply {
  const { heights, confidences, ...shape } = stageOf(results, lidar, 'ground').grid;
  const known = rounded(heights, 1e3).map((height) => (Number.isNaN(height) ? null : height));
  return {
    ...groundView(results, lidar),
    grid: { ...shape, heights: known, confidences: rounded(confidences, 100) },
  };
}

function gridAsBinary(results: Results, lidar: SensorResults, topic: string): Buffer {
  const { heights, confidences, ...shape } = stageOf(results, lidar, 'ground').grid;
  return pack(
    { topic, ...scanStampOf(results, lidar), count: heights.length, ...shape },
    { height: heights, confidence: confidences },
  );
}

/** Undefined if the grid has no cells. */
export function elevationFile({ grid }: Ground): Uint8Array | undefined {
  return grid.cells > 0 ? writeNpy([grid.heights, grid.confidences], [2, grid.cells, grid.cells]) : undefined;
}

/** Ground segmentation: counts, the sensor's level and the elevation grid. Each point's label goes with the cloud. */
export const groundOutput: Output = {
  routes: (results) => [
    route({
      url: '/v1/ground',
      summary: "The ground in a lidar's latest scan; the cloud has each point's label",
      query: SourceQuery,
      reply: GroundReply,
      isBulky: true,
      read: ({ source }) => groundWithGrid(results, lidarNamed(results, source)),
    }),
  ],
  topics: (results) => [
    ...lidarTopics(results, 'ground', (lidar) => ({
      isRecorded: true,
      read: () => groundView(results, lidar),
    })),
    ...lidarTopics(results, 'grid', (lidar) => ({
      rank: RANK.bulky,
      read: ({ topic }) => gridAsBinary(results, lidar, topic),
    })),
  ],
  files: {
    names: /\.npy$/,
    write({ frame, result: { ground } }, { out, folder }) {
      const bytes = ground && elevationFile(ground);
      if (bytes) out.write(join(folder, 'ground', `${scanName(frame)}.npy`), bytes);
    },
  },
};

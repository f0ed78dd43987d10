import { join } from 'node:path';
import { type Static, Type } from '@sinclair/typebox';
import { obstaclesOf } from '../engine/tables.js';
import { latestOf, lidarNamed, lidarTopics, scanStampOf, stageOf } from './lookup.js';
import type { Results, SensorResults } from './output.js';
import { type Output, route } from './output.js';
import { BOX_COLUMNS, boxFields, nullable, SourceQuery, scanStamp } from './schema-parts.js';

export const ObstaclesReply = Type.Object({
  ...scanStamp,
  obstacles: Type.Array(
    Type.Object({
      ...boxFields,
      points: Type.Integer(),
      trackId: nullable<number>('integer', 'null until it has a confirmed track.'),
    }),
  ),
  computeMs: Type.Number(),
});
export type ObstaclesReply = Static<typeof ObstaclesReply>;

function obstaclesView(results: Results, lidar: SensorResults): ObstaclesReply {
  const table = stageOf(results, lidar, 'obstacles');
  const ids = latestOf(results, lidar).tracks?.trackOfObstacle;
  const obstacles = obstaclesOf(table).map((obstacle, i) => ({ ...obstacle, trackId: ids?.[i] || null }));
  return { ...scanStampOf(results, lidar), obstacles, computeMs: table.computeMs };
}

export const obstaclesOutput: Output = {
  routes: (results) => [
    route({
      url: '/v1/obstacles',
      summary: "What stands on the ground in a lidar's latest scan",
      query: SourceQuery,
      reply: ObstaclesReply,
      read: ({ source }) => obstaclesView(results, lidarNamed(results, source)),
    }),
  ],
  topics: (results) =>
    lidarTopics(results, 'obstacles', (lidar) => ({
      isRecorded: true,
      read: () => obstaclesView(results, lidar),
    })),
  files: {
    names: /^(obstacles|footprints)\.csv$/,
    write({ frame, result }, { out, folder }) {
      if (!result.obstacles) return;
      const obstacles = obstaclesOf(result.obstacles);
      const polygons = obstacles.map(
        ({ footprint }) => `${frame.index},${footprint.join(' ').replaceAll(',', ' ')}\n`,
      );
      out.append(join(folder, 'footprints.csv'), polygons.join(''), 'frame,corners\n');
      const rows = obstacles.map(
        ({ position, size, yaw, points }) =>
          `${[frame.index, ...position, ...size, yaw, points].join(',')}\n`,
      );
      out.append(join(folder, 'obstacles.csv'), rows.join(''), `frame,${BOX_COLUMNS},points\n`);
    },
  },
};

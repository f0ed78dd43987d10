import { join } from 'node:path';
import { type Static, Type } from '@sinclair/typebox';
import { writeNpy } from '../../io/cloud/npy-writer.js';
import { scanName } from '../../io/output-folder.js';
import { FRESH_SECONDS } from '../vehicle-state.js';
import { lidarsOf, noResultYet, stampOf } from './lookup.js';
import { type Output, OutputError, RANK, type Results, type RosTopic, route } from './output.js';
import { pack } from './pack.js';
import { headerOf } from './ros/header.js';
import { rosPose } from './ros/motion-messages.js';
import { ODOM_FRAME } from './ros/names.js';
import { format, number, poseFields, resets, stamp, text } from './schema-parts.js';

export const OccupancyReply = Type.Object({
  ...stamp,
  frame: text("The fixed frame that the vehicle's poses are in."),
  resets,
  valid: Type.Boolean({
    description: "False if the vehicle's state is not, the scan shows no ground, or it is stale.",
  }),
  cells: Type.Integer({ description: 'Per side.' }),
  cellSize: number('Metres.'),
  origin: Type.Object(poseFields, {
    description: "The pose of the first cell's least corner, on the ground.",
  }),
  values: Type.Array(Type.Integer(), {
    description:
      '-1 for unknown, or from 0 for free to 100. From 50 a cell is occupied. Rows go up in y, and each row goes up in x.',
  }),
  computeMs: Type.Number(),
});
export type OccupancyReply = Static<typeof OccupancyReply>;

function occupancyView(results: Results): Omit<OccupancyReply, 'values'> & { values: Int8Array } {
  if (!results.hasOccupancy)
    throw new OutputError('unknown', 'expected a lidar, and occupancy.enabled to be true.');
  if (!results.occupancy) throw noResultYet(results);
  const {
    grid: { corner: _, ...grid },
    origin,
  } = results.occupancy;
  const { time, age } = stampOf(results, results.occupancy.time);
  const frame = results.vehicleTrajectory.parentFrame;
  return {
    time,
    age,
    frame,
    resets: results.resets ?? 0,
    ...grid,
    valid: grid.valid && age <= FRESH_SECONDS,
    origin,
  };
}

function asJson(results: Results): OccupancyReply {
  const view = occupancyView(results);
  return { ...view, values: Array.from(view.values) };
}

function asBinary(results: Results, topic?: string): Buffer {
  const { values, ...summary } = occupancyView(results);
  return pack({ topic, source: 'vehicle', ...summary, count: values.length }, { value: values });
}

/** The message has no field for `valid`, so a grid that is not valid is not sent. */
function gridMessage({ occupancy }: Results): ReturnType<RosTopic['latest']> {
  if (!occupancy?.grid.valid) return undefined;
  const { grid, origin, time } = occupancy;
  const header = headerOf(time, ODOM_FRAME);
  const info = {
    map_load_time: header.stamp,
    resolution: grid.cellSize,
    width: grid.cells,
    height: grid.cells,
    origin: rosPose(origin),
  };
  return { time, message: { header, info, data: grid.values } };
}

/** Where the vehicle may drive. */
export const occupancyOutput: Output = {
  routes: (results) => [
    route({
      url: '/v1/occupancy',
      summary: 'The occupancy grid round the vehicle, from all lidars',
      query: Type.Object({ format }),
      reply: OccupancyReply,
      isBulky: true,
      read: (query) => (query.format === 'binary' ? asBinary(results) : asJson(results)),
    }),
  ],
  topics: (results) => [
    {
      name: 'occupancy',
      changesWith: 'scan',
      rank: RANK.bulky,
      staleSeconds: FRESH_SECONDS + 0.05,
      read: ({ topic }) => asBinary(results, topic),
    },
  ],
  ros: (results) =>
    lidarsOf(results).length > 0
      ? [
          {
            name: '/occupancy',
            type: 'nav_msgs/OccupancyGrid',
            changesWith: ['scan'],
            isBulky: true,
            isLatched: true,
            latest: () => gridMessage(results),
          },
        ]
      : [],
  files: {
    names: /^occupancy\.csv$/,
    write({ frame, occupancy }, { out, flags, isFirstLidar }) {
      if (!flags.occupancy || !occupancy || !isFirstLidar) return;
      const { values, cells, cellSize, corner, valid } = occupancy;
      out.write(join('occupancy', `${scanName(frame)}.npy`), writeNpy([values], [cells, cells]));
      const [x, y] = corner.map((metres) => Number(metres.toFixed(6)));
      out.append(
        'occupancy.csv',
        `${[frame.index, x, y, cellSize, Number(valid)].join(',')}\n`,
        'frame,x,y,cell_size,valid\n',
      );
    },
  },
};

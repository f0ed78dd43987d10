import { type Static, Type } from '@sinclair/typebox';
import { TRACK_CLASSES, tracksOf } from '../engine/tables.js';
import { noResultYet, stampOf } from './lookup.js';
import type { Results, RosTopic } from './output.js';
import { type Output, route } from './output.js';
import { vehicleFrame } from './ros/frames.js';
import { headerOf } from './ros/header.js';
import { trackMarkers } from './ros/track-markers.js';
import { BOX_COLUMNS, boxFields, frameNames, number, numbers, stamp, text } from './schema-parts.js';

export const TracksReply = Type.Object({
  ...stamp,
  frame: frameNames.frame,
  tracks: Type.Array(
    Type.Object({
      id: Type.Integer(),
      class: Type.String({ enum: TRACK_CLASSES, description: 'A coarse guess, from its size and speed.' }),
      ...boxFields,
      velocity: numbers("vx, vy over the ground, in m/s, in the frame's axes. Zero unless it is moving."),
      moving: Type.Boolean(),
      trackedSeconds: Type.Number(),
      unseenSeconds: number('For this long its place has been predicted.'),
      seenBy: Type.Array(text('"lidar" or "radar".')),
    }),
  ),
  computeMs: Type.Number(),
});
export type TracksReply = Static<typeof TracksReply>;

function tracksView(results: Results): TracksReply {
  if (!results.tracks) throw noResultYet(results);
  const { table, time } = results.tracks;
  const { frame } = results.vehicleTrajectory;
  return { ...stampOf(results, time), frame, tracks: tracksOf(table), computeMs: table.computeMs };
}

function markersOf(results: Results): ReturnType<RosTopic['latest']> {
  if (!results.tracks) return undefined;
  const { time, table } = results.tracks;
  return { time, message: trackMarkers(headerOf(time, vehicleFrame(results)), table) };
}

export const tracksOutput: Output = {
  routes: (results) => [
    route({
      url: '/v1/tracks',
      summary: 'The objects around the vehicle, from all sensors',
      reply: TracksReply,
      read: () => tracksView(results),
    }),
  ],
  topics: (results) => [
    { name: 'tracks', changesWith: 'tracks', isRecorded: true, read: () => tracksView(results) },
  ],
  ros: (results) => [
    {
      name: '/tracks',
      type: 'visualization_msgs/MarkerArray',
      changesWith: ['tracks'],
      isBulky: true,
      latest: () => markersOf(results),
    },
  ],
  files: {
    names: /^tracks\.csv$/,
    write({ frame, tracks }, { out, isFirstInput }) {
      if (!tracks || !isFirstInput) return;
      const rows = tracksOf(tracks).map(
        ({ id, position, size, yaw, velocity, moving, unseenSeconds, class: name }) =>
          `${[frame.index, id, ...position, ...size, yaw, ...velocity, Number(moving), unseenSeconds, TRACK_CLASSES.indexOf(name)].join(',')}\n`,
      );
      out.append('tracks.csv', rows.join(''), `frame,track_id,${BOX_COLUMNS},vx,vy,moving,unseen_s,class\n`);
    },
  },
};

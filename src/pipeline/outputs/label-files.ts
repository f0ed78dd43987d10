import { join } from 'node:path';
import { bytesOf } from '../../core/bytes.js';
import type { Frame } from '../../core/frame.js';
import { scanName } from '../../io/output-folder.js';
import { markPoints } from '../engine/tables.js';
import type { TrackTable } from '../engine/types.js';
import type { Output } from './output.js';

/** SemanticKITTI's, for the task of segmenting moving objects. */
const MOTION_LABEL = { static: 9, moving: 251 };

export function groundLabels(frame: Frame, tracks?: TrackTable): Uint32Array {
  const { trackIds } = markPoints(frame, tracks);
  const labels = new Uint32Array(frame.count);
  for (let point = 0; point < frame.count; point++)
    labels[point] = (trackIds[point] << 16) | frame.labels[point];
  return labels;
}

export function movingLabels(frame: Frame, tracks?: TrackTable): Uint32Array {
  return new Uint32Array(markPoints(frame, tracks).moving).map((isMoving) =>
    isMoving ? MOTION_LABEL.moving : MOTION_LABEL.static,
  );
}

export const labelFiles: Output['files'] = {
  names: /\.label$/,
  write({ frame, result, tracks }, { out, folder, flags }) {
    const name = `${scanName(frame)}.label`;
    if (result.ground) out.write(join(folder, 'labels', name), bytesOf(groundLabels(frame, tracks)));
    if (flags.movingLabels && result.obstacles && tracks)
      out.write(join(folder, 'moving', name), bytesOf(movingLabels(frame, tracks)));
  },
};

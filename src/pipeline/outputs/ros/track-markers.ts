import { add, IDENTITY, poseFromMount, type Vector3 } from '../../../core/pose.js';
import { type Track, tracksOf } from '../../engine/tables.js';
import type { TrackTable } from '../../engine/types.js';
import type { Header } from './header.js';
import { rosPose, rosVector } from './motion-messages.js';

/** Of visualization_msgs/Marker. */
const SHAPE = { arrow: 0, cube: 1, text: 9 };
const DELETE_ALL = 3;

const MOVING_COLOUR = { r: 1, g: 0.55, b: 0.1 };
const STANDING_COLOUR = { r: 0.35, g: 0.65, b: 1 };
/** RViz complains of a box with a side of 0. */
const MIN_SIDE = 0.1;
const TEXT_HEIGHT = 0.6;
/** The shaft's and the head's diameter, and the head's length. */
const ARROW_SCALE: Vector3 = [0.15, 0.4, 0.4];

function markersOf(
  header: Header,
  { id, position, size, yaw, velocity, moving, class: name }: Track,
): object[] {
  const colour = moving ? MOVING_COLOUR : STANDING_COLOUR;
  const common = { header, id, color: { ...colour, a: 1 } };
  const [x, y, z] = size.map((side) => Math.max(side, MIN_SIDE));
  const box = {
    ...common,
    ns: 'boxes',
    type: SHAPE.cube,
    pose: rosPose(poseFromMount([...position, 0, 0, yaw])),
    scale: { x, y, z },
    color: { ...colour, a: 0.4 },
  };
  const label = {
    ...common,
    ns: 'ids',
    type: SHAPE.text,
    pose: rosPose({ ...IDENTITY, position: add(position, [0, 0, z / 2 + TEXT_HEIGHT]) }),
    scale: { z: TEXT_HEIGHT },
    text: name === 'unknown' ? String(id) : `${id} ${name}`,
  };
  if (!moving) return [box, label];
  const points = [position, add(position, [...velocity, 0])].map(rosVector);
  const arrow = { ...common, ns: 'velocities', type: SHAPE.arrow, scale: rosVector(ARROW_SCALE), points };
  return [box, label, arrow];
}

/** visualization_msgs/MarkerArray. It clears the last one, so dead tracks vanish even if messages are skipped. */
export function trackMarkers(header: Header, table: TrackTable): object {
  return {
    markers: [
      { header, action: DELETE_ALL },
      ...tracksOf(table).flatMap((track) => markersOf(header, track)),
    ],
  };
}

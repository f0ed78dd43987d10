import { InputError, quote } from '../../core/errors.js';
import { holdsPoints } from '../../sensors/ros/message-kinds.js';
import { isNamed, type Topic } from './bag.js';

const MAX_LISTED = 20;

/** Quotes an unusual topic name for a message, since it is untrusted text. */
export const shown = (name: string): string => (/^[\w/.:~-]{1,120}$/.test(name) ? name : quote(name));

function listOf(topics: Topic[]): string {
  const lines = new Set(topics.map(({ name, type }) => `${shown(name)} (${shown(type || 'untyped')})`));
  const more = lines.size > MAX_LISTED ? ` and ${lines.size - MAX_LISTED} more` : '';
  return [...lines].slice(0, MAX_LISTED).join(', ') + more;
}

/** The topics of points or packets that may hold messages, each once and by name. `wanted` leaves only that one. */
export function cloudTopics(topics: Topic[], wanted: string | undefined): Topic[] {
  const clouds = topics.filter(holdsPoints);
  const named = clouds.filter((topic) => isNamed(topic, wanted ?? topic.name));
  const filled = new Map(named.filter(({ messages }) => messages !== 0).map((topic) => [topic.name, topic]));
  if (filled.size > 0) return [...filled.values()].sort((a, b) => a.name.localeCompare(b.name, 'en'));
  if (named.length > 0) throw noClouds(named);
  if (clouds.length > 0)
    throw new InputError(`expected --topic to be one of ${listOf(clouds)}, got ${quote(wanted)}.`);
  throw new InputError(
    `expected a topic of sensor_msgs/PointCloud2 or PointCloud, of Velodyne or Ouster packets, or of TI's RadarScan, got ${topics.length > 0 ? `only ${listOf(topics)}. Record the driver's point cloud topic` : 'no topic at all'}.`,
  );
}

export function noClouds(topics: Topic[]): InputError {
  return new InputError(`expected point clouds on ${listOf(topics)}, got no message with points.`);
}

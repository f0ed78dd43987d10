import { InputError, inFile } from '../../core/errors.js';
import { Warnings } from '../../core/warnings.js';
import { kindOfTopic } from '../../sensors/ros/message-kinds.js';
import { joinParts, surveyParts } from '../partial-sweeps.js';
import type { Recording, RecordingOptions } from '../recording.js';
import type { Topic } from './bag.js';
import { type CloudSample, openBagClouds, sampleClouds } from './bag-clouds.js';
import type { BagFile } from './bag-files.js';
import { type Bag, surveyBag } from './bag-messages.js';
import { openBagPackets } from './bag-packets.js';
import { openBagRadarPoints } from './bag-radar-points.js';
import { cloudTopics, shown } from './bag-topics.js';

/** A topic that can be read as a sensor. */
export interface Source {
  topic: Topic;
  clouds?: CloudSample;
}

const MAX_SOURCES = 16;
/** A cloud of fewer points and no Doppler is a radar's, and of no use. */
const MIN_LIDAR_POINTS = 500;

export const isBareRadar = ({ clouds }: Source): boolean =>
  clouds?.table.kind === 'lidar' && clouds.count < MIN_LIDAR_POINTS;

/** The largest PointCloud2 comes first: a lidar's own, rather than a radar's or a filtered copy. */
export async function sourcesOf(bag: Bag, wanted?: string): Promise<Source[]> {
  const sources: Source[] = [];
  const faults: unknown[] = [];
  for (const topic of inFile(bag.path, () => cloudTopics(bag.topics, wanted)).slice(0, MAX_SOURCES)) {
    if (!kindOfTopic(topic)?.startsWith('cloud')) sources.push({ topic });
    else
      await sampleClouds(bag, topic).then(
        (clouds) => sources.push({ topic, clouds }),
        (error) => faults.push(error),
      );
  }
  if (sources.length === 0) throw faults[0];
  // TI's driver sends its points twice, and as PointCloud2 without their Doppler.
  const hasRadarPoints = sources.some(({ topic }) => kindOfTopic(topic) === 'radarPoint');
  const rank = (source: Source): number =>
    hasRadarPoints && isBareRadar(source) ? 2 : kindOfTopic(source.topic) === 'cloud2' ? 0 : 1;
  const size = ({ topic, clouds }: Source): number =>
    clouds?.count ?? (kindOfTopic(topic) === 'radarPoint' ? 0 : 1e9);
  return sources.sort((a, b) => rank(a) - rank(b) || size(b) - size(a));
}

export async function openSource(
  bag: Bag,
  { topic, clouds }: Source,
  options: RecordingOptions,
): Promise<Recording> {
  const { warnings } = options;
  if (kindOfTopic(topic) === 'radarPoint') return openBagRadarPoints(bag, topic, warnings);
  if (!clouds) return openBagPackets(bag, topic, options);
  const recording = openBagClouds(bag, clouds, warnings);
  if (recording.kind === 'radar') return recording;
  const parts = await surveyParts(openBagClouds(bag, clouds, new Warnings())).catch((error) => {
    // The main read reports the damage when it gets there.
    if (!(error instanceof InputError)) throw error;
  });
  if (!parts) return recording;
  warnings.add(
    'joined-messages',
    `each message on ${shown(topic.name)} holds only a part of a scan, so they are joined, about ${Math.round(parts.sweep / parts.period)} at a time.`,
  );
  return joinParts(recording, parts);
}

/** One sensor of a bag. */
export async function openBag(files: BagFile[], options: RecordingOptions): Promise<Recording> {
  const { topic: wanted, warnings } = options;
  const bag = await surveyBag(files, wanted);
  const [chosen] = await sourcesOf(bag, wanted);
  const topics = cloudTopics(bag.topics, wanted);
  const hint = '"run --whole-bag" reads every sensor, with the mounts of /tf_static and the IMU.';
  if (topics.length > 1) {
    warnings.add(
      'several-sensors',
      `${bag.path} holds ${topics.length} topics of points. Reading ${shown(chosen.topic.name)}; choose with ${topics.map(({ name }) => `--topic ${shown(name)}`).join(', or ')}. ${hint}`,
    );
  } else if (
    !wanted &&
    bag.topics.some((topic) => kindOfTopic(topic) === 'imu' || topic.name.endsWith('tf_static'))
  ) {
    warnings.add('more-in-bag', `only the points of ${bag.path} are read. ${hint}`);
  }
  return openSource(bag, chosen, options);
}

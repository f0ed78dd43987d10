// Everything in a bag that the estimate can use: each sensor's points, their mounts, and an IMU.
import { InputError } from '../../core/errors.js';
import type { MeasurementSeries } from '../../core/measurement.js';
import { type Mount, mountOf, type Pose } from '../../core/pose.js';
import { FrameTree, VEHICLE_FRAMES } from '../../sensors/ros/frame-tree.js';
import { MessageCursor } from '../../sensors/ros/message-cursor.js';
import { kindOfTopic } from '../../sensors/ros/message-kinds.js';
import { readImu, readTransforms } from '../../sensors/ros/messages.js';
import type { Recording, RecordingOptions } from '../recording.js';
import type { Topic } from './bag.js';
import type { BagFile } from './bag-files.js';
import { type Bag, messagesOf, surveyBag } from './bag-messages.js';
import { shown } from './bag-topics.js';
import { isBareRadar, openSource, sourcesOf } from './open-bag.js';

export interface WholeBag {
  sensors: { topic: string; recording: Recording; mount?: Mount }[];
  measurements: MeasurementSeries[];
  /** False if the mounts count from the first sensor, whose x axis may point anywhere. */
  hasVehicleFrame: boolean;
}

/** Each message of the topics that can be read, with its time in the log. */
async function* readAll<Message>(
  bag: Bag,
  topics: Topic[],
  read: (cursor: MessageCursor) => Message,
): AsyncGenerator<[Message, number]> {
  for await (const message of messagesOf(bag, topics)) {
    try {
      yield [read(new MessageCursor(bag.unpack(message), message.topic.encoding)), message.logTime];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
}

/** Undefined for an Ouster's packets, which have no header. */
async function frameOf(bag: Bag, topic: Topic): Promise<string | undefined> {
  if (kindOfTopic(topic) === 'ouster') return undefined;
  for await (const [{ frameId }] of readAll(bag, [topic], (cursor) => cursor.header())) return frameId;
  return undefined;
}

async function imuSeries(bag: Bag, topic: Topic, mount: Mount): Promise<MeasurementSeries[]> {
  const series = (['gyro', 'acceleration'] as const).map(
    (kind): MeasurementSeries => ({ id: kind, kind, mount, samples: [] }),
  );
  for await (const [{ stamp, rates, acceleration }, logTime] of readAll(bag, [topic], readImu)) {
    const time = stamp || logTime;
    for (const [i, values] of [rates, acceleration].entries())
      if (values && time > (series[i].samples.at(-1)?.time ?? 0)) series[i].samples.push({ time, values });
  }
  return series.filter(({ samples }) => samples.length > 0);
}

export async function openWholeBag(files: BagFile[], options: RecordingOptions): Promise<WholeBag> {
  const bag = await surveyBag(files);
  const leaveOut = ({ name }: Topic, why: string): void =>
    options.warnings.add('topic-left-out', `${shown(name)} is left out: ${why}.`);
  const tree = new FrameTree();
  const statics = bag.topics.filter(
    (topic) => kindOfTopic(topic) === 'transforms' && topic.name.endsWith('tf_static'),
  );
  for await (const [transforms] of readAll(bag, statics, readTransforms))
    for (const one of transforms) tree.add(one);

  const all = await sourcesOf(bag);
  const usable = all.filter((source, i) => i === 0 || !isBareRadar(source));
  for (const { topic } of all.filter((source) => !usable.includes(source)))
    leaveOut(topic, 'it has few points, and no Doppler');
  // A driver's packets and the clouds that it made of them are one sensor.
  const hasLidarClouds = usable.some(({ clouds }) => clouds?.table.kind === 'lidar');
  const sources = usable.filter(
    ({ topic, clouds }) => clouds || !hasLidarClouds || kindOfTopic(topic) === 'radarPoint',
  );

  const frames: string[] = [];
  for (const { topic } of sources) frames.push((await frameOf(bag, topic)) ?? 'os_sensor');
  const base = VEHICLE_FRAMES.find((name) => frames.some((frame) => tree.poseOf(frame, name)));
  if (!base && (sources.length > 1 || statics.length > 0))
    options.warnings.add(
      'no-base-link',
      `no chain of /tf_static in ${bag.path} leads to base_link, so results are for the frame ${shown(frames[0])}.`,
    );
  const poseOf = (frame: string | undefined): Pose | undefined =>
    frame === undefined ? undefined : tree.poseOf(frame, base ?? frames[0]);

  const whole: WholeBag = { sensors: [], measurements: [], hasVehicleFrame: base !== undefined };
  for (const [i, source] of sources.entries()) {
    const pose = poseOf(frames[i]);
    if (!pose) leaveOut(source.topic, `/tf_static has no mount for its frame ${shown(frames[i])}`);
    else
      whole.sensors.push({
        topic: source.topic.name,
        recording: await openSource(bag, source, options),
        mount: mountOf(pose),
      });
  }
  for (const topic of bag.topics.filter((one) => kindOfTopic(one) === 'imu')) {
    const frame = whole.measurements.length > 0 ? undefined : await frameOf(bag, topic);
    const pose = poseOf(frame);
    if (pose) whole.measurements = await imuSeries(bag, topic, mountOf(pose));
    else if (frame !== undefined) leaveOut(topic, `/tf_static has no mount for its frame ${shown(frame)}`);
  }
  return whole;
}

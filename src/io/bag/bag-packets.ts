import { existsSync } from 'node:fs';
import { TiedClock } from '../../core/clock.js';
import { InputError, inFile } from '../../core/errors.js';
import type { Frame } from '../../core/frame.js';
import { makeOf } from '../../sensors/makes.js';
import { MessageCursor } from '../../sensors/ros/message-cursor.js';
import { holdsPoints, kindOfTopic } from '../../sensors/ros/message-kinds.js';
import { readOusterPacket, readVelodyneScan, type StampedPacket } from '../../sensors/ros/messages.js';
import { DecodedFrames } from '../decoded-frames.js';
import { readDescriptionFile } from '../files.js';
import { type Recording, type RecordingOptions, UNREADABLE_SCAN } from '../recording.js';
import type { BagMessage, Topic } from './bag.js';
import { type Bag, follow, messagesOf } from './bag-messages.js';
import { shown } from './bag-topics.js';

const namespaceOf = ({ name }: Topic): string => name.replace(/[^/]*$/, '');

/** The driver publishes it beside the packets. Older ones saved it as a file. */
async function ousterMetadata(bag: Bag, siblings: Topic[]): Promise<string> {
  const topics = siblings.filter((topic) => kindOfTopic(topic) === 'text' && topic.name.endsWith('metadata'));
  for await (const message of messagesOf(bag, topics))
    return inFile(bag.path, () => new MessageCursor(bag.unpack(message), message.topic.encoding).string());
  const beside = bag.path.replace(/(\.[^./]*)?$/, '.json');
  if (existsSync(beside)) return readDescriptionFile(makeOf({ type: 'ouster' }), beside);
  throw new InputError(
    `${bag.path}: expected the Ouster's metadata as a topic beside its packets, or as ${beside}, got neither. Give --metadata.`,
  );
}

/** A topic of a Velodyne's or an Ouster's packets, through the decoder that a live sensor has. */
export async function openBagPackets(bag: Bag, topic: Topic, options: RecordingOptions): Promise<Recording> {
  const { warnings } = options;
  const isOuster = kindOfTopic(topic) === 'ouster';
  const make = makeOf({ type: isOuster ? 'ouster' : 'velodyne' });
  const siblings = bag.topics.filter((other) => namespaceOf(other) === namespaceOf(topic));
  const given = options[isOuster ? 'metadata' : 'calibration'];
  const description = given
    ? readDescriptionFile(make, given)
    : isOuster
      ? await ousterMetadata(bag, siblings)
      : undefined;
  const decoded = new DecodedFrames(warnings);
  const { decoder } = inFile(bag.path, () =>
    make.makeDecoder({ ...options }, { description, sink: decoded }),
  );
  const imuTopics = siblings.filter(
    (other) => isOuster && kindOfTopic(other) === 'ouster' && !holdsPoints(other),
  );
  const { messages, ...reading } = follow(bag, [topic, ...imuTopics], warnings);

  function packetsOf(message: BagMessage): StampedPacket[] {
    try {
      return (isOuster ? readOusterPacket : readVelodyneScan)(
        new MessageCursor(bag.unpack(message), topic.encoding),
      );
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      warnings.add(
        UNREADABLE_SCAN,
        `${bag.path}, ${shown(message.topic.name)}: ${error.message} Its packets are left out.`,
      );
      return [];
    }
  }

  /** ouster_ros for ROS 1 made each buffer a byte longer than its packet. */
  const trimmed = (bytes: Uint8Array): Uint8Array =>
    isOuster && bytes.length % 4 === 1 ? bytes.subarray(0, -1) : bytes;

  async function* frames(): AsyncGenerator<Frame> {
    const clock = new TiedClock();
    let count = 0;
    const tied = (decode: () => void): Frame[] => {
      const done = decoded.after(decode).map((frame) => decoded.tie(frame, decoder, clock));
      count += done.length;
      return done;
    };
    for await (const message of messages) {
      for (const { stamp, bytes } of packetsOf(message)) {
        if (holdsPoints(message.topic)) decoded.arrival = stamp || message.logTime;
        yield* tied(() => decoder.push(trimmed(bytes), decoded.arrival));
      }
    }
    yield* tied(() => decoder.flush());
    if (count === 0)
      throw new InputError(
        `${bag.path}: expected the packets of ${make.name} on ${shown(topic.name)}, got none that can be decoded. ${warnings.latest ?? ''}`.trim(),
      );
  }

  const { fields } = decoder.pool;
  return {
    kind: 'lidar',
    description: `lidar packets on ${shown(topic.name)}`,
    fields,
    hasGyro: make.hasGyro,
    ...reading,
    frames,
  };
}

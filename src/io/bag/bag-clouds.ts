import { InputError, inFile } from '../../core/errors.js';
import { type Frame, FramePool } from '../../core/frame.js';
import type { PointTable } from '../../core/points/point-table.js';
import { middleOfScan } from '../../core/points/point-times.js';
import type { Warnings } from '../../core/warnings.js';
import { MessageCursor } from '../../sensors/ros/message-cursor.js';
import { kindOfTopic } from '../../sensors/ros/message-kinds.js';
import { readPointCloud } from '../../sensors/ros/messages.js';
import { readPointCloud2, type StampedCloud } from '../../sensors/ros/point-cloud2.js';
import { type Recording, UNREADABLE_SCAN } from '../recording.js';
import type { BagMessage, Topic } from './bag.js';
import { type Bag, follow, messagesOf } from './bag-messages.js';
import { noClouds, shown } from './bag-topics.js';

/** A topic, and what its first cloud with points is like. */
export interface CloudSample {
  topic: Topic;
  parse(message: BagMessage): StampedCloud;
  table: PointTable;
  count: number;
}

/** A topic is ruled out after this many unreadable messages at its start. */
const MAX_FAULTS = 20;

export async function sampleClouds(bag: Bag, topic: Topic): Promise<CloudSample> {
  const read = kindOfTopic(topic) === 'cloud' ? readPointCloud : readPointCloud2;
  const parse = (message: BagMessage): StampedCloud =>
    read(new MessageCursor(bag.unpack(message), topic.encoding));
  const faults: unknown[] = [];
  for await (const message of messagesOf(bag, [topic])) {
    try {
      const { table, count } = inFile(`${bag.path}, ${shown(topic.name)}`, () => parse(message));
      if (count > 0) return { topic, parse, table, count };
    } catch (error) {
      if (faults.push(error) === MAX_FAULTS) break;
    }
  }
  throw faults[0] ?? new InputError(`${bag.path}: ${noClouds([topic]).message}`);
}

/** A topic of point clouds, with a frame for each message. */
export function openBagClouds(bag: Bag, { topic, parse, table }: CloudSample, warnings: Warnings): Recording {
  const pool = new FramePool(table.fields);
  const { messages, ...reading } = follow(bag, [topic], warnings);

  function decode(message: BagMessage, frame: Frame): void {
    const cloud = parse(message);
    const span = cloud.table.fill(frame, cloud.count, cloud.read);
    frame.time = middleOfScan(cloud.stamp || message.logTime, span);
  }

  async function* frames(): AsyncGenerator<Frame> {
    let index = 0;
    let lastTime = Number.NEGATIVE_INFINITY;
    let lag = 0;
    for await (const message of messages) {
      const frame = Object.assign(pool.acquire(), { index: index++ });
      const place = `${bag.path}, ${shown(topic.name)}, message ${frame.index}`;
      const start = performance.now();
      try {
        decode(message, frame);
        lag = message.logTime - frame.time;
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        // Subtracts the last lag, since stamps and log times may be on different clocks.
        Object.assign(frame, { count: 0, time: message.logTime - lag });
        warnings.add(UNREADABLE_SCAN, `${place}: ${error.message} It is taken as an empty scan.`);
      }
      frame.decodeMs = performance.now() - start;
      if (frame.time <= lastTime) {
        warnings.add(
          'time-order',
          `${place} is stamped no later than the one before, so the motion between them is unknown. Check the driver's clock.`,
        );
      }
      lastTime = frame.time;
      yield frame;
    }
  }

  return {
    kind: table.kind,
    description: `point clouds on ${shown(topic.name)}`,
    fields: pool.fields,
    powerName: table.powerName,
    ...reading,
    frames,
  };
}

import { InputError } from '../../core/errors.js';
import { type Frame, FramePool } from '../../core/frame.js';
import { PointTable } from '../../core/points/point-table.js';
import type { Warnings } from '../../core/warnings.js';
import { MessageCursor } from '../../sensors/ros/message-cursor.js';
import { readRadarPoint } from '../../sensors/ros/messages.js';
import { type Recording, UNREADABLE_SCAN } from '../recording.js';
import type { Topic } from './bag.js';
import { type Bag, follow } from './bag-messages.js';
import { shown } from './bag-topics.js';

/** The driver stamps each point as it sends it, so a frame's points come within moments. */
const MAX_SECONDS_IN_FRAME = 0.02;

/** A topic of TI's RadarScan, which has a message for each point. Their ids start again with each frame. */
export function openBagRadarPoints(bag: Bag, topic: Topic, warnings: Warnings): Recording {
  const table = new PointTable(['x', 'y', 'z', 'doppler', 'snr_db']);
  const pool = new FramePool(table.fields);
  const { messages, ...reading } = follow(bag, [topic], warnings);

  async function* frames(): AsyncGenerator<Frame> {
    let points: ReturnType<typeof readRadarPoint>[] = [];
    let index = 0;
    const finish = (): Frame => {
      const frame = Object.assign(pool.acquire(), { index: index++, time: points[0].stamp });
      table.fill(frame, points.length, (column, values) =>
        values.set(points.map((point) => point.values[column])),
      );
      points = [];
      return frame;
    };
    for await (const message of messages) {
      try {
        const point = readRadarPoint(new MessageCursor(bag.unpack(message), topic.encoding));
        point.stamp ||= message.logTime;
        const last = points.at(-1);
        if (last && (point.id <= last.id || Math.abs(point.stamp - last.stamp) > MAX_SECONDS_IN_FRAME))
          yield finish();
        points.push(point);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        warnings.add(
          UNREADABLE_SCAN,
          `${bag.path}, ${shown(topic.name)}: ${error.message} Its point is left out.`,
        );
      }
    }
    if (points.length > 0) yield finish();
  }

  const { fields, powerName } = table;
  return {
    kind: 'radar',
    description: `radar points on ${shown(topic.name)}`,
    fields,
    powerName,
    ...reading,
    frames,
  };
}

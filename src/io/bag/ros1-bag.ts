import type { Bag } from '@foxglove/rosbag';
import { InputError } from '../../core/errors.js';
import { FileReader } from '../files.js';
import type { BagFormat, BagMessage, BagReading, Topic } from './bag.js';
import { loadDecompress, MAX_CHUNK_BYTES, reasonOf } from './decompress.js';
import { ROS1_MAGIC } from './ros1-records.js';
import { unindexedRos1Messages } from './ros1-unindexed.js';

const [EARLIEST, LATEST] = [0, Number.MAX_VALUE].map((sec) => ({ sec, nsec: 0 }));

/** Undefined if the bag has no index, or a damaged one. */
async function openIndexed(file: FileReader): Promise<Bag | undefined> {
  const { Bag } = await import('@foxglove/rosbag');
  const bag = new Bag({
    size: () => file.size,
    read: async (offset, length) => {
      if (length < 0 || length > MAX_CHUNK_BYTES) throw new InputError(`a record claims ${length} bytes.`);
      file.seek(offset);
      return file.read(length);
    },
  });
  try {
    await bag.open();
    return bag.header?.indexPosition && bag.connections.size > 0 ? bag : undefined;
  } catch {
    return undefined;
  }
}

/** Topics by connection id. Each publisher of a topic has its own connection. */
function topicsOf({ connections, chunkInfos }: Bag): Map<number, Topic> {
  const topics = new Map(
    [...connections].map(([id, { topic, type = '' }]) => [
      id,
      { name: topic, type, encoding: 'ros1', messages: 0 },
    ]),
  );
  for (const { conn, count } of chunkInfos.flatMap((chunk) => chunk.connections)) {
    const topic = topics.get(conn);
    if (topic) topic.messages += count;
  }
  return topics;
}

async function topics(path: string): Promise<Topic[] | undefined> {
  const file = new FileReader(path);
  const bag = await openIndexed(file).finally(() => file.close());
  return bag && [...topicsOf(bag).values()];
}

/** Reads chunk by chunk, since the package's iterator holds all chunks whose times overlap in memory. */
async function* indexedMessages(path: string, bag: Bag, reading: BagReading): AsyncGenerator<BagMessage> {
  const decompress = await loadDecompress();
  const unpack = {
    bz2: (bytes: Uint8Array, size: number) => decompress('bz2', bytes, size),
    lz4: (bytes: Uint8Array, size: number) => decompress('lz4', bytes, size),
  };
  const wanted = new Map([...topicsOf(bag)].filter(([, { name }]) => name === (reading.topic ?? name)));
  for (const [index, chunk] of bag.chunkInfos.entries()) {
    if (!chunk.connections.some(({ conn }) => wanted.has(conn))) continue;
    const records = await bag.reader
      .readChunkMessages(chunk, [...wanted.keys()], EARLIEST, LATEST, unpack)
      .catch((error) => {
        throw new InputError(
          `${path} is damaged at byte ${chunk.chunkPosition}: ${reasonOf(error)}. "rosbag reindex" may save the rest.`,
        );
      });
    reading.onProgress?.((index + 1) / bag.chunkInfos.length);
    for (const { conn, time, data } of records) {
      const topic = wanted.get(conn);
      if (topic && data) yield { topic, logTime: time.sec + time.nsec / 1e9, data };
    }
  }
}

async function* messages(path: string, reading: BagReading): AsyncGenerator<BagMessage> {
  const file = new FileReader(path);
  try {
    const bag = await openIndexed(file);
    yield* bag ? indexedMessages(path, bag, reading) : unindexedRos1Messages(path, reading);
  } finally {
    file.close();
  }
}

export const ROS1_BAG: BagFormat = {
  looksLike: (start) => start.toString('latin1', 0, ROS1_MAGIC.length) === ROS1_MAGIC,
  topics,
  messages,
};

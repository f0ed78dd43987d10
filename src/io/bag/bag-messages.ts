import { Warnings } from '../../core/warnings.js';
import { type BagMessage, type BagReading, surveyTopics, type Topic } from './bag.js';
import type { BagFile } from './bag-files.js';
import { loadDecompress, looksLikeZstd, zstdSizeOf } from './decompress.js';

/** A bag, which may be split into several files. */
export interface Bag {
  files: BagFile[];
  /** For messages. */
  path: string;
  topics: Topic[];
  /** rosbag2 can compress each message by itself. It throws an InputError for one that is damaged. */
  unpack(message: BagMessage): Uint8Array;
}

/** A file with no index is searched until it has shown `wanted`. */
export async function surveyBag(files: BagFile[], wanted?: string): Promise<Bag> {
  const topics: Topic[] = [];
  for (const { path, format } of files) {
    const messages = format.messages(path, { warnings: new Warnings() });
    topics.push(...((await format.topics(path)) ?? (await surveyTopics(messages, wanted))));
  }
  const decompress = await loadDecompress();
  const unpack: Bag['unpack'] = ({ topic, data }) =>
    topic.encoding === 'cdr' && looksLikeZstd(data) ? decompress('zstd', data, zstdSizeOf(data)) : data;
  return { files, path: files[0].path, topics, unpack };
}

export async function* messagesOf(
  { files }: Bag,
  topics: Topic[],
  reading: BagReading = { warnings: new Warnings() },
): AsyncGenerator<BagMessage> {
  const only = topics.length === 1 ? topics[0].name : undefined;
  for (const [index, { path, format }] of topics.length > 0 ? files.entries() : []) {
    const onProgress = (share: number): void => reading.onProgress?.((index + share) / files.length);
    for await (const message of format.messages(path, { ...reading, topic: only, onProgress }))
      if (topics.some(({ name, type }) => message.topic.name === name && message.topic.type === type))
        yield message;
  }
}

/** What every reader of a topic needs: the messages, and how far they have got. */
export function follow(
  bag: Bag,
  topics: Topic[],
  warnings: Warnings,
): { messages: AsyncGenerator<BagMessage>; progress(): number; paths: string[] } {
  let progress = 0;
  const onProgress = (share: number): void => {
    progress = share;
  };
  return {
    messages: messagesOf(bag, topics, { warnings, onProgress }),
    progress: () => progress,
    paths: bag.files.map(({ path }) => path),
  };
}

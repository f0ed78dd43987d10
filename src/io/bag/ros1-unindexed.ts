import { InputError } from '../../core/errors.js';
import { endOfContent, FileReader, intactEnd } from '../files.js';
import type { ByteSource } from '../pcap/pcap.js';
import type { BagMessage, BagReading, Topic } from './bag.js';
import { type Decompress, loadDecompress, MAX_CHUNK_BYTES, reasonOf } from './decompress.js';
import {
  CHUNK,
  CONNECTION,
  MESSAGE,
  ROS1_MAGIC,
  Ros1Fields,
  readRos1Head,
  sourceOf,
} from './ros1-records.js';

function* messagesIn(
  source: ByteSource,
  topics: Map<number, Topic>,
  decompress?: Decompress,
): Generator<BagMessage> {
  for (let head = readRos1Head(source); head; head = readRos1Head(source)) {
    const { fields, dataBytes } = head;
    const [op] = fields.bytes('op');
    const compression = op === CHUNK ? fields.bytes('compression').toString() : undefined;
    // An uncompressed chunk's records are read inline, which also works if it was left open with a length of
    // 0.
    if (compression === 'none') continue;
    if (dataBytes > MAX_CHUNK_BYTES) throw new InputError(`a record claims ${dataBytes} bytes.`);
    const data = source.read(dataBytes);
    if (data.length < dataBytes || (compression && dataBytes === 0)) return;
    if (compression && decompress) {
      const records = decompress(compression, data, fields.bytes('size').readUInt32LE());
      yield* messagesIn(sourceOf(records), topics);
    } else if (op === CONNECTION) {
      const [name, type] = [fields.bytes('topic'), new Ros1Fields(data).bytes('type')].map(String);
      topics.set(fields.bytes('conn').readUInt32LE(), { name, type, encoding: 'ros1' });
    } else if (op === MESSAGE) {
      const topic = topics.get(fields.bytes('conn').readUInt32LE());
      const time = fields.bytes('time');
      if (topic) yield { topic, logTime: time.readUInt32LE(0) + time.readUInt32LE(4) / 1e9, data };
    }
  }
}

/** Reads a bag that was truncated or never closed, which the package refuses to open. */
export async function* unindexedRos1Messages(
  path: string,
  { warnings, onProgress }: BagReading,
): AsyncGenerator<BagMessage> {
  const decompress = await loadDecompress();
  const file = new FileReader(path);
  let contentEnd = file.size;
  try {
    contentEnd = endOfContent(file);
    const end = intactEnd(contentEnd, file.size);
    const source = {
      read: (length: number) => file.read(Math.max(Math.min(length, end - file.position), 0)),
    };
    file.seek(ROS1_MAGIC.length);
    for (const message of messagesIn(source, new Map(), decompress)) {
      onProgress?.(file.position / file.size);
      yield message;
    }
  } catch (error) {
    if (file.position < contentEnd)
      throw new InputError(`${path} is damaged before byte ${file.position}: ${reasonOf(error)}.`);
  } finally {
    file.close();
  }
  warnings.add(
    'cut-file',
    `${path} has no index: it is cut, or was never closed. All before its end was read.`,
  );
}

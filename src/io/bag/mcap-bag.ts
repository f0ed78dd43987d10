import { statSync } from 'node:fs';
import type { TypedMcapRecord } from '@mcap/core';
import { InputError } from '../../core/errors.js';
import { Warnings } from '../../core/warnings.js';
import type { BagFormat, BagMessage, BagReading, Topic } from './bag.js';
import { looksLikeMcap, readMcapRecords, summaryStartOf } from './mcap-file.js';

class Channels {
  readonly topics = new Map<number, Topic>();
  readonly #types = new Map<number, string>();

  note(record: TypedMcapRecord): void {
    if (record.type === 'Schema') this.#types.set(record.id, record.name);
    if (record.type === 'Channel') {
      const type = this.#types.get(record.schemaId) ?? '';
      this.topics.set(record.id, { name: record.topic, type, encoding: record.messageEncoding });
    }
    if (record.type === 'Statistics' && record.channelMessageCounts.size > 0)
      for (const [id, topic] of this.topics)
        topic.messages = Number(record.channelMessageCounts.get(id) ?? 0);
  }
}

async function topics(path: string): Promise<Topic[] | undefined> {
  const from = summaryStartOf(path);
  if (!from) return undefined;
  const channels = new Channels();
  try {
    for await (const record of readMcapRecords(path, { warnings: new Warnings(), from }))
      channels.note(record);
  } catch (error) {
    // A damaged summary counts as no index, since the messages may still be readable.
    if (error instanceof InputError) return undefined;
    throw error;
  }
  const listed = [...channels.topics.values()];
  // A writer need not repeat its schemas and channels in the summary.
  return listed.some(({ type }) => type !== '') ? listed : undefined;
}

async function* messages(path: string, { warnings, onProgress }: BagReading): AsyncGenerator<BagMessage> {
  const { size } = statSync(path);
  const channels = new Channels();
  const records = readMcapRecords(path, { warnings, onProgress: (bytes) => onProgress?.(bytes / size) });
  for await (const record of records) {
    channels.note(record);
    const topic = record.type === 'Message' && channels.topics.get(record.channelId);
    if (topic) yield { topic, logTime: Number(record.logTime) / 1e9, data: record.data };
  }
}

export const MCAP_BAG: BagFormat = { looksLike: looksLikeMcap, topics, messages };

import { type Channel, McapRecordBuilder } from '@mcap/core';
import { toNanoseconds } from '../../core/clock.js';
import { VERSION } from '../../core/version.js';
import type { Config } from '../../pipeline/config/schema.js';
import { configToRecord, METADATA_NAME, RECORDING_VERSION } from './format.js';

/** Room for the records that end a file. */
const ENDING_BYTES = 4096;
const MESSAGE_HEAD_BYTES = 31;

/**
 * Encodes messages as MCAP files of a bounded size. They have no chunks, so each message is whole on the
 * disk as soon as it is written. It does no I/O itself.
 */
export class McapSeries {
  readonly #builder = new McapRecordBuilder();
  readonly #config: string;
  readonly #fileBytes: number;
  readonly #write: (bytes: Uint8Array, endsFile: boolean) => void;
  /** Each file starts with the latest message of every latched topic, so that it can be read alone. */
  readonly #latched = new Map<string, Uint8Array>();
  #channels = new Map<string, Channel & { count: number }>();
  #times: { first: bigint; last: bigint } | undefined;
  #flushedBytes = 0;

  constructor(config: Config, fileBytes: number, write: (bytes: Uint8Array, endsFile: boolean) => void) {
    this.#config = JSON.stringify(configToRecord(config));
    this.#fileBytes = fileBytes;
    this.#write = write;
  }

  add(topic: string, encoding: string, data: Uint8Array, time: number): void {
    const logTime = toNanoseconds(time);
    if (this.#times && this.#length + MESSAGE_HEAD_BYTES + data.length + ENDING_BYTES > this.#fileBytes)
      this.endFile();
    if (!this.#times) this.begin(time);
    this.#addMessage(topic, encoding, data, logTime);
  }

  addLatched(topic: string, text: string, time: number): void {
    const data = Buffer.from(text);
    if (this.#times) this.add(topic, 'text/plain', data, time);
    this.#latched.set(topic, data);
  }

  begin(time: number): void {
    const logTime = toNanoseconds(time);
    this.#times = { first: logTime, last: logTime };
    this.#builder.writeMagic();
    this.#builder.writeHeader({ profile: '', library: `groundspeed ${VERSION}` });
    const metadata = new Map([
      ['version', String(RECORDING_VERSION)],
      ['config', this.#config],
    ]);
    this.#builder.writeMetadata({ name: METADATA_NAME, metadata });
    for (const [topic, data] of this.#latched) this.#addMessage(topic, 'text/plain', data, logTime);
  }

  flush(endsFile = false): void {
    if (this.#builder.length === 0) return;
    this.#flushedBytes += this.#builder.length;
    this.#write(this.#builder.buffer.slice(), endsFile);
    this.#builder.reset();
  }

  endFile(): void {
    if (!this.#times) return;
    const builder = this.#builder;
    const channels = [...this.#channels.values()];
    builder.writeDataEnd({ dataSectionCrc: 0 });
    const summaryStart = BigInt(this.#length);
    for (const channel of channels) builder.writeChannel(channel);
    builder.writeStatistics({
      messageCount: BigInt(channels.reduce((sum, { count }) => sum + count, 0)),
      schemaCount: 0,
      channelCount: channels.length,
      attachmentCount: 0,
      metadataCount: 1,
      chunkCount: 0,
      messageStartTime: this.#times.first,
      messageEndTime: this.#times.last,
      channelMessageCounts: new Map(channels.map(({ id, count }) => [id, BigInt(count)])),
    });
    builder.writeFooter({ summaryStart, summaryOffsetStart: 0n, summaryCrc: 0 });
    builder.writeMagic();
    this.flush(true);
    this.#channels = new Map();
    this.#times = undefined;
    this.#flushedBytes = 0;
  }

  get #length(): number {
    return this.#flushedBytes + this.#builder.length;
  }

  #addMessage(topic: string, messageEncoding: string, data: Uint8Array, logTime: bigint): void {
    let channel = this.#channels.get(topic);
    if (!channel) {
      channel = {
        // Some readers take the id 0 for none.
        id: this.#channels.size + 1,
        schemaId: 0,
        topic,
        messageEncoding,
        metadata: new Map(),
        count: 0,
      };
      this.#channels.set(topic, channel);
      this.#builder.writeChannel(channel);
    }
    this.#builder.writeMessage({
      channelId: channel.id,
      sequence: channel.count++,
      logTime,
      publishTime: logTime,
      data,
    });
    if (this.#times) this.#times.last = logTime;
  }
}

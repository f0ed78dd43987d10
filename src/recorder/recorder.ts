import { join } from 'node:path';
import { type Config, DEFAULT_FILE_MEGABYTES } from '../config/schema.js';
import { now } from '../core/clock.js';
import { fileProblem, InputError } from '../core/errors.js';
import type { Service } from '../pipeline/service.js';
import { FileSeries } from './file-series.js';
import { bytesTopic, descriptionTopic, resultTopic } from './format.js';
import { McapSeries } from './mcap-series.js';

export interface RecorderReport {
  state: 'off' | 'recording' | 'failed';
  problem: string | null;
  /** Of the current recording, or else the last. */
  folder: string | null;
  files: number;
  bytes: number;
  skippedMessages: number;
}

/** With the disk's own delay, a power cut costs less than a second. */
const FLUSH_MS = 250;
/** Two seconds of the fastest lidar. */
const MAX_PENDING_BYTES = 64e6;

/** Writes a service's raw bytes and results to disk. Whatever befalls it, the service goes on. */
export class Recorder {
  readonly #service: Service;
  readonly #config: Config;
  readonly #warn: (message: string) => void;
  #active: { mcap: McapSeries; timer: NodeJS.Timeout } | undefined;
  #disk: FileSeries | undefined;
  #failure: string | undefined;
  #skipped = 0;

  constructor(service: Service, config: Config, warn: (message: string) => void) {
    this.#service = service;
    this.#config = config;
    this.#warn = warn;
    service.on('bytes', (id, bytes, arrival) =>
      this.#add(bytesTopic(id), 'application/octet-stream', bytes, arrival),
    );
    service.on('description', (id, text) => this.#active?.mcap.addLatched(descriptionTopic(id), text, now()));
  }

  get isConfigured(): boolean {
    return this.#config.recording !== undefined;
  }

  get pendingBytes(): number {
    return this.#disk?.pendingBytes ?? 0;
  }

  /** Resolves once the first file is on the disk, and rejects if that fails. */
  async start(): Promise<void> {
    const { recording } = this.#config;
    if (this.#active || !recording) return;
    const name = new Date().toISOString().replaceAll(':', '-');
    const disk = new FileSeries(join(recording.folder, name), (error) => this.#fail(disk, error));
    const fileBytes = 1e6 * (recording.fileMegabytes ?? DEFAULT_FILE_MEGABYTES);
    const asTuned = { ...this.#service.config, sensors: this.#config.sensors };
    const mcap = new McapSeries(asTuned, fileBytes, (bytes, endsFile) => disk.append(bytes, endsFile));
    for (const [id, { input }] of this.#service.sensors) {
      if (input.description !== undefined) mcap.addLatched(descriptionTopic(id), input.description, now());
    }
    [this.#disk, this.#failure, this.#skipped] = [disk, undefined, 0];
    this.#active = { mcap, timer: setInterval(() => mcap.flush(), FLUSH_MS).unref() };
    mcap.begin(now());
    mcap.flush();
    await disk.written();
    if (this.#failure) throw new InputError(this.#failure);
  }

  async stop(): Promise<void> {
    this.#active?.mcap.endFile();
    this.#deactivate();
    await this.#disk?.written();
  }

  /** Stops, and takes an earlier failure as noted. */
  async dismiss(): Promise<void> {
    [this.#failure, this.#skipped] = [undefined, 0];
    await this.stop();
  }

  /** `encode` is called only while recording. */
  addResult(name: string, encode: () => string | Buffer | undefined): void {
    const json = this.#active && encode();
    if (json) this.#add(resultTopic(name), 'json', Buffer.from(json), now());
  }

  report(): RecorderReport {
    const slow =
      this.#skipped > 0 ? `the disk is too slow: the recording lacks ${this.#skipped} messages.` : null;
    return {
      state: this.#active ? 'recording' : this.#failure ? 'failed' : 'off',
      problem: this.#failure ?? slow,
      folder: this.#disk?.folder ?? null,
      files: this.#disk?.files ?? 0,
      bytes: this.#disk?.writtenBytes ?? 0,
      skippedMessages: this.#skipped,
    };
  }

  #add(topic: string, encoding: string, data: Uint8Array, time: number): void {
    if (!this.#active || !this.#disk) return;
    if (this.#disk.pendingBytes < MAX_PENDING_BYTES) this.#active.mcap.add(topic, encoding, data, time);
    else if (this.#skipped++ === 0)
      this.#warn('the disk is too slow, so the recording has gaps. Use a faster one.');
  }

  #fail(disk: FileSeries, error: unknown): void {
    const message = `the recording has stopped: cannot write in ${disk.folder}: ${fileProblem(error)}. What was written can be read.`;
    this.#warn(message);
    if (disk !== this.#disk) return;
    this.#failure = message;
    this.#deactivate();
  }

  #deactivate(): void {
    clearInterval(this.#active?.timer);
    this.#active = undefined;
  }
}

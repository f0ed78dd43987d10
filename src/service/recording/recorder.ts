import { dirname, join } from 'node:path';
import { now } from '../../core/clock.js';
import { InputError } from '../../core/errors.js';
import { fileProblem } from '../../core/file-errors.js';
import { sandboxProblem } from '../../core/sandbox.js';
import { type Config, DEFAULT_FILE_MEGABYTES } from '../../pipeline/config/schema.js';
import type { Service } from '../service.js';
import { FileSeries } from './file-series.js';
import { bytesTopic, descriptionTopic, resultTopic } from './format.js';
import { McapSeries } from './mcap-series.js';
import { Retention } from './retention.js';

export interface RecorderReport {
  state: 'off' | 'recording' | 'failed';
  problem: string | null;
  /** The folder of the current recording, or else of the last one. */
  folder: string | null;
  files: number;
  bytes: number;
  skippedMessages: number;
}

/** Flushing this often keeps the loss in a power cut under a second, including the disk's own delay. */
const FLUSH_MS = 250;
/** Messages are skipped once this much waits for the disk. It is two seconds of the fastest lidar. */
const MAX_PENDING_BYTES = 64e6;
/** Files are deleted whole, so each may take only a part of what is kept. */
const LEAST_FILES_KEPT = 4;

/** Writes a service's raw bytes and results to disk. A failure to record never stops the service. */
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
    const keepBytes = 1e9 * (recording.keepGigabytes ?? Number.POSITIVE_INFINITY);
    const retention = recording.keepGigabytes ? new Retention(recording.folder, keepBytes) : undefined;
    const disk = new FileSeries(join(recording.folder, name), (error) => this.#fail(disk, error), retention);
    const fileBytes = Math.min(
      1e6 * (recording.fileMegabytes ?? DEFAULT_FILE_MEGABYTES),
      keepBytes / LEAST_FILES_KEPT,
    );
    const asTuned = { ...this.#service.config, sensors: this.#config.sensors };
    const mcap = new McapSeries(asTuned, fileBytes, (bytes, endsFile) => disk.append(bytes, endsFile));
    for (const { id, input } of this.#service.everySensor) {
      if (input.description !== undefined) mcap.addLatched(descriptionTopic(id), input.description, now());
    }
    this.#disk = disk;
    this.#failure = undefined;
    this.#skipped = 0;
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

  /** Stops recording, and clears any earlier failure from the report. */
  async dismiss(): Promise<void> {
    this.#failure = undefined;
    this.#skipped = 0;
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
    const problem = sandboxProblem('write', dirname(disk.folder)) ?? fileProblem(error);
    const message = `the recording has stopped: cannot write in ${disk.folder}: ${problem}. What was written can be read.`;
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

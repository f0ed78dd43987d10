import { type FileHandle, mkdir, open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Retention } from './retention.js';

async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, 'r');
  // Some file systems cannot sync a folder, and do not need to.
  await folder.sync().catch(() => {});
  await folder.close();
}

/** Numbered files in a new folder, written in the background and forced to the disk after each piece. */
export class FileSeries {
  readonly folder: string;
  /** The bytes that are queued and not yet on the disk. */
  pendingBytes = 0;
  writtenBytes = 0;
  files = 0;
  readonly #onError: (error: unknown) => void;
  readonly #retention: Retention | undefined;
  #file: FileHandle | undefined;
  #queue: Promise<void> = Promise.resolve();
  #queued = 0;
  #hasFailed = false;

  /** After `onError` nothing more is written. */
  constructor(folder: string, onError: (error: unknown) => void, retention?: Retention) {
    this.#retention = retention;
    this.folder = folder;
    this.#onError = onError;
  }

  /**
   * Queues bytes for writing. With `endsFile`, the file is closed after them and the next bytes start a new
   * one.
   */
  append(bytes: Uint8Array, endsFile: boolean): void {
    this.pendingBytes += bytes.length;
    this.#queued++;
    this.#queue = this.#queue
      .then(() => (this.#hasFailed ? undefined : this.#write(bytes, endsFile)))
      .catch(async (error) => {
        this.#hasFailed = true;
        this.#onError(error);
        await this.#closeFile().catch(() => {});
      })
      .finally(() => {
        this.pendingBytes -= bytes.length;
        this.#queued--;
      });
  }

  /** Resolves once all that is queued has been written or has failed. It never rejects. */
  written(): Promise<void> {
    return this.#queue;
  }

  async #write(bytes: Uint8Array, endsFile: boolean): Promise<void> {
    const file = this.#file ?? (await this.#openNext());
    await this.#retention?.makeRoom(bytes.length, this.#pathOf(this.files - 1));
    await file.writeFile(bytes);
    this.writtenBytes += bytes.length;
    // A slow disk gets one sync for all that has waited.
    if (endsFile || this.#queued === 1) await file.datasync();
    if (endsFile) await this.#closeFile();
  }

  #pathOf(index: number): string {
    return join(this.folder, `${String(index).padStart(5, '0')}.mcap`);
  }

  async #openNext(): Promise<FileHandle> {
    await mkdir(this.folder, { recursive: true });
    this.#file = await open(this.#pathOf(this.files), 'wx');
    this.files++;
    for (const folder of [this.folder, dirname(this.folder)]) await syncFolder(folder);
    return this.#file;
  }

  async #closeFile(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.close();
  }
}

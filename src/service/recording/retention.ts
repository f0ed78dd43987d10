import { readdir, rm, rmdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';

/** Only what the recorder itself names is ever counted or deleted. These names sort by time. */
const OWN_FOLDER = /^\d{4}-\d\d-\d\dT\d\d-\d\d-\d\d\.\d{3}Z$/;
const OWN_FILE = /^\d{5,}\.mcap$/;

async function namesIn(folder: string, pattern: RegExp, kind: 'isFile' | 'isDirectory'): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true });
  return entries
    .filter((entry) => entry[kind]() && pattern.test(entry.name))
    .map(({ name }) => name)
    .sort((a, b) => a.length - b.length || (a < b ? -1 : 1))
    .map((name) => join(folder, name));
}

/** Keeps the recordings in a folder below a size, by deleting their oldest files. */
export class Retention {
  readonly #root: string;
  readonly #keepBytes: number;
  /** What may still be written before the folder is counted again. */
  #room = 0;

  constructor(root: string, keepBytes: number) {
    this.#root = root;
    this.#keepBytes = keepBytes;
  }

  /** Call it before `bytes` are added to the file `current`, which stays. */
  async makeRoom(bytes: number, current: string): Promise<void> {
    this.#room -= bytes;
    if (this.#room >= 0) return;
    const files = await this.#oldestFirst(dirname(current));
    this.#room = files.reduce((room, { size }) => room - size, this.#keepBytes - bytes);
    for (const { path, size } of files) {
      if (this.#room >= 0) return;
      if (path === current) continue;
      await rm(path, { force: true });
      this.#room += size;
      // This fails, as it should, while the folder holds anything.
      await rmdir(dirname(path)).catch(() => {});
    }
  }

  /** The running recording comes last whatever its name, since the clock may have been set back. */
  async #oldestFirst(running: string): Promise<{ path: string; size: number }[]> {
    const folders = await namesIn(this.#root, OWN_FOLDER, 'isDirectory');
    const files = [];
    for (const folder of [...folders.filter((one) => one !== running), running]) {
      for (const path of await namesIn(folder, OWN_FILE, 'isFile'))
        files.push({ path, size: (await stat(path)).size });
    }
    return files;
  }
}

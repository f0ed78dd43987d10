import { existsSync, mkdirSync, realpathSync, renameSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { UsageError } from '../../core/errors.js';
import { withFile } from '../../core/file-errors.js';
import type { Sequence } from './layout.js';

/** Writes atomically, so that a stopped program leaves no partial file. */
export function writeWhole(path: string, content: string | Uint8Array): void {
  writeAside(path, content)();
}

/** Writes to a temporary file, and returns the function that moves it into place. */
export function writeAside(path: string, content: string | Uint8Array): () => void {
  const unfinished = join(dirname(path), `.${basename(path)}.part`);
  withFile('write', path, () => {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(unfinished, content);
  });
  return () => withFile('write', path, () => renameSync(unfinished, path));
}

/** Refuses to overwrite the data set's folders. It follows links, since data sets are often made of them. */
export function expectElsewhere(out: string, sequences: Sequence[], folders: string[]): void {
  for (const { folder, place } of sequences) {
    for (const name of folders) {
      const from = join(folder, name);
      const to = join(out, place, name);
      if (existsSync(from) && existsSync(to) && realpathSync(from) === realpathSync(to))
        throw new UsageError(
          `expected --out to be a folder of its own, but ${to} is the data set's, and would be overwritten.`,
        );
    }
  }
}

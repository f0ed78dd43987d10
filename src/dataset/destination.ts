import { existsSync, mkdirSync, realpathSync, renameSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { UsageError, withFile } from '../core/errors.js';
import type { Sequence } from './layout.js';

/** Whole or not at all, also if the program is stopped. */
export function writeWhole(path: string, content: string | Uint8Array): void {
  writeAside(path, content)();
}

/** Returns the step that puts the file in its place. */
export function writeAside(path: string, content: string | Uint8Array): () => void {
  const unfinished = join(dirname(path), `.${basename(path)}.part`);
  withFile('write', path, () => {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(unfinished, content);
  });
  return () => withFile('write', path, () => renameSync(unfinished, path));
}

/** Links count too: a data set is often put together from them. */
export function expectElsewhere(out: string, sequences: Sequence[], folders: string[]): void {
  for (const { folder, place } of sequences) {
    for (const name of folders) {
      const [from, to] = [join(folder, name), join(out, place, name)];
      if (existsSync(from) && existsSync(to) && realpathSync(from) === realpathSync(to))
        throw new UsageError(
          `expected --out to be a folder of its own, but ${to} is the data set's, and would be overwritten.`,
        );
    }
  }
}

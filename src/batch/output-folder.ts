import { closeSync, existsSync, mkdirSync, openSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { UsageError, withFile } from '../core/errors.js';

const realPath = (path: string): string => (existsSync(path) ? realpathSync(path) : resolve(path));

/**
 * A command's files. None is touched before there is something to put in it, and each write goes
 * straight out, so a wrong input costs no earlier result and an interrupted run keeps what it has.
 */
export class OutputFolder {
  readonly path: string;
  readonly #inputs: Set<string>;
  readonly #open = new Map<string, number>();

  constructor(path: string, inputPaths: string[]) {
    this.path = path;
    this.#inputs = new Set(inputPaths.map(realPath));
    if (existsSync(path) && !statSync(path).isDirectory())
      throw new UsageError(`expected --out to be a folder, got the file ${path}.`);
    // A data set keeps its true poses and labels there, under the very names that are written here.
    const sequences = [...this.#inputs]
      .map(dirname)
      .filter((folder) => basename(folder) === 'velodyne')
      .map(dirname);
    if (sequences.includes(realPath(path))) {
      throw new UsageError(
        `expected --out to be a folder of its own, got the input's, ${path}, whose files would be overwritten.`,
      );
    }
  }

  /** Starts the file afresh, with `header`, the first time. `name` may also be a path of its own. */
  append(name: string, text: string, header = ''): void {
    const path = resolve(this.path, name);
    withFile('write', path, () => {
      const file = this.#open.get(path) ?? openSync(this.#prepare(path), 'w');
      const isNew = !this.#open.has(path);
      this.#open.set(path, file);
      writeFileSync(file, isNew ? header + text : text);
    });
  }

  write(name: string, content: string | Uint8Array): void {
    const path = join(this.path, name);
    withFile('write', path, () => writeFileSync(this.#prepare(path), content));
  }

  close(): void {
    for (const file of this.#open.values()) closeSync(file);
    this.#open.clear();
  }

  #prepare(path: string): string {
    if (this.#inputs.has(realPath(path)))
      throw new UsageError(
        `${path} is an input, and would be overwritten. Choose another place for the output.`,
      );
    mkdirSync(dirname(path), { recursive: true });
    return path;
  }
}

/** The scan's own name, or else its number as KITTI writes it. */
export function scanName({ name, index }: { name?: string; index: number }): string {
  return name ?? String(index).padStart(6, '0');
}

import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  realpathSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { UsageError } from '../core/errors.js';
import { withFile } from '../core/file-errors.js';
import type { Warnings } from '../core/warnings.js';
import type { Recording } from './recording.js';

const realPath = (path: string): string => (existsSync(path) ? realpathSync(path) : resolve(path));

/** Throws unless `path` is a folder or does not exist yet. */
export function expectOutFolder(path: string): void {
  if (path === '' || (existsSync(path) && !statSync(path).isDirectory())) {
    throw new UsageError(
      `expected --out to be a folder, got ${path === '' ? 'nothing' : `the file ${path}`}.`,
    );
  }
}

/**
 * A command's files. None is touched before there is something to put in it, and each write goes
 * straight out, so a wrong input costs no earlier result and an interrupted run keeps what it has.
 */
export class OutputFolder {
  readonly #path: string;
  readonly #inputs: Set<string>;
  readonly #inputFolders: Set<string>;
  readonly #open = new Map<string, number>();
  readonly #written = new Set<string>();

  constructor(path: string, recordings: Recording[]) {
    expectOutFolder(path);
    this.#path = path;
    this.#inputs = new Set(recordings.flatMap(({ paths }) => paths).map(realPath));
    this.#inputFolders = new Set(recordings.flatMap(({ folders = [] }) => folders).map(realPath));
    this.#refuseInputFolder(path);
  }

  /** Appends to a file. The first call for a name truncates the file and writes `header`. */
  append(name: string, content: string | Uint8Array, header = ''): void {
    const path = join(this.#path, name);
    withFile('write', path, () => {
      const isNew = !this.#open.has(path);
      const file = this.#open.get(path) ?? openSync(this.#prepare(path), 'w');
      this.#open.set(path, file);
      if (isNew) writeFileSync(file, header);
      writeFileSync(file, content);
    });
  }

  write(name: string, content: string | Uint8Array): void {
    const path = join(this.#path, name);
    withFile('write', path, () => writeFileSync(this.#prepare(path), content));
  }

  /** Files of an earlier run are never deleted, but the user must know that they lie among the new ones. */
  warnOfLeftovers(ownNames: RegExp, warnings: Warnings): void {
    const folders = new Set([...this.#written].map(dirname));
    const leftovers = [...folders]
      .flatMap((folder) =>
        readdirSync(folder)
          .filter((name) => ownNames.test(name))
          .map((name) => join(folder, name)),
      )
      .filter((path) => !this.#written.has(path));
    if (leftovers.length === 0) return;
    warnings.add(
      'leftovers',
      leftovers.length === 1
        ? `${leftovers[0]} is not from this run. Remove it, or use an empty folder.`
        : `${leftovers.length} files, such as ${leftovers[0]}, are not from this run. Remove them, or use an empty folder.`,
    );
  }

  close(): void {
    for (const file of this.#open.values()) closeSync(file);
    this.#open.clear();
  }

  /** A data set keeps its true poses and labels beside its scans, under the very names that are written here. */
  #refuseInputFolder(folder: string): void {
    if (!this.#inputFolders.has(realPath(folder))) return;
    throw new UsageError(
      `expected --out to be a folder of its own, but ${folder} is an input, whose files would be overwritten.`,
    );
  }

  #prepare(path: string): string {
    if (this.#inputs.has(realPath(path)))
      throw new UsageError(
        `${path} is an input, and would be overwritten. Choose another place for the output.`,
      );
    this.#refuseInputFolder(dirname(path));
    mkdirSync(dirname(path), { recursive: true });
    this.#written.add(path);
    return path;
  }
}

/** The scan's own name, or else its number as KITTI writes it. */
export function scanName({ name, index }: { name?: string; index: number }): string {
  return name ?? String(index).padStart(6, '0');
}

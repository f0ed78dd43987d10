// Which folder each recording of a batch gets, and what has been done of it.
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { dirname, join, parse, resolve } from 'node:path';
import { withFile } from '../../core/file-errors.js';
import type { Summary } from '../run/summary.js';

const RECORD_FILE = 'groundspeed-batch.json';
const RECORD_VERSION = 1;
/** These say nothing of which drive it is. */
const GENERAL_NAMES = ['points', 'capture', 'velodyne', 'velodyne_points', 'data'];

export interface Entry {
  /** Absolute. */
  input: string;
  name: string;
  folder: string;
}

export interface Outcome {
  /** Absent if it went well. */
  failure?: string;
  summary?: Pick<Summary, 'frames' | 'validFrames' | 'distance' | 'warnings'>;
}

/** It is written last, so a folder without one is of a run that was cut short. */
interface BatchRecord extends Outcome {
  version: number;
  input: string;
  /** Of the input's files and the settings. */
  fingerprint: string;
}

export const digestOf = (value: unknown): string =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex');

/** Other computers may be reading it. */
export function writeAtomically(path: string, content: string): void {
  const partial = `${path}.${hostname()}-${process.pid}.partial`;
  withFile('write', path, () => {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(partial, content, { flush: true });
    renameSync(partial, path);
  });
}

function recordIn(folder: string): BatchRecord | undefined {
  try {
    const record: BatchRecord = JSON.parse(readFileSync(join(folder, RECORD_FILE), 'utf8'));
    return record.version === RECORD_VERSION ? record : undefined;
  } catch {
    return undefined;
  }
}

function plainNameOf(input: string): string {
  const { dir, name, base } = parse(input);
  const stem = /\.[a-z]\w*$/i.test(base) ? name : base;
  const telling = GENERAL_NAMES.includes(stem) && dir !== input ? plainNameOf(dir) : stem;
  return (
    telling
      .replace(/[^\p{L}\p{N}_-]+/gu, '-')
      .replace(/^-+/, '')
      .slice(0, 60) || 'recording'
  );
}

/** Each input once, in an order that every shard agrees on. A name that several have gets a part of the path's digest. */
export function entriesOf(inputs: string[], out: string): Entry[] {
  const paths = [...new Set(inputs.map((input) => resolve(input)))].sort();
  const counts = new Map<string, number>();
  for (const name of paths.map((path) => plainNameOf(path).toLowerCase()))
    counts.set(name, (counts.get(name) ?? 0) + 1);
  return paths.map((input) => {
    const plain = plainNameOf(input);
    const distinct = `${plain}-${digestOf(input).slice(0, 8)}`;
    const owner = recordIn(join(out, plain))?.input;
    const isFree =
      owner === undefined && counts.get(plain.toLowerCase()) === 1 && !existsSync(join(out, distinct));
    const name = owner === input || isFree ? plain : distinct;
    return { input, name, folder: join(out, name) };
  });
}

/** The size and age of each file, which change when a recording is copied again or grows. */
function stampsOf(path: string, out: string, depth = 3): unknown {
  try {
    const stats = statSync(path);
    if (!stats.isDirectory()) return [stats.size, Math.floor(stats.mtimeMs)];
    const inner = depth > 0 ? readdirSync(path).filter((name) => join(path, name) !== out) : [];
    return inner.sort().map((name) => [name, stampsOf(join(path, name), out, depth - 1)]);
  } catch {
    return null;
  }
}

/** The records of a batch with these settings. */
export class Ledger {
  readonly #out: string;
  readonly #settings: string;
  readonly #fingerprints = new Map<string, string>();

  constructor(out: string, settings: unknown) {
    this.#out = resolve(out);
    this.#settings = digestOf(settings);
  }

  /** Undefined if the recording has not been processed as it is now. */
  outcomeOf(entry: Entry): Outcome | undefined {
    const record = recordIn(entry.folder);
    return record && record.fingerprint === this.#fingerprintOf(entry) ? record : undefined;
  }

  begin(entry: Entry): void {
    this.#fingerprintOf(entry);
    const path = join(entry.folder, RECORD_FILE);
    if (existsSync(path)) withFile('write', path, () => rmSync(path));
  }

  finish(entry: Entry, outcome: Outcome): void {
    const record: BatchRecord = {
      version: RECORD_VERSION,
      input: entry.input,
      fingerprint: this.#fingerprintOf(entry),
      ...outcome,
    };
    writeAtomically(join(entry.folder, RECORD_FILE), `${JSON.stringify(record, undefined, 2)}\n`);
  }

  #fingerprintOf({ input }: Entry): string {
    const fingerprint =
      this.#fingerprints.get(input) ?? digestOf([this.#settings, stampsOf(input, this.#out)]);
    this.#fingerprints.set(input, fingerprint);
    return fingerprint;
  }
}

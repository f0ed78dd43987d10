// Where a data set keeps its files: ROOT/sequences/NN/FOLDER/NAME.ENDING.

import { existsSync, readdirSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { InputError, quote, UsageError } from '../../core/errors.js';
import { withFile } from '../../core/file-errors.js';
import { byNumberInName } from '../../core/text.js';
import type { LabelConfig } from './label-config.js';

export interface Choice {
  split?: string;
  sequences?: string[];
}

export interface Sequence {
  name: string;
  folder: string;
  /** The sequence's folder relative to the data set's. Empty if the data set is that one sequence. */
  place: string;
}

const MOST_NAMED = 10;

export function listSome(names: string[]): string {
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '';
  return `${names.slice(0, MOST_NAMED).join(', ')}${more}`;
}

/** Lists file names in order, without their extension. The list is empty if there is no such folder. */
export function namesIn(folder: string, ending: string): string[] {
  const files = existsSync(folder) ? withFile('read', folder, () => readdirSync(folder)) : [];
  const names = files.filter((file) => file.endsWith(ending) && !file.startsWith('.'));
  return names.map((file) => file.slice(0, file.length - ending.length)).sort(byNumberInName);
}

export function splitOf({ splits }: LabelConfig, split: string): string[] {
  const numbers = splits.get(split);
  if (numbers) return numbers.map((number) => String(number).padStart(2, '0'));
  throw new UsageError(
    `expected one of the splits ${[...splits.keys()].join(', ') || '(there are none)'}, got ${quote(split)}.`,
  );
}

/** The chosen sequences, or else those of `usualSplit`, or else all. `root` may be one sequence's folder. */
export function sequencesIn(
  root: string,
  { split, sequences }: Choice,
  config: LabelConfig,
  usualSplit?: string,
): Sequence[] {
  const entries = withFile('read', root, () => readdirSync(root));
  if (!entries.includes('sequences')) {
    if (split || sequences)
      throw new InputError(`${root}: expected a folder "sequences" to choose from, got none.`);
    return [{ name: basename(resolve(root)), folder: root, place: '' }];
  }
  const present = namesIn(join(root, 'sequences'), '').filter((name) => /^\d+$/.test(name));
  const bySplit = sequences ? undefined : (split ?? usualSplit);
  const names = bySplit
    ? splitOf(config, bySplit)
    : (sequences?.map((name) => name.padStart(2, '0')) ?? present);
  const missing = names.filter((name) => !present.includes(name));
  if (missing.length > 0 || names.length === 0) {
    throw new InputError(
      `${root}: expected the sequences ${listSome(missing)}${bySplit ? ` of the split ${bySplit}` : ''}, got ${listSome(present) || 'none'}. Choose with --split or --sequences.`,
    );
  }
  return [...new Set(names)].map((name) => ({
    name,
    folder: join(root, 'sequences', name),
    place: join('sequences', name),
  }));
}

/**
 * Drops sequences without the folder, as test sequences have no labels. If none has it all are kept, so that
 * the error can name the first.
 */
export function thoseWith(folder: string, sequences: Sequence[]): Sequence[] {
  const having = sequences.filter((sequence) => existsSync(join(sequence.folder, folder)));
  return having.length > 0 ? having : sequences;
}

/** Lists the sequences' files of one kind. It fails if a sequence has none. */
export function filesIn(
  sequences: Sequence[],
  folder: string,
  ending: string,
): { sequence: Sequence; name: string; path: string }[] {
  return sequences.flatMap((sequence) => {
    const names = namesIn(join(sequence.folder, folder), ending);
    if (names.length === 0)
      throw new InputError(`${join(sequence.folder, folder)}: expected ${ending} files, got none.`);
    return names.map((name) => ({ sequence, name, path: join(sequence.folder, folder, name + ending) }));
  });
}

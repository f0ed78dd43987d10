import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../core/errors.js';
import type { Warnings } from '../../core/warnings.js';
import { ArrayFiles } from './array-file.js';
import { filesIn, listSome, namesIn, type Sequence } from './layout.js';

export interface Pair {
  name: string;
  truth: string;
  prediction: string;
  scan: string;
  /** The parent of the prediction's folder. */
  resultFolder: string;
}

/**
 * Each true file of `truthFolder`, with the prediction of the same name. Those are in "predictions", or
 * else in `runFolder`, where `run` writes them.
 */
export function pairFiles(
  sequences: Sequence[],
  predictions: string,
  [truthFolder, runFolder]: [string, string],
  warnings: Warnings,
): Pair[] {
  const missing: string[] = [];
  const extra: string[] = [];
  const pairs = sequences.flatMap((sequence) => {
    const truths = filesIn([sequence], truthFolder, '.label');
    const resultFolder = join(predictions, sequence.place);
    const [official, own] = ['predictions', runFolder].map((name) => join(resultFolder, name));
    const isOwn =
      !existsSync(official) &&
      existsSync(own) &&
      realpathSync(own) !== realpathSync(join(sequence.folder, truthFolder));
    const folder = isOwn ? own : official;
    const unpaired = new Set(namesIn(folder, '.label'));
    const pathOf = (name: string): string => join(folder, `${name}.label`);
    for (const { name } of truths) if (!unpaired.delete(name)) missing.push(pathOf(name));
    for (const name of unpaired) extra.push(pathOf(name));
    return truths.map(({ name, path }) => ({
      name,
      truth: path,
      prediction: pathOf(name),
      scan: join(sequence.folder, 'velodyne', `${name}.bin`),
      resultFolder,
    }));
  });
  if (missing.length > 0)
    throw new InputError(
      `expected a prediction for each of the ${pairs.length} true files, got none at ${listSome(missing)}.`,
    );
  if (extra.length > 0)
    warnings.add('no-truth', `these have no true labels, and are left out: ${listSome(extra)}.`);
  return pairs;
}

/** Reads ground truth and predictions. Each array is valid until the next pair is read. */
export class PairReader {
  readonly #truths = new ArrayFiles(Uint32Array);
  readonly #predictions = new ArrayFiles(Uint32Array);
  readonly #scans = new ArrayFiles(Float32Array);
  readonly #limit: number | undefined;
  #points = 0;

  /** With a `limit`, only each scan's first points count. */
  constructor(limit?: number) {
    this.#limit = limit;
  }

  labels(pair: Pair): { truth: Uint32Array; predicted: Uint32Array } {
    const truth = this.#truths.read(pair.truth);
    const predicted = this.#predictions.read(
      pair.prediction,
      this.#limit ? undefined : { count: truth.length, as: pair.truth },
    );
    const count = Math.min(truth.length, this.#limit ?? truth.length);
    if (predicted.length < count)
      throw new InputError(`${pair.prediction}: expected ${count} labels or more, got ${predicted.length}.`);
    this.#points = truth.length;
    return { truth: truth.subarray(0, count), predicted: predicted.subarray(0, count) };
  }

  /** The x, y, z and intensity of the pair whose labels were read last. */
  scan(pair: Pair): Float32Array {
    return this.#scans.read(pair.scan, { count: 4 * this.#points, as: pair.truth });
  }
}

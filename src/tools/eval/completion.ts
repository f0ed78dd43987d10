import { InputError } from '../../core/errors.js';
import { ArrayFiles } from '../dataset/array-file.js';
import type { LabelConfig } from '../dataset/label-config.js';
import type { Pair } from '../dataset/pairs.js';
import { ConfusionMatrix, meanOf, ratio } from './confusion.js';

export interface CompletionScores {
  scans: number;
  /** Precision, recall and IoU are of occupied against empty voxels. */
  precision: number;
  recall: number;
  completionIou: number;
  meanIou: number;
  iou: Record<string, number>;
}

const EMPTY = 0;

/** Returns the first predicted id that has no class, if any. `invalid` is a bit mask, highest bit first. */
function count(
  { counts, size }: ConfusionMatrix,
  truth: Uint16Array,
  predicted: Uint16Array,
  invalid: Uint8Array,
  classOf: Uint16Array,
): number | undefined {
  let bothEmpty = 0;
  for (let voxel = 0; voxel < truth.length; voxel++) {
    if ((invalid[voxel >> 3] << (voxel & 7)) & 0x80) continue;
    const trueId = truth[voxel];
    const predictedId = predicted[voxel];
    if ((trueId | predictedId) === EMPTY) bothEmpty++;
    else if (trueId === EMPTY || classOf[trueId] !== EMPTY) {
      if (predictedId !== EMPTY && classOf[predictedId] === EMPTY) return predictedId;
      counts[classOf[predictedId] * size + classOf[trueId]]++;
    }
  }
  counts[0] += bothEmpty;
  return undefined;
}

/** Voxels that are invalid, or whose true id has no class, are left out. */
export function scoreCompletion(pairs: Iterable<Pair>, { classes, classOf }: LabelConfig): CompletionScores {
  const truths = new ArrayFiles(Uint16Array);
  const predictions = new ArrayFiles(Uint16Array);
  const masks = new ArrayFiles(Uint8Array);
  const confusion = new ConfusionMatrix(classes.length);
  let scans = 0;
  for (const pair of pairs) {
    const truth = truths.read(pair.truth);
    const predicted = predictions.read(pair.prediction, { count: truth.length, as: pair.truth });
    const invalid = masks.read(pair.truth.replace(/label$/, 'invalid'), {
      count: Math.ceil(truth.length / 8),
      as: pair.truth,
    });
    const wrongId = count(confusion, truth, predicted, invalid, classOf);
    if (wrongId !== undefined) {
      throw new InputError(
        `${pair.prediction}: expected 0 for empty or the id of a scored class, got ${wrongId}. Predictions hold the data set's own ids, not learning classes.`,
      );
    }
    scans++;
  }
  const all = [...classes.keys()];
  const occupied = all.slice(1);
  const both = confusion.sum(occupied, occupied);
  const ious = occupied.map((index) => confusion.iouOf(index, all));
  return {
    scans,
    precision: ratio(both, confusion.sum(occupied, all)),
    recall: ratio(both, confusion.sum(all, occupied)),
    completionIou: ratio(both, confusion.sum(all, all) - confusion.sum([EMPTY], [EMPTY])),
    meanIou: meanOf(ious),
    iou: Object.fromEntries(occupied.map((index, i) => [classes[index].name, ious[i]])),
  };
}

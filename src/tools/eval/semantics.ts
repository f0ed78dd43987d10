import { ID_MASK, type LabelConfig } from '../dataset/label-config.js';
import { type Pair, PairReader } from '../dataset/pairs.js';
import { type ClassScores, ConfusionMatrix } from './confusion.js';
import { BANDS, bandOf } from './distance-bands.js';

export interface SemanticScores extends ClassScores {
  scans: number;
  byDistance?: (ClassScores & { from: number; to: number })[];
}

function count(
  { counts, size }: ConfusionMatrix,
  truth: Uint32Array,
  predicted: Uint32Array,
  classOf: Uint16Array,
): void {
  for (let i = 0; i < truth.length; i++)
    counts[classOf[predicted[i] & ID_MASK] * size + classOf[truth[i] & ID_MASK]]++;
}

function countByBand(
  bands: ConfusionMatrix[],
  scan: Float32Array,
  truth: Uint32Array,
  predicted: Uint32Array,
  classOf: Uint16Array,
): void {
  const [{ size }] = bands;
  for (let i = 0; i < truth.length; i++)
    bands[bandOf(scan, i)].counts[classOf[predicted[i] & ID_MASK] * size + classOf[truth[i] & ID_MASK]]++;
}

/** One confusion matrix over all scans. */
export function scoreSemantics(
  pairs: Iterable<Pair>,
  config: LabelConfig,
  { limit, byDistance }: { limit?: number; byDistance?: boolean },
): SemanticScores {
  const [whole, ...bands] = Array.from(
    { length: BANDS.length + 2 },
    () => new ConfusionMatrix(config.classes.length),
  );
  const reader = new PairReader(limit);
  let scans = 0;
  for (const pair of pairs) {
    const { truth, predicted } = reader.labels(pair);
    if (byDistance) countByBand(bands, reader.scan(pair), truth, predicted, config.classOf);
    else count(whole, truth, predicted, config.classOf);
    scans++;
  }
  for (const { counts } of bands) for (const [cell, points] of counts.entries()) whole.counts[cell] += points;
  const banded = BANDS.map((band, i) => ({ ...band, ...bands[i].scores(config) }));
  return { scans, ...whole.scores(config), ...(byDistance && { byDistance: banded }) };
}

import { ID_MASK, type LabelConfig } from '../dataset/label-config.js';
import { type Pair, PairReader } from '../dataset/pairs.js';
import { THINGS } from '../dataset/semantic-kitti.js';
import { ConfusionMatrix, meanOf, ratio } from './confusion.js';

export interface Quality {
  pq: number;
  sq: number;
  rq: number;
  iou: number;
}

export interface PanopticScores {
  scans: number;
  /** As `all.pq`, with the semantic IoU in place of the PQ of stuff. */
  pqDagger: number;
  all: Quality;
  things: Quality;
  stuff: Quality;
  classes: Record<string, Quality>;
}

/** Above this IoU, a segment can match only one other. */
const MATCH_IOU = 0.5;

/** Counts points by true label, then by predicted label. A segment is all points of one whole label. */
function overlapsOf(truth: Uint32Array, predicted: Uint32Array): Map<number, Map<number, number>> {
  const overlaps = new Map<number, Map<number, number>>();
  for (let start = 0, end = 0; start < truth.length; start = end) {
    while (end < truth.length && truth[end] === truth[start] && predicted[end] === predicted[start]) end++;
    const row = overlaps.get(truth[start]) ?? new Map<number, number>();
    if (row.size === 0) overlaps.set(truth[start], row);
    row.set(predicted[start], (row.get(predicted[start]) ?? 0) + end - start);
  }
  return overlaps;
}

class PanopticEvaluator {
  readonly confusion: ConfusionMatrix;
  /** Totals by class. `unmatched` counts false negatives and false positives alike. */
  readonly classes: { matches: number; iouSum: number; unmatched: number }[];
  readonly #config: LabelConfig;
  readonly #minPoints: number;

  constructor(config: LabelConfig, minPoints: number) {
    this.confusion = new ConfusionMatrix(config.classes.length);
    this.classes = config.classes.map(() => ({ matches: 0, iouSum: 0, unmatched: 0 }));
    this.#config = config;
    this.#minPoints = minPoints;
  }

  add(truth: Uint32Array, predicted: Uint32Array): void {
    const classOf = (label: number): number => this.#config.classOf[label & ID_MASK];
    const rows = [...overlapsOf(truth, predicted)].filter(
      ([label]) => !this.#config.classes[classOf(label)].isIgnored,
    );
    const trueAreas = new Map<number, number>();
    const predictedAreas = new Map<number, number>();
    for (const [trueLabel, row] of rows) {
      for (const [predictedLabel, points] of row) {
        trueAreas.set(trueLabel, (trueAreas.get(trueLabel) ?? 0) + points);
        predictedAreas.set(predictedLabel, (predictedAreas.get(predictedLabel) ?? 0) + points);
        this.confusion.counts[classOf(predictedLabel) * this.confusion.size + classOf(trueLabel)] += points;
      }
    }
    const unmatchedTrue = new Map(trueAreas);
    const unmatchedPredicted = new Map(predictedAreas);
    for (const [trueLabel, row] of rows) {
      for (const [predictedLabel, points] of row) {
        const iou =
          points / ((trueAreas.get(trueLabel) ?? 0) + (predictedAreas.get(predictedLabel) ?? 0) - points);
        if (iou <= MATCH_IOU || classOf(trueLabel) !== classOf(predictedLabel)) continue;
        this.classes[classOf(trueLabel)].matches++;
        this.classes[classOf(trueLabel)].iouSum += iou;
        unmatchedTrue.delete(trueLabel);
        unmatchedPredicted.delete(predictedLabel);
      }
    }
    for (const [label, points] of [...unmatchedTrue, ...unmatchedPredicted])
      if (points >= this.#minPoints) this.classes[classOf(label)].unmatched++;
  }
}

/** A segment that matches none counts against the score only from `minPoints` on. */
export function scorePanoptic(
  pairs: Iterable<Pair>,
  config: LabelConfig,
  { limit, minPoints }: { limit?: number; minPoints: number },
): PanopticScores {
  const reader = new PairReader(limit);
  const evaluator = new PanopticEvaluator(config, minPoints);
  let scans = 0;
  for (const pair of pairs) {
    const { truth, predicted } = reader.labels(pair);
    evaluator.add(truth, predicted);
    scans++;
  }
  const { iou } = evaluator.confusion.scores(config);
  const classes = config.classes.flatMap(({ name, isIgnored }, index) => {
    const { matches, iouSum, unmatched } = evaluator.classes[index];
    const sq = ratio(iouSum, matches);
    const rq = ratio(matches, matches + unmatched / 2);
    return isIgnored
      ? []
      : [{ name, isThing: THINGS.includes(name), quality: { pq: sq * rq, sq, rq, iou: iou[name] } }];
  });
  const meanOver = (some: typeof classes): Quality => {
    const mean = (part: keyof Quality): number => meanOf(some.map(({ quality }) => quality[part]));
    return { pq: mean('pq'), sq: mean('sq'), rq: mean('rq'), iou: mean('iou') };
  };
  return {
    scans,
    pqDagger: meanOf(classes.map(({ isThing, quality }) => (isThing ? quality.pq : quality.iou))),
    all: meanOver(classes),
    things: meanOver(classes.filter(({ isThing }) => isThing)),
    stuff: meanOver(classes.filter(({ isThing }) => !isThing)),
    classes: Object.fromEntries(classes.map(({ name, quality }) => [name, quality])),
  };
}

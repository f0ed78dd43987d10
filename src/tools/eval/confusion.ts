import type { LabelConfig } from '../dataset/label-config.js';

export const ratio = (part: number, whole: number): number => (whole > 0 ? part / whole : 0);
export const meanOf = (values: number[]): number =>
  ratio(
    values.reduce((sum, value) => sum + value, 0),
    values.length,
  );

export interface ClassScores {
  accuracy: number;
  /** The mIoU over all classes that are not ignored. A class that never occurs scores 0. */
  meanIou: number;
  iou: Record<string, number>;
}

/** Counts how often each class was predicted for each true class. */
export class ConfusionMatrix {
  readonly size: number;
  /** Indexed by `predicted * size + truth`. */
  readonly counts: Float64Array;

  constructor(size: number) {
    this.size = size;
    this.counts = new Float64Array(size * size);
  }

  sum(predictions: number[], truths: number[]): number {
    let sum = 0;
    for (const predicted of predictions)
      for (const truth of truths) sum += this.counts[predicted * this.size + truth];
    return sum;
  }

  /** Only points of the `scored` true classes count. */
  iouOf(index: number, scored: number[]): number {
    const all = [...Array(this.size).keys()];
    const truePositives = this.sum([index], [index]);
    return ratio(truePositives, this.sum([index], scored) + this.sum(all, [index]) - truePositives);
  }

  scores({ classes }: LabelConfig): ClassScores {
    const scored = [...classes.keys()].filter((index) => !classes[index].isIgnored);
    const ious = scored.map((index) => this.iouOf(index, scored));
    const truePositives = scored.reduce((sum, index) => sum + this.sum([index], [index]), 0);
    return {
      accuracy: ratio(truePositives, this.sum(scored, scored)),
      meanIou: meanOf(ious),
      iou: Object.fromEntries(scored.map((index, i) => [classes[index].name, ious[i]])),
    };
  }
}

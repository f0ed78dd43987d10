import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ID_MASK } from '../dataset/label-config.js';
import { type Pair, PairReader } from '../dataset/pairs.js';
import { GROUND_IDS, UNLABELLED_IDS, VEGETATION_ID } from '../dataset/semantic-kitti.js';
import { ConfusionMatrix, ratio } from './confusion.js';
import { BANDS, bandOf } from './distance-bands.js';
import { ElevationEvaluator, type ElevationScores } from './elevation.js';

export interface GroundQuality {
  precision: number;
  recall: number;
  f1: number;
  iou: number;
}

export interface GroundScores {
  scans: number;
  all: GroundQuality;
  withoutVegetation: GroundQuality;
  /** Present if the data set has its scans. */
  byDistance?: (GroundQuality & { from: number; to: number })[];
  /** Present if the results include elevation grids. */
  elevation?: ElevationScores;
}

const OTHER = 0;
const GROUND = 1;
const VEGETATION = 2;
const UNLABELLED = 3;
const KIND_OF = new Uint8Array(ID_MASK + 1);
for (const id of GROUND_IDS) KIND_OF[id] = GROUND;
for (const id of UNLABELLED_IDS) KIND_OF[id] = UNLABELLED;
KIND_OF[VEGETATION_ID] = VEGETATION;
const KINDS = [OTHER, GROUND, VEGETATION, UNLABELLED];

function qualityOf(confusions: ConfusionMatrix[], notGround: number[]): GroundQuality {
  const sum = (predictions: number[], truths: number[]): number =>
    confusions.reduce((all, one) => all + one.sum(predictions, truths), 0);
  const truePositives = sum([GROUND], [GROUND]);
  const predicted = sum([GROUND], [GROUND, ...notGround]);
  const actual = sum(KINDS, [GROUND]);
  return {
    precision: ratio(truePositives, predicted),
    recall: ratio(truePositives, actual),
    f1: ratio(2 * truePositives, predicted + actual),
    iou: ratio(truePositives, predicted + actual - truePositives),
  };
}

/** Ground against all else, pooled over all scans. "Unknown" counts as not ground. */
export function scoreGround(
  pairs: Iterable<Pair>,
  { limit, cellSize }: { limit?: number; cellSize: number },
): GroundScores {
  const bands = Array.from({ length: BANDS.length + 1 }, () => new ConfusionMatrix(KINDS.length));
  const reader = new PairReader(limit);
  const elevation = new ElevationEvaluator(cellSize);
  let scans = 0;
  let hasScans = false;
  let hasGrids = false;
  for (const pair of pairs) {
    const grid = join(pair.resultFolder, 'ground', `${pair.name}.npy`);
    // The first pair decides whether scans and grids are expected for all.
    if (scans++ === 0) {
      hasScans = existsSync(pair.scan);
      hasGrids = existsSync(pair.scan) && existsSync(grid);
    }
    const { truth, predicted } = reader.labels(pair);
    const scan = hasScans ? reader.scan(pair) : undefined;
    for (let i = 0; i < truth.length; i++)
      bands[scan ? bandOf(scan, i) : 0].counts[
        KIND_OF[predicted[i] & ID_MASK] * KINDS.length + KIND_OF[truth[i] & ID_MASK]
      ]++;
    if (scan && hasGrids)
      elevation.add(grid, scan.subarray(0, 4 * truth.length), (i) => KIND_OF[truth[i] & ID_MASK] === GROUND);
  }
  return {
    scans,
    all: qualityOf(bands, [OTHER, VEGETATION]),
    withoutVegetation: qualityOf(bands, [OTHER]),
    ...(hasScans && {
      byDistance: BANDS.map((band, i) => ({ ...band, ...qualityOf([bands[i]], [OTHER, VEGETATION]) })),
    }),
    ...(hasGrids && { elevation: elevation.scores() }),
  };
}

import type { CompletionScores } from '../tools/eval/completion.js';
import type { GroundQuality, GroundScores } from '../tools/eval/ground.js';
import type { OdometryScores } from '../tools/eval/odometry.js';
import type { PanopticScores, Quality } from '../tools/eval/panoptic.js';
import type { SemanticScores } from '../tools/eval/semantics.js';
import type { TrackScores } from '../tools/eval/tracks.js';
import { fixed, percent, type Row } from './table.js';

const bandName = ({ from, to }: { from: number; to: number }): string => `${from}-${to} m`;

export function odometryTables(scores: OdometryScores): Row[][] {
  const drift: Row[] =
    scores.segments > 0
      ? [
          ['Drift, %', fixed(scores.translationPercent, 3)],
          ['Drift, deg per 100 m', fixed(scores.rotationDegPer100m, 3)],
        ]
      : [['Drift', 'needs 100 m']];
  return [
    [
      ['Poses', scores.poses],
      ['Path, m', fixed(scores.pathMetres, 1)],
      [
        'Alignment',
        scores.alignment === '7dof' ? `7dof, scale ${scores.scale.toPrecision(5)}` : scores.alignment,
      ],
      ...drift,
      ['ATE RMSE, m', fixed(scores.ateRmseMetres, 3)],
    ],
    [
      ['RPE per step', 'm', 'deg'],
      ['mean', fixed(scores.rpeMeanMetres, 4), fixed(scores.rpeMeanDeg, 4)],
      ['RMSE', fixed(scores.rpeRmseMetres, 4), fixed(scores.rpeRmseDeg, 4)],
    ],
  ];
}

export function groundTables({
  scans,
  all,
  withoutVegetation,
  byDistance = [],
  elevation,
}: GroundScores): Row[][] {
  const row = (name: string, { precision, recall, f1, iou }: GroundQuality): Row => [
    name,
    ...[precision, recall, f1, iou].map(percent),
  ];
  return [
    [
      [`${scans} scans, %`, 'Precision', 'Recall', 'F1', 'IoU'],
      row('All', all),
      row('Without vegetation', withoutVegetation),
      ...byDistance.map((band) => row(bandName(band), band)),
    ],
    elevation
      ? [
          ['Cells with true ground', elevation.cells],
          ['Of those with a height, %', percent(elevation.covered)],
          ['Mean absolute error, m', fixed(elevation.meanAbsoluteMetres, 3)],
          ['RMSE, m', fixed(elevation.rmseMetres, 3)],
        ]
      : [],
  ];
}

export function trackTables(scores: TrackScores): Row[][] {
  return [
    [
      ['Objects, once for each frame', scores.objects],
      ['Recall, %', percent(scores.recall)],
      ['Tracks per object', fixed(scores.tracksPerObject, 2)],
      ['Id switches per 100', fixed(scores.switchesPer100, 2)],
      ['Median speed error, m/s', fixed(scores.medianSpeedError, 3)],
    ],
  ];
}

export function semanticTables(scores: SemanticScores): Row[][] {
  const { scans, byDistance = [] } = scores;
  const columns = [scores, ...byDistance];
  return [
    [
      [`${scans} scans, IoU in %`, 'All', ...byDistance.map(bandName)],
      ...Object.keys(scores.iou).map((name) => [name, ...columns.map(({ iou }) => percent(iou[name]))]),
      ['Mean', ...columns.map(({ meanIou }) => percent(meanIou))],
      ['Accuracy', ...columns.map(({ accuracy }) => percent(accuracy))],
    ],
  ];
}

export function panopticTables({ scans, classes, things, stuff, all, pqDagger }: PanopticScores): Row[][] {
  const row = ([name, { pq, sq, rq, iou }]: [string, Quality]): Row => [
    name,
    ...[pq, sq, rq, iou].map(percent),
  ];
  const means = Object.entries({ Things: things, Stuff: stuff, All: all });
  return [
    [
      [`${scans} scans, %`, 'PQ', 'SQ', 'RQ', 'IoU'],
      ...[...Object.entries(classes), ...means].map(row),
      ['PQ†', percent(pqDagger)],
    ],
  ];
}

export function completionTables({
  scans,
  iou,
  meanIou,
  precision,
  recall,
  completionIou,
}: CompletionScores): Row[][] {
  const rowsOf = (shares: Record<string, number>): Row[] =>
    Object.entries(shares).map(([name, share]) => [name, percent(share)]);
  return [
    [[`${scans} scans`, 'IoU, %'], ...rowsOf(iou), ['Mean', percent(meanIou)]],
    [
      ['Occupied against empty', '%'],
      ...rowsOf({ Precision: precision, Recall: recall, IoU: completionIou }),
    ],
  ];
}

import type { Command } from 'commander';
import { UsageError } from '../core/errors.js';
import { type LabelConfig, loadLabelConfig } from '../tools/dataset/label-config.js';
import { sequencesIn } from '../tools/dataset/layout.js';
import { type Pair, pairFiles } from '../tools/dataset/pairs.js';
import { MOTION_LABELS, SEMANTIC_LABELS } from '../tools/dataset/semantic-kitti.js';
import { scoreCompletion } from '../tools/eval/completion.js';
import { scoreGround } from '../tools/eval/ground.js';
import { scorePanoptic } from '../tools/eval/panoptic.js';
import { scoreSemantics } from '../tools/eval/semantics.js';
import { parseLength, wholeNumber } from './arguments.js';
import { type DatasetFlags, jsonOption, onDataset, terminalWarnings } from './dataset-flags.js';
import { completionTables, groundTables, panopticTables, semanticTables } from './eval-tables.js';
import { withProgress } from './progress.js';
import { percent, print } from './table.js';

interface Flags extends DatasetFlags {
  limit?: number;
  byDistance?: boolean;
  minPoints: number;
  cellSize: number;
}

/** Where the truth lies in a sequence, and where `run` writes its answer. */
const FOLDERS: Record<string, [string, string]> = {
  mos: ['labels', 'moving'],
  completion: ['voxels', 'predictions'],
};

function addTask(
  parent: Command,
  name: string,
  description: string,
  score: (pairs: Iterable<Pair>, config: LabelConfig, flags: Flags) => void,
): Command {
  const command = onDataset(parent.command(name).description(description), 'valid')
    .argument(
      '[predictions]',
      'a folder of the same layout, or what "run" wrote (default: the data set itself)',
    )
    .addOption(jsonOption())
    .action((dataset: string, predictions: string | undefined, flags: Flags) => {
      const config = loadLabelConfig(flags.labels, name === 'mos' ? MOTION_LABELS : SEMANTIC_LABELS);
      const sequences = sequencesIn(dataset, flags, config, 'valid');
      const pairs = pairFiles(
        sequences,
        predictions ?? dataset,
        FOLDERS[name] ?? ['labels', 'labels'],
        terminalWarnings(),
      );
      score(withProgress(pairs), config, flags);
    });
  return name === 'completion'
    ? command
    : command.option('--limit <count>', "score only each scan's first points", wholeNumber(1, 1e9));
}

function scoreMotion(pairs: Iterable<Pair>, config: LabelConfig, flags: Flags): void {
  const moving = config.classes.at(-1);
  if (config.classes.length !== 3 || !moving)
    throw new UsageError(
      `expected a label config with the classes ignored, static and moving, got ${config.classes.length} classes.`,
    );
  const { scans, iou } = scoreSemantics(pairs, config, flags);
  print({ scans, movingIou: iou[moving.name] }, flags, ({ movingIou }) => [
    [
      ['Scans', scans],
      ['IoU of moving, %', percent(movingIou)],
    ],
  ]);
}

export function addLabelTasks(parent: Command): void {
  addTask(
    parent,
    'ground',
    'precision, recall, F1 and IoU of the ground, and the error of its height',
    (pairs, _, flags) => print(scoreGround(pairs, flags), flags, groundTables),
  ).option('--cell-size <metres>', 'the ground.gridCellSize of the results', parseLength, 1);
  addTask(parent, 'semantics', 'the IoU of each class', (pairs, config, flags) =>
    print(scoreSemantics(pairs, config, flags), flags, semanticTables),
  ).option('--by-distance', 'also in bands of 10 m');
  addTask(parent, 'mos', 'the IoU of moving objects', scoreMotion);
  addTask(parent, 'panoptic', 'panoptic, segmentation and recognition quality', (pairs, config, flags) =>
    print(scorePanoptic(pairs, config, flags), flags, panopticTables),
  ).option('--min-points <count>', 'a smaller segment without a match is no error', wholeNumber(0, 1e9), 50);
  addTask(parent, 'completion', 'the IoU of completed voxel grids', (pairs, config, flags) =>
    print(scoreCompletion(pairs, config), flags, completionTables),
  );
}

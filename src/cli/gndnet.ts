import { join } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../core/errors.js';
import { loadLabelConfig } from '../tools/dataset/label-config.js';
import { filesIn, sequencesIn } from '../tools/dataset/layout.js';
import { SEMANTIC_LABELS } from '../tools/dataset/semantic-kitti.js';
import type { TrainingSample } from '../tools/training-samples/samples.js';
import { wholeNumber } from './arguments.js';
import { type DatasetFlags, onDataset } from './dataset-flags.js';
import { withProgress } from './progress.js';

type Planned = [name: string, make: () => TrainingSample];

async function writeSamples(out: string, plan: Planned[]): Promise<void> {
  const folder = new (await import('../tools/training-samples/sample-folder.js')).SampleFolder(out);
  try {
    for (const [name, make] of withProgress(plan)) await folder.add(name, make());
  } finally {
    folder.close();
  }
  if (folder.written === 0) throw new InputError('expected scans with ground in them, got none.');
  if (folder.leftOut > 0) console.error(`warning: ${folder.leftOut} had no ground, and are left out.`);
  console.log(`${folder.written} samples are in ${out}`);
}

async function simulate({ out, scans, seed }: { out: string; scans: number; seed: number }): Promise<void> {
  const { augmented, simulatedSample } = await import('../tools/training-samples/samples.js');
  const seeds = Array.from({ length: scans }, (_, i) => seed + i);
  await writeSamples(
    out,
    seeds.map((one) => [`simulated-${one}`, () => augmented(simulatedSample(one), one + 1e9)]),
  );
}

async function prepare(
  dataset: string,
  flags: DatasetFlags & { out: string; copies: number; every: number },
): Promise<void> {
  const { augmented, labelledSample } = await import('../tools/training-samples/samples.js');
  const sequences = sequencesIn(dataset, flags, loadLabelConfig(flags.labels, SEMANTIC_LABELS), 'train');
  const files = filesIn(sequences, 'labels', '.label').filter((_, i) => i % flags.every === 0);
  const plan = files.flatMap(({ sequence, name, path }, i) =>
    Array.from({ length: flags.copies + 1 }, (_, copy): Planned => {
      const scan = join(sequence.folder, 'velodyne', `${name}.bin`);
      const seed = copy * files.length + i;
      return [
        `${sequence.name}-${name}-${copy}`,
        () => augmented(labelledSample(scan, path), copy > 0 ? seed : undefined),
      ];
    }),
  );
  await writeSamples(flags.out, plan);
}

export function addCommand(program: Command): void {
  const parent = program.command('gndnet').description('make samples to train a ground model on');
  parent
    .command('simulate')
    .description('from simulated landscapes')
    .requiredOption('--out <folder>', 'where to write them')
    .option('--scans <count>', 'each in a landscape of its own', wholeNumber(1, 1e6), 1000)
    .option('--seed <number>', 'of the first; the others follow', wholeNumber(0, 1e8), 0)
    .action(simulate);
  onDataset(parent.command('prepare').description('from labelled scans'), 'train')
    .requiredOption('--out <folder>', 'where to write them')
    .option('--every <count>', 'take one scan in so many', wholeNumber(1, 1e6), 1)
    .option('--copies <count>', 'augmented ones, beside each plain one', wholeNumber(0, 1000), 1)
    .action(prepare);
}

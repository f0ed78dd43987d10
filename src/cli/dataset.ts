import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { bytesOf } from '../core/bytes.js';
import { InputError, listenError, UsageError } from '../core/errors.js';
import { loadConfig } from '../pipeline/config/load.js';
import { DEFAULT_HTTP } from '../pipeline/config/schema.js';
import { untilToldToStop } from '../service/daemon/signals.js';
import { accumulate } from '../tools/dataset/accumulate.js';
import { DatasetBrowser } from '../tools/dataset/browser.js';
import { countContent, countFiles } from '../tools/dataset/census.js';
import { expectElsewhere, writeAside } from '../tools/dataset/destination.js';
import { type LabelConfig, loadLabelConfig } from '../tools/dataset/label-config.js';
import { filesIn, type Sequence, sequencesIn, thoseWith } from '../tools/dataset/layout.js';
import { type Prediction, predict } from '../tools/dataset/predict.js';
import { Remapper } from '../tools/dataset/remap.js';
import { LABELS_BY_TASK, SEMANTIC_LABELS } from '../tools/dataset/semantic-kitti.js';
import { checkSubmission, TASKS } from '../tools/dataset/submission.js';
import { repeated, setOption, wholeNumber } from './arguments.js';
import { type DatasetFlags, jsonOption, onDataset, terminalWarnings } from './dataset-flags.js';
import { progressBar, withProgress } from './progress.js';
import { percent, print } from './table.js';

type Opened = { sequences: Sequence[]; config: LabelConfig };

function open(dataset: string, flags: DatasetFlags, usualSplit?: string): Opened {
  const config = loadLabelConfig(flags.labels, SEMANTIC_LABELS);
  return { sequences: sequencesIn(dataset, flags, config, usualSplit), config };
}

async function withBar<Result>(
  sequences: Sequence[],
  work: (onScans: (count?: number) => void) => Result,
): Promise<Awaited<Result>> {
  const bar = progressBar(filesIn(sequences, 'velodyne', '.bin').length);
  try {
    return await work((count = 1) => bar.increment(count));
  } finally {
    bar.stop();
  }
}

function count(dataset: string, flags: DatasetFlags): void {
  const { sequences, config } = open(dataset, flags);
  const counts = countFiles(sequences, config);
  const [scans, labels] = (['scans', 'labels'] as const).map((kind) =>
    counts.reduce((sum, one) => sum + one[kind], 0),
  );
  const rows = counts.map((one) => [one.sequence, one.split ?? '', one.scans, one.labels]);
  print({ scans, labels, sequences: counts }, flags, () => [
    [['Sequence', 'Split', 'Scans', 'Labels'], ...rows, ['All', '', scans, labels]],
  ]);
}

function content(dataset: string, flags: DatasetFlags): void {
  const { sequences, config } = open(dataset, flags, 'train');
  print(countContent(withProgress(filesIn(sequences, 'labels', '.label')), config), flags, (result) => {
    const columns = sequences.length > 1 ? sequences.map(({ name }) => name) : [];
    const rows = result.classes.map(({ id, name, points, share }, i) => [
      name ?? '(not listed)',
      id,
      points,
      percent(share),
      ...columns.map((column) => percent(result.sequences[column][i].share)),
    ]);
    return [[['Class', 'Id', 'Points', '%', ...columns], ...rows]];
  });
}

function remap(
  dataset: string,
  flags: DatasetFlags & { out?: string; inPlace?: boolean; inverse?: boolean; predictions?: boolean },
): void {
  if (!flags.out && !flags.inPlace) throw new UsageError('expected --out FOLDER or --in-place, got neither.');
  const { sequences, config } = open(dataset, flags);
  const folder = flags.predictions ? 'predictions' : 'labels';
  const files = filesIn(
    flags.split || flags.sequences ? sequences : thoseWith(folder, sequences),
    folder,
    '.label',
  );
  const remapper = new Remapper(config, flags.inverse ?? false);
  if (flags.out) expectElsewhere(flags.out, sequences, [folder]);
  // In place, a file that cannot be mapped must be found before anything is written.
  else for (const { path } of withProgress(files)) remapper.read(path);
  // No file is replaced before all are written, or a full disk would leave the data set half remapped.
  const replacements = Array.from(withProgress(files), ({ sequence, name, path }) =>
    writeAside(
      join(flags.out ?? dataset, sequence.place, folder, `${name}.label`),
      bytesOf(remapper.read(path)),
    ),
  );
  for (const replace of replacements) replace();
  console.log(`${files.length} files are remapped, in ${flags.out ?? dataset}`);
}

async function joinScans(
  dataset: string,
  flags: DatasetFlags & { out: string; scans: number },
): Promise<void> {
  const { sequences } = open(dataset, flags);
  expectElsewhere(flags.out, sequences, ['', 'velodyne', 'labels']);
  await withBar(sequences, (onScan) => {
    for (const sequence of sequences) accumulate(sequence, flags.out, flags.scans, onScan);
  });
  console.log(`Results are in ${flags.out}`);
}

async function validate(
  dataset: string,
  zip: string,
  flags: DatasetFlags & { task: keyof typeof TASKS },
): Promise<void> {
  const { predictions, faults } = await checkSubmission(
    zip,
    open(dataset, flags, 'test').sequences,
    flags.task,
  );
  if (faults.length > 0) throw new InputError(`${zip} would be refused.\n${faults.join('\n')}`);
  console.log(
    `${zip} is fit to submit for ${flags.task}: ${predictions} predictions. Their values are not checked.`,
  );
}

async function run(
  dataset: string,
  flags: DatasetFlags & Pick<Prediction, 'task' | 'out'> & { jobs: number; config?: string; set?: string[] },
): Promise<void> {
  const { sequences } = open(dataset, flags);
  const config = loadConfig(flags.config, flags.set);
  expectElsewhere(flags.out, sequences, ['']);
  const { done, passedOver, unreadable } = await withBar(sequences, (onScans) =>
    predict(sequences, flags.jobs, { ...flags, config, warnings: terminalWarnings(), onScans }),
  );
  console.log(`Sequences: ${done} processed, ${passedOver} done before.\nResults are in ${flags.out}`);
  if (unreadable > 0)
    throw new InputError(`${unreadable} of the scans could not be read, and have empty predictions.`);
}

async function view(
  dataset: string,
  flags: DatasetFlags & {
    predictions?: string[];
    voxels?: boolean;
    port: number;
    task: keyof typeof LABELS_BY_TASK;
  },
): Promise<void> {
  const config = loadLabelConfig(flags.labels, LABELS_BY_TASK[flags.task]);
  const browser = new DatasetBrowser(
    sequencesIn(dataset, flags, config),
    flags.predictions ?? [],
    config,
    flags.voxels ?? false,
    flags.task === 'mos' ? 'moving' : 'labels',
  );
  const { buildDatasetApp } = await import('../tools/dataset/app.js');
  const stopped = untilToldToStop();
  const app = await buildDatasetApp(browser);
  const { host } = DEFAULT_HTTP;
  const url = await app.listen({ host, port: flags.port }).catch((error) => {
    throw listenError(error, `${host}:${flags.port}`, '--port');
  });
  console.log(`groundspeed is serving on ${url}. Open that in a browser. Ctrl-C stops it.`);
  await stopped;
  await app.close();
}

export function addCommand(program: Command): void {
  const parent = program.command('dataset').description("work on a data set in SemanticKITTI's layout");
  const add = (name: string, description: string, usualSplit?: string): Command =>
    onDataset(parent.command(name).description(description), usualSplit);
  add('count', 'count the scans and label files').addOption(jsonOption()).action(count);
  add('content', "count each class's points", 'train').addOption(jsonOption()).action(content);
  add('remap', "turn the data set's ids into learning classes, or back")
    .option('--out <folder>', 'where to write them')
    .addOption(new Option('--in-place', 'overwrite the files').conflicts('out'))
    .option('--inverse', 'from learning classes to ids')
    .option('--predictions', 'take the folders "predictions", not "labels"')
    .action(remap);
  add('accumulate', 'join each scan with the ones before, by their poses')
    .requiredOption('--out <folder>', 'where to write them')
    .option('--scans <count>', 'how many to join', wholeNumber(1, 200), 5)
    .action(joinScans);
  add('validate', 'check a submission as the benchmark would', 'test')
    .argument('<zip>', 'the submission')
    .addOption(
      new Option('--task <name>', 'what it is for').choices(Object.keys(TASKS)).default('segmentation'),
    )
    .action(validate);
  add('run', 'write predictions in the layout of a submission; run it again to resume')
    .requiredOption('--out <folder>', 'where to write them')
    .addOption(
      new Option('--task <name>', 'ground with track ids, or moving objects')
        .choices(['ground', 'mos'])
        .default('ground'),
    )
    .option('--jobs <count>', 'sequences at a time', wholeNumber(1, 64), Math.min(availableParallelism(), 8))
    .option('--config <file>', "take the stages' settings from this config")
    .addOption(setOption())
    .action(run);
  add('view', 'show labels and predictions in the browser')
    .option('--predictions <folder>', 'a set to show too; may be repeated', repeated(String))
    .addOption(
      new Option('--task <name>', 'what counts as an error')
        .choices(Object.keys(LABELS_BY_TASK))
        .default('semantics'),
    )
    .option('--voxels', 'the voxel grids, not the scans')
    .option('--port <number>', '0 takes a free one', wholeNumber(0, 65535), DEFAULT_HTTP.port)
    .action(view);
}

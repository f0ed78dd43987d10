import { existsSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { InputError, UsageError } from '../core/errors.js';
import { withFile } from '../core/file-errors.js';
import { numberRows } from '../io/table/number-table.js';
import { calibBeside, readLidarPoses } from '../io/table/pose-files.js';
import { ALIGNMENTS, type Alignment, align, pairPoses, scoreOdometry } from '../tools/eval/odometry.js';
import { scoreTracks, type TrackRules } from '../tools/eval/tracks.js';
import { trajectoryPlot } from '../tools/eval/trajectory-plot.js';
import { readTrueObjects } from '../tools/eval/true-objects.js';
import { parseLength, wholeNumber } from './arguments.js';
import { jsonOption } from './dataset-flags.js';
import { addLabelTasks } from './eval-labels.js';
import { odometryTables, trackTables } from './eval-tables.js';
import { print } from './table.js';

/** The path itself, or for a folder the first of `names` that it holds. */
function fileAt(path: string, names: string[]): string {
  if (!withFile('read', path, () => statSync(path)).isDirectory()) return path;
  const found = names.map((name) => join(path, name)).find(existsSync);
  if (!found) throw new InputError(`${path}: expected ${names.join(' or ')} in it, got none.`);
  return found;
}

function evalOdometry(
  truthPlace: string,
  estimatePlace: string,
  flags: { align: Alignment; calib?: string | false; plot?: string; json?: boolean },
): void {
  if (flags.plot !== undefined && !/\.svg$/i.test(flags.plot))
    throw new UsageError(`expected --plot to end in .svg, got ${flags.plot}.`);
  const truthPath = fileAt(truthPlace, ['poses.txt', 'truth.tum', 'poses.tum']);
  const calib = flags.calib === false ? undefined : (flags.calib ?? calibBeside(truthPath));
  const truth = readLidarPoses(truthPath, calib);
  if (flags.calib && !truth.isConverted)
    throw new InputError(
      `expected a line "Tr:" in ${calib} and KITTI rows in ${truthPath}, for --calib, got ${truth.times ? 'TUM rows' : 'no such line'}.`,
    );
  if (truth.isConverted && !flags.calib)
    console.error(
      `The truth is taken into the lidar's frame by ${calib}. For an estimate in the camera's frame, add --no-calib.`,
    );
  const estimate = readLidarPoses(
    fileAt(estimatePlace, truth.times ? ['poses.tum', 'poses.txt'] : ['poses.txt', 'poses.tum']),
    undefined,
  );
  const aligned = align(pairPoses(truth, estimate), flags.align);
  const scores = scoreOdometry(aligned, flags.align);
  if (scores.poses < estimate.poses.length)
    console.error(
      `warning: ${estimate.poses.length - scores.poses} of the estimate's poses have no truth, and are left out.`,
    );
  const { plot } = flags;
  if (plot) withFile('write', plot, () => writeFileSync(plot, trajectoryPlot(aligned)));
  print(scores, flags, odometryTables);
}

async function evalTracks(
  truthPlace: string,
  results: string,
  flags: TrackRules & { json?: boolean },
): Promise<void> {
  const times: number[] = [];
  for await (const { t } of numberRows(join(results, 'motion.csv'), ['t'])) times.push(t);
  const truth = await readTrueObjects(fileAt(truthPlace, ['objects.csv', 'truth-boxes.csv']), times);
  print(await scoreTracks(truth, join(results, 'tracks.csv'), times.length, flags), flags, trackTables);
}

export function addCommand(program: Command): void {
  const command = program.command('eval').description('score results against the truth');
  command
    .command('odometry')
    .description("KITTI's drift, ATE and RPE")
    .argument('<truth>', 'poses as KITTI or TUM, or a folder with poses.txt or truth.tum')
    .argument('<estimate>', 'the same, or what "run" wrote')
    .addOption(
      new Option('--align <kind>', 'fit the estimate onto the truth first')
        .choices(ALIGNMENTS)
        .default('none'),
    )
    .option(
      '--calib <file>',
      "its line Tr takes the truth from the camera's frame to the lidar's (default: calib.txt beside the truth)",
    )
    .option('--no-calib', 'take the truth as it is')
    .option('--plot <file>', 'draw both trajectories, as SVG')
    .addOption(jsonOption())
    .action(evalOdometry);
  command
    .command('tracks')
    .description('recall, id switches and the error of speed')
    .argument('<truth>', 'a CSV of boxes, or a folder with objects.csv or truth-boxes.csv')
    .argument('<results>', 'the folder that "run" wrote')
    .option('--range <metres>', 'ask only for objects this near', parseLength, 30)
    .option(
      '--min-points <count>',
      'and with this many points, where the truth counts them',
      wholeNumber(0, 1e9),
      20,
    )
    .option('--skip <frames>', 'and after these first frames', wholeNumber(0, 1e9), 5)
    .addOption(jsonOption())
    .action(evalTracks);
  addLabelTasks(command);
}

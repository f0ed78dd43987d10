import { type Command, InvalidArgumentError } from 'commander';
import { UsageError } from '../core/errors.js';
import { OutputFolder } from '../io/output-folder.js';
import type { Stage } from '../pipeline/settings.js';
import { LIDAR_STAGES } from '../pipeline/settings.js';
import { runRecordings } from '../tools/run/run.js';
import type { Summary } from '../tools/run/summary.js';
import { wholeNumber } from './arguments.js';
import { BatchConsole } from './batch-console.js';
import { type DriveFlags, openInputs, withDriveInputs } from './inputs.js';

export interface RunFlags extends DriveFlags {
  out: string;
  only?: Stage[];
  threads: number;
  dopplerFiles?: boolean;
  movingLabels?: boolean;
  mcap?: boolean;
  occupancy?: boolean;
  map?: boolean;
}

/** These need a lidar's tracks. */
const LIDAR_FLAGS = {
  movingLabels: { flag: '--moving-labels', verb: 'marks' },
  occupancy: { flag: '--occupancy', verb: 'uses' },
  map: { flag: '--map', verb: 'collects' },
};

function parseStages(text: string): Stage[] {
  return text.split(',').map((name) => {
    const stage = LIDAR_STAGES.find((known) => known === name.trim());
    if (!stage) throw new InvalidArgumentError(`Expected stages from ${LIDAR_STAGES.join(', ')}.`);
    return stage;
  });
}

function describe({ frames, validFrames, distance, stages }: Summary, folder: string): string {
  const motion =
    distance === undefined
      ? ''
      : `, ${validFrames} with a valid velocity, ${distance.toFixed(1)} m travelled`;
  const times = Object.entries(stages).map(
    ([stage, { medianMs }]) => `${stage} ${medianMs.toPrecision(2)} ms`,
  );
  return `${frames} frames${motion}.\nMedian per frame: ${times.join(', ')}.\nResults are in ${folder}`;
}

const lidarFlagIn = (flags: Partial<RunFlags>): { flag: string; verb: string } | undefined =>
  Object.entries(LIDAR_FLAGS).find(([name]) => flags[name as keyof RunFlags])?.[1];

export function stagesOf(flags: Partial<RunFlags>): Stage[] {
  // Obstacles stand on the ground, and are tracked in the odometry's frame.
  if (!flags.only || flags.only.includes('obstacles'))
    return [flags.occupancy || flags.mcap ? 'occupancy' : 'tracks'];
  const lidarFlag = lidarFlagIn(flags);
  if (!lidarFlag) return flags.only;
  throw new UsageError(
    `expected --only to include obstacles, which ${lidarFlag.flag} needs, got ${flags.only}.`,
  );
}

export async function runToFolder(
  paths: string[],
  flags: RunFlags,
  terminal: BatchConsole,
): Promise<Summary> {
  const stages = stagesOf(flags);
  const lidarFlag = lidarFlagIn(flags);
  const { inputs, measurements, config } = await openInputs(paths, flags, terminal.warnings);
  const recordings = inputs.map(({ recording }) => recording);
  if (recordings.some(({ kind }) => kind === 'radar') && stages.every((stage) => stage === 'ground')) {
    throw new UsageError(
      `expected --only to include odometry or obstacles, since a radar has no ground, got ${flags.only}.`,
    );
  }
  if (lidarFlag && recordings.every(({ kind }) => kind === 'radar'))
    throw new UsageError(
      `expected a lidar, whose points ${lidarFlag.flag} ${lidarFlag.verb}, got only radar.`,
    );
  if (flags.occupancy && config.occupancy?.enabled === false)
    throw new UsageError('expected occupancy.enabled to be true, which --occupancy needs, got false.');
  const out = new OutputFolder(flags.out, recordings);
  const job = {
    inputs,
    measurements,
    parameters: config,
    stages,
    threads: flags.threads,
    flags,
    out,
    warnings: terminal.warnings,
  };
  return await terminal
    .track(recordings, (onFrame) => runRecordings({ ...job, onFrame }))
    .finally(() => out.close());
}

export async function run(paths: string[], flags: RunFlags): Promise<void> {
  const terminal = new BatchConsole();
  console.log(describe(await runToFolder(paths, flags, terminal), flags.out));
  terminal.failIfScansWereLost();
}

/** The flags that say what is written, and where. */
export function withResultFlags(command: Command): Command {
  return command
    .requiredOption('--out <folder>', 'where to write the results')
    .option(
      '--only <stages>',
      `run only these of ${LIDAR_STAGES.join(',')}; obstacles runs them all`,
      parseStages,
    )
    .option(
      '--threads <count>',
      'with 2 or more, ground and odometry run side by side',
      wholeNumber(1, 1024),
      1,
    )
    .option('--mcap', 'also write results.mcap, with the results as ROS 2 messages')
    .option('--occupancy', 'also write the occupancy grid at each scan')
    .option('--map', "also write map.pcd, with the drive's still points")
    .option('--moving-labels', "also write SemanticKITTI's moving-object labels")
    .option('--doppler-files', "also write a radar's inliers, and the published method's two text files");
}

export function addCommand(program: Command): void {
  const command = program
    .command('run')
    .description('process recordings, and write poses, velocities, the ground, obstacles and tracks');
  withDriveInputs(withResultFlags(command)).action(run);
}

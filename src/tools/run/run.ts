import { messageOf, UsageError } from '../../core/errors.js';
import type { Warnings } from '../../core/warnings.js';
import type { OutputFolder } from '../../io/output-folder.js';
import type { DriveStep, OfflineDrive } from '../../pipeline/drive.js';
import { followDrive } from '../../pipeline/drive.js';
import { OUTPUTS } from '../../pipeline/outputs/index.js';
import type { FileTarget } from '../../pipeline/outputs/output.js';
import { STAGES_FOR } from '../../pipeline/settings.js';
import { NoResultWatch } from './no-result.js';
import { DriveLog } from './report/drive-log.js';
import type { Report } from './report/page.js';
import { reportPage } from './report/page.js';
import type { ResultsBag } from './results-bag.js';
import { StillMap } from './still-map.js';
import type { Summary } from './summary.js';
import { SummaryBuilder } from './summary.js';

export interface RunJob extends OfflineDrive {
  flags: FileTarget['flags'] & { mcap?: boolean; map?: boolean };
  out: OutputFolder;
  warnings: Warnings;
  onFrame(): Promise<void>;
}

const FILE_WRITERS = OUTPUTS.flatMap(({ files }) => files ?? []);
const OWN_FILES = new RegExp(
  [...FILE_WRITERS.map(({ names }) => names), /^(results\.mcap|map\.pcd)$/]
    .map(({ source }) => source)
    .join('|'),
);

/** Whether the vehicle's state is more than one input's own estimate. */
function isFused({ inputs, measurements = [], stages = ['tracks'] }: RunJob): boolean {
  const hasOdometry = stages.some((stage) => STAGES_FOR[stage].includes('odometry'));
  return hasOdometry && inputs.length + measurements.length > 1;
}

function expectMounts({ inputs }: RunJob): void {
  const unmounted = inputs.length > 1 && inputs.find(({ own }) => !own.mount);
  if (!unmounted) return;
  throw new UsageError(
    `expected a mount for each of several inputs, got none for ${unmounted.id}. Give --mount or --sensor once per input, in their order.`,
  );
}

/** One input's results go straight into the output. With several, the vehicle's do, and each has a subfolder. */
function targetOf(job: RunJob, { input }: DriveStep): FileTarget {
  const { out, flags, inputs } = job;
  return {
    out,
    flags,
    folder: inputs.length > 1 || isFused(job) ? input.id : '',
    isFirstInput: input === inputs[0],
    isFirstLidar: input === inputs.find(({ recording }) => recording.kind === 'lidar'),
  };
}

function tallyStep(
  tally: SummaryBuilder,
  { frame, result, vehicle, tracks, occupancy }: DriveStep,
  { folder, isFirstInput }: FileTarget,
): void {
  const times = {
    decode: frame.decodeMs,
    ground: result.ground?.computeMs,
    odometry: result.odometry?.computeMs,
    obstacles: result.obstacles?.computeMs,
    tracks: tracks?.computeMs,
    occupancy: occupancy?.computeMs,
  };
  for (const [stage, milliseconds] of Object.entries(times))
    tally.addTime(folder ? `${folder}/${stage}` : stage, milliseconds);
  if (folder) tally.addTime('fusion', vehicle?.atFrame.computeMs);
  if (!isFirstInput) return;
  tally.frames++;
  if (vehicle) tally.addMotion(vehicle.atFrame);
}

/** The ROS packages take a while to load, so only a run that needs them does. */
async function openBag(job: RunJob): Promise<ResultsBag | undefined> {
  return job.flags.mcap
    ? new (await import('./results-bag.js')).ResultsBag(job, job.out, job.warnings)
    : undefined;
}

function writeOverview(out: OutputFolder, report: Report): void {
  out.write('summary.json', `${JSON.stringify(report.summary, undefined, 2)}\n`);
  out.write('report.html', reportPage(report));
}

export async function runRecordings(job: RunJob): Promise<Summary> {
  const { inputs, measurements = [], out, warnings } = job;
  if (isFused(job)) expectMounts(job);
  const gyros = measurements.filter(({ kind }) => kind === 'gyro');
  const neverUsed = new Set(isFused(job) ? [...inputs, ...gyros].map(({ id }) => id) : []);
  const tally = new SummaryBuilder();
  const log = new DriveLog(inputs);
  const noResult = new NoResultWatch();
  const bag = await openBag(job);
  let map = job.flags.map ? new StillMap() : undefined;
  const writeMap = (): void => {
    const bytes = map?.toPcd();
    map = undefined;
    if (bytes) out.write('map.pcd', bytes);
  };
  let failure: string | undefined;
  try {
    for await (const step of followDrive(job, warnings)) {
      const target = targetOf(job, step);
      const vehicle = target.isFirstInput ? step.vehicle?.atFrame : undefined;
      for (const writer of FILE_WRITERS) writer.write(step, target);
      await bag?.add(step);
      map?.add(step);
      tallyStep(tally, step, target);
      log.add(step, vehicle);
      noResult.add(step);
      for (const id of vehicle?.sources ?? []) neverUsed.delete(id);
      await job.onFrame();
    }
    noResult.explain(warnings);
    if (neverUsed.size > 0) {
      warnings.add(
        'unused-input',
        `${[...neverUsed].join(' and ')} gave nothing usable during the first input. Unless another warning says why, check that all are on one clock, or give --time-offset.`,
      );
    }
    if (tally.frames > 0) {
      writeMap();
      out.warnOfLeftovers(OWN_FILES, warnings);
    }
    return tally.summarize(warnings.list());
  } catch (error) {
    failure = messageOf(error);
    throw error;
  } finally {
    // The bag, the map and the report are finished after a failure too, for the frames that were done.
    try {
      await bag?.end();
      if (tally.frames > 0) writeMap();
    } finally {
      if (tally.frames > 0)
        writeOverview(out, {
          summary: tally.summarize(warnings.list()),
          log,
          isFused: isFused(job),
          failure,
        });
    }
  }
}

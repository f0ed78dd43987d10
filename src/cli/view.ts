import type { Command } from 'commander';
import { InputError } from '../core/errors.js';
import { Warnings } from '../core/warnings.js';
import type { DriveInput } from '../pipeline/input-order.js';
import { untilToldToStop } from '../service/daemon/signals.js';
import { fileSetupOf } from '../service/file-input.js';
import { FrameIndex } from '../service/playback/frame-index.js';
import { Playback } from '../service/playback/playback.js';
import { SeekableFrameReader } from '../service/playback/seekable-reader.js';
import { PlaybackStepper } from '../service/playback/stepper.js';
import { findTruth, readTruth } from '../service/playback/true-poses.js';
import type { TruePoseAt } from '../service/truth.js';
import { type DriveFlags, openInputs, withDriveInputs } from './inputs.js';

interface ViewFlags extends DriveFlags {
  truth?: string;
  play?: boolean;
}

/** Reads the true poses. A bad file is an error if the user named it, and a warning if it was only found. */
function truthFor(
  first: DriveInput,
  given: string | undefined,
  times: number[],
  warnings: Warnings,
): TruePoseAt | undefined {
  const path = given ?? findTruth(first);
  try {
    return path === undefined ? undefined : readTruth(path, first, times);
  } catch (error) {
    if (given !== undefined || !(error instanceof InputError)) throw error;
    warnings.add('unreadable-truth', `${error.message} No true trajectory is shown.`);
    return undefined;
  }
}

async function view(paths: string[], flags: ViewFlags): Promise<void> {
  // Loaded only here, so that commands on recordings start without Fastify.
  const [{ makeLogger }, { startServer }] = await Promise.all([
    import('../service/daemon/log.js'),
    import('../service/http/server.js'),
  ]);
  const log = makeLogger();
  const stopped = untilToldToStop();
  const stop = new AbortController();
  const warn = (message: string): void => log.warn(message);
  const warnings = new Warnings(warn);
  const index = new FrameIndex();
  const { inputs, measurements, config } = await openInputs(paths, flags, warnings);
  // This reader's warnings are discarded, since the frame index already reports the files' faults.
  const reader = new SeekableFrameReader(
    async () => (await openInputs(paths, flags, new Warnings())).inputs,
    measurements,
  );
  const stepper = new PlaybackStepper(reader);
  const playback = new Playback(stepper, index);
  const setups = inputs.map((input, i) => fileSetupOf(input, i === 0 ? warnings : new Warnings(warn)));
  const server = await startServer({ ...config, recording: undefined }, setups, log, {
    playback,
    clock: () => stepper.time,
    truth: truthFor(inputs[0], flags.truth, index.times, warnings),
    measurements,
    originSensor: inputs[0].id,
  });
  console.log(`groundspeed is serving on ${server.url}. Open that in a browser. Ctrl-C stops it.`);

  if (flags.play) playback.command({ playing: true });
  const work = [index.run(inputs, warnings, stop.signal), playback.run(server.service, stop.signal)];
  try {
    await Promise.race([stopped, Promise.all(work)]);
  } finally {
    stop.abort();
    await Promise.allSettled(work);
    await server.close();
  }
}

export function addCommand(program: Command): void {
  const command = program
    .command('view')
    .description('show recordings in the viewer, with play, pause, step and seek')
    .option(
      '--truth <file>',
      'true poses, as TUM or KITTI (default: truth.tum or poses.txt beside the input)',
    )
    .option('--play', 'start playing at once');
  withDriveInputs(command).action(view);
}

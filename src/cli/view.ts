import type { Command } from 'commander';
import { GYRO_ID } from '../batch/fused-drive.js';
import type { BatchInput } from '../batch/replay.js';
import { InputError } from '../core/errors.js';
import { Warnings } from '../core/warnings.js';
import { untilToldToStop } from '../daemon/signals.js';
import type { TruePoseAt } from '../pipeline/truth.js';
import { Deck } from '../playback/deck.js';
import { fileSetupOf } from '../playback/file-setup.js';
import { Playback } from '../playback/playback.js';
import { Survey } from '../playback/survey.js';
import { Tape } from '../playback/tape.js';
import { findTruth, readTruth } from '../playback/true-poses.js';
import { type DriveFlags, openGyro, openInputs, withDriveInputs } from './inputs.js';

interface ViewFlags extends DriveFlags {
  truth?: string;
  play?: boolean;
}

/** A file that was only found must not keep the recording from being seen. */
function truthFor(
  first: BatchInput,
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
    import('../daemon/log.js'),
    import('../server/server.js'),
  ]);
  const [log, stopped, stop] = [makeLogger(), untilToldToStop(), new AbortController()];
  const warn = (message: string): void => log.warn(message);
  const [warnings, survey, gyro] = [new Warnings(warn), new Survey(), openGyro(flags)];
  const { inputs, config } = await openInputs(paths, flags, warnings);
  // The survey reports the files' faults, once.
  const tape = new Tape(async () => (await openInputs(paths, flags, new Warnings())).inputs);
  const deck = new Deck(tape, gyro?.samples);
  const playback = new Playback(deck, survey);
  const setups = inputs.map((input, i) =>
    fileSetupOf(input, config, i === 0 ? warnings : new Warnings(warn)),
  );
  const server = await startServer({ ...config, recording: undefined }, setups, log, {
    playback,
    clock: () => deck.time,
    truth: truthFor(inputs[0], flags.truth, survey.times, warnings),
    gyro: gyro && { id: GYRO_ID, mount: gyro.mount },
  });
  console.log(`groundspeed is serving on ${server.url}. Open that in a browser. Ctrl-C stops it.`);

  if (flags.play) playback.command({ playing: true });
  const work = [survey.run(inputs, warnings, stop.signal), playback.run(server.service, stop.signal)];
  try {
    await Promise.race([stopped, Promise.all(work)]);
  } finally {
    stop.abort();
    await Promise.allSettled(work);
    await server.close();
  }
}

export function addViewCommand(program: Command): void {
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

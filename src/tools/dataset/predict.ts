import { createHash } from 'node:crypto';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { bytesOf } from '../../core/bytes.js';
import { InputError, messageOf, UsageError } from '../../core/errors.js';
import { withFile } from '../../core/file-errors.js';
import type { Warnings } from '../../core/warnings.js';
import { openRecording } from '../../io/open.js';
import { scanName } from '../../io/output-folder.js';
import { UNREADABLE_SCAN } from '../../io/recording.js';
import { kittiPoseLine } from '../../io/table/trajectory.js';
import type { Config } from '../../pipeline/config/schema.js';
import { followDrive } from '../../pipeline/drive.js';
import { SHIPPED_MODEL } from '../../pipeline/engine/ground-model.js';
import { elevationFile } from '../../pipeline/outputs/ground.js';
import { groundLabels, movingLabels } from '../../pipeline/outputs/label-files.js';
import { writeWhole } from './destination.js';
import { filesIn, type Sequence } from './layout.js';

export interface Prediction {
  task: 'ground' | 'mos';
  out: string;
  config: Config;
  warnings: Warnings;
  onScans(count: number): void;
}

const RECORD_NAME = 'groundspeed-run.json';
const RECORD_VERSION = 1;

const digestOf = (path: string): string =>
  createHash('sha256')
    .update(withFile('read', path, () => readFileSync(path)))
    .digest('hex');

/** Results of other settings must not be taken for done, and others' predictions must not be overwritten. */
function claimFolder(
  { task, out, config: { ground, odometry, obstacles, tracking } }: Prediction,
  sequences: Sequence[],
): void {
  const path = join(out, RECORD_NAME);
  // A lone sequence's results lie in the folder itself, so their place does not tell whose they are.
  const sequence = sequences.find(({ place }) => place === '')?.name;
  const model = ground?.method === 'gndnet' ? digestOf(ground.model || SHIPPED_MODEL) : undefined;
  const record = `${JSON.stringify({ version: RECORD_VERSION, task, sequence, model, ground, odometry, obstacles, tracking })}\n`;
  const taken = existsSync(path)
    ? readFileSync(path, 'utf8') !== record &&
      `results of another task or other settings, sequence or model, as ${path} shows`
    : sequences.some(({ place }) =>
        ['predictions', 'poses.txt'].some((name) => existsSync(join(out, place, name))),
      ) && 'poses or predictions from elsewhere';
  if (taken) throw new UsageError(`expected --out to be new, or of the same command, but it holds ${taken}.`);
  writeWhole(path, record);
}

/** The poses are written last. A scan that could not be read leaves a prediction of the wrong size. */
function isDone(sequence: Sequence, out: string): boolean {
  const sizeOf = (path: string): number | undefined => statSync(path, { throwIfNoEntry: false })?.size;
  const fits = ({ name, path }: { name: string; path: string }): boolean =>
    sizeOf(join(out, sequence.place, 'predictions', `${name}.label`)) === (sizeOf(path) ?? 0) / 4;
  return (
    existsSync(join(out, sequence.place, 'poses.txt')) && filesIn([sequence], 'velodyne', '.bin').every(fits)
  );
}

async function predictSequence(
  sequence: Sequence,
  { task, out, config, warnings, onScans }: Prediction,
): Promise<void> {
  const recording = await openRecording(sequence.folder, { warnings });
  const input = { id: sequence.name, recording, own: {}, timeOffset: 0 };
  const folder: string = join(out, sequence.place);
  const poses: string[] = [];
  for await (const { frame, result, tracks } of followDrive(
    { inputs: [input], parameters: config },
    warnings,
  )) {
    const labels = task === 'mos' ? movingLabels(frame, tracks) : groundLabels(frame, tracks);
    const grid = task === 'ground' && result.ground && elevationFile(result.ground);
    writeWhole(join(folder, 'predictions', `${scanName(frame)}.label`), bytesOf(labels));
    if (grid) writeWhole(join(folder, 'ground', `${scanName(frame)}.npy`), grid);
    if (result.odometry) poses.push(kittiPoseLine(result.odometry.pose));
    onScans(1);
  }
  writeWhole(join(folder, 'poses.txt'), poses.join(''));
}

/** `jobs` sequences at a time, the longest first. Those that are done are passed over; one that was begun starts again. */
export async function predict(
  sequences: Sequence[],
  jobs: number,
  prediction: Prediction,
): Promise<{ done: number; passedOver: number; unreadable: number }> {
  const scansOf = new Map(
    sequences.map((sequence) => [sequence, filesIn([sequence], 'velodyne', '.bin').length]),
  );
  claimFolder(prediction, sequences);
  const waiting = sequences
    .filter((sequence) => !isDone(sequence, prediction.out))
    .sort((a, b) => Number(scansOf.get(a)) - Number(scansOf.get(b)));
  for (const [sequence, scans] of scansOf) if (!waiting.includes(sequence)) prediction.onScans(scans);
  const done = waiting.length;
  const failures: unknown[] = [];
  // The other sequences go on if one fails.
  const work = async (): Promise<void> => {
    for (let next = waiting.pop(); next; next = waiting.pop())
      await predictSequence(next, prediction).catch((error) => failures.push(error));
  };
  await Promise.all(Array.from({ length: jobs }, work));
  if (failures.length > 0) {
    const other = failures.find((error) => !(error instanceof InputError));
    throw other ?? new InputError([...new Set(failures.map(messageOf))].join('\n'));
  }
  return {
    done,
    passedOver: sequences.length - done,
    unreadable: prediction.warnings.countOf(UNREADABLE_SCAN),
  };
}

import { basename, dirname, parse } from 'node:path';
import { InputError, inFile } from '../../core/errors.js';
import { type Frame, FramePool } from '../../core/frame.js';
import { exactPositions } from '../../core/points/point-table.js';
import type { TimeSpan } from '../../core/points/point-times.js';
import { FileReader, parseTextFile, readScan, withReader } from '../files.js';
import { assumeRate } from '../rate.js';
import { type Recording, type RecordingOptions, UNREADABLE_SCAN } from '../recording.js';
import { parseKittiTimes } from './kitti.js';
import { SCAN_FORMATS, type ScanEnding } from './scan-formats.js';
import { isScanPeriod, parseTimestamps, timesInNames } from './scan-times.js';

const middleOf = ({ first, last }: TimeSpan): number => (first + last) / 2;

function readTimes(timesPath: string, scans: number): number[] {
  const times = parseTextFile(
    timesPath,
    basename(timesPath) === 'times.txt' ? parseKittiTimes : parseTimestamps,
  );
  if (times.length < scans) {
    throw new InputError(
      `${timesPath}: expected a time for each of the ${scans} scans, got ${times.length}. Without the file, scans are taken to be 0.1 s apart.`,
    );
  }
  return times;
}

/** Puts the files in the order of the times in their names, if they hold any. */
function byTimeInName(paths: string[]): { paths: string[]; times?: number[] } {
  const times = timesInNames(paths.map((path) => parse(path).name));
  if (!times) return { paths };
  const order = [...paths.keys()].sort((a, b) => times[a] - times[b]);
  return { paths: order.map((i) => paths[i]), times: order.map((i) => times[i]) };
}

/** One file per scan. A file that cannot be read gives an empty frame, so that the rest keep their numbers. */
export function openScanFiles(
  files: string[],
  ending: ScanEnding,
  timesPath: string | undefined,
  options: RecordingOptions,
): Recording {
  const { warnings, rate } = options;
  const { paths, times: named } = byTimeInName(files);
  const times = timesPath ? readTimes(timesPath, paths.length) : rate ? undefined : named;
  const format = SCAN_FORMATS[ending](paths, options);
  const pool = new FramePool(format.fields);
  let buffer: Buffer | undefined;
  let done = 0;

  const load = (path: string, frame: Frame): TimeSpan | undefined =>
    withReader(new FileReader(path, buffer), (reader) => {
      const bytes = inFile(path, () => readScan(reader));
      buffer = reader.buffer;
      const start = performance.now();
      const span = inFile(path, () => format.read(bytes, frame));
      frame.decodeMs = performance.now() - start;
      return span;
    });

  /** The place and the span of times of the first files that can be read, and why the others cannot. */
  function firstScans(count: number): { scans: [number, TimeSpan | undefined][]; errors: unknown[] } {
    const frame = pool.acquire();
    const scans: [number, TimeSpan | undefined][] = [];
    const errors: unknown[] = [];
    for (let index = 0; index < paths.length && scans.length < count; index++) {
      try {
        scans.push([index, load(paths[index], frame)]);
      } catch (error) {
        errors.push(error);
      }
    }
    frame.release();
    return { scans, errors };
  }

  /** If the points' times run on from file to file, they are the scans' clock too. */
  function clockOfPoints(): { start: number; period: number } | undefined {
    const [[first, from] = [], [second, to] = []] = format.fields.includes('timeOffset')
      ? firstScans(2).scans
      : [];
    if (!from || !to || first === undefined || second === undefined) return undefined;
    const period = (middleOf(to) - middleOf(from)) / (second - first);
    const runsOn = isScanPeriod(period) && from.last > from.first && to.first > middleOf(from);
    return runsOn ? { start: middleOf(from) - first * period, period } : undefined;
  }

  const clock = times || rate ? undefined : clockOfPoints();
  const isTimeRelative = !times && !clock;
  const assumedRate =
    isTimeRelative && paths.length > 1
      ? assumeRate(dirname(paths[0]), 'put a times.txt beside the scans', options)
      : 1;

  function* frames(): Generator<Frame> {
    // Fails before any output is written, so that a folder of other files does not wipe earlier results.
    const { scans, errors } = firstScans(1);
    if (scans.length === 0) throw errors[0];
    let next = clock?.start;
    for (const [index, path] of paths.entries()) {
      const time = times?.[index] ?? next ?? index / assumedRate;
      const frame = Object.assign(pool.acquire(), { index, time, name: parse(path).name });
      try {
        const span = load(path, frame);
        if (clock && span) frame.time = middleOf(span);
        if (!frame.column('x').some((_, point) => frame.isFinite(point))) {
          warnings.add(
            'empty-scan',
            `${path} has no finite point, so the motion through it is predicted. Check the program that wrote it.`,
          );
        }
        if (exactPositions.has(frame)) {
          warnings.add(
            'far-points',
            `${path} has points kilometres from its origin, as on a map. Only CSV, PCD and PLY keep all their digits. To process them, move the origin to the sensor.`,
          );
        }
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        frame.count = 0;
        warnings.add(UNREADABLE_SCAN, `${error.message} It is taken as an empty scan.`);
      }
      next = clock && frame.time + clock.period;
      done++;
      yield frame;
    }
  }

  return {
    kind: format.kind,
    description: `${paths.length} ${format.name}${paths.length === 1 ? '' : 's'}`,
    fields: pool.fields,
    powerName: format.powerName,
    isTimeRelative,
    paths,
    progress: () => done / paths.length,
    frames,
  };
}

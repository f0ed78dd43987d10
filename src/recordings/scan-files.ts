import { parse } from 'node:path';
import { InputError, inFile } from '../core/errors.js';
import { type Frame, FramePool } from '../core/frame.js';
import { parseKittiTimes, readKittiScan } from '../formats/kitti.js';
import { parsePcd } from '../formats/pcd.js';
import type { PointTable } from '../formats/point-table.js';
import { FileReader, parseTextFile, withReader } from './files.js';
import { type Recording, type RecordingOptions, UNREADABLE_SCAN } from './recording.js';

const SCANS_PER_SECOND = 10;

function readTimes(timesPath: string | undefined, scans: number): number[] {
  if (!timesPath) return Array.from({ length: scans }, (_, index) => index / SCANS_PER_SECOND);
  const times = parseTextFile(timesPath, parseKittiTimes);
  if (times.length < scans) {
    throw new InputError(
      `${timesPath}: expected a time for each of the ${scans} scans, got ${times.length}. Without the file, scans are taken to be 0.1 s apart.`,
    );
  }
  return times;
}

/** The fields of the first PCD file that can be read stand for all. */
function firstTable(paths: string[]): PointTable {
  let firstError: unknown;
  for (const path of paths) {
    try {
      return withReader(new FileReader(path), (reader) =>
        inFile(path, () => parsePcd(reader.read(reader.size)).table),
      );
    } catch (error) {
      firstError ??= error;
    }
  }
  throw firstError;
}

/** One file per scan. A file that cannot be read gives an empty frame, so that the rest keep their numbers. */
export function openScanFiles(
  paths: string[],
  format: 'kitti' | 'pcd',
  timesPath: string | undefined,
  { warnings }: RecordingOptions,
): Recording {
  const times = readTimes(timesPath, paths.length);
  const table = format === 'pcd' ? firstTable(paths) : undefined;
  const pool = new FramePool(table?.fields ?? ['intensity']);
  let buffer: Buffer | undefined;
  let done = 0;

  const load = (path: string, frame: Frame): void =>
    withReader(new FileReader(path, buffer), (reader) => {
      const bytes = reader.read(reader.size);
      buffer = reader.buffer;
      const start = performance.now();
      inFile(path, () => {
        if (!table) return readKittiScan(bytes, frame);
        const pcd = parsePcd(bytes);
        pcd.table.fill(frame, pcd.count, pcd.cell);
      });
      frame.decodeMs = performance.now() - start;
    });

  function* frames(): Generator<Frame> {
    for (const [index, path] of paths.entries()) {
      const frame = Object.assign(pool.acquire(), { index, time: times[index], name: parse(path).name });
      try {
        load(path, frame);
        if (!frame.column('x').some((_, point) => frame.isFinite(point))) {
          warnings.add(
            'empty-scan',
            `${path} has no finite point, so the motion through it is predicted. Check the program that wrote it.`,
          );
        }
      } catch (error) {
        if (!(error instanceof InputError) || paths.length === 1) throw error;
        frame.count = 0;
        warnings.add(UNREADABLE_SCAN, `${error.message} It is taken as an empty scan.`);
      }
      done++;
      yield frame;
    }
  }

  return {
    kind: table?.kind ?? 'lidar',
    description: `${paths.length} ${format === 'pcd' ? 'PCD' : 'KITTI'} scan${paths.length === 1 ? '' : 's'}`,
    fields: pool.fields,
    powerName: table?.powerName,
    isTimeRelative: !timesPath,
    paths,
    progress: () => done / paths.length,
    frames,
  };
}

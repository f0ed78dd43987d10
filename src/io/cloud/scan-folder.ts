import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { InputError } from '../../core/errors.js';
import { withFile } from '../../core/file-errors.js';
import { byNumberInName } from '../../core/text.js';
import { readStart } from '../files.js';
import { SCAN_FORMATS, type ScanEnding, TEXT_ENDINGS } from './scan-formats.js';
import { looksLikeTextScan } from './text-scan.js';

export interface FolderSurvey {
  scanFolder: string;
  /** Of all that is in it, sorted. */
  names: string[];
  scans?: { ending: ScanEnding; paths: string[] };
  /** Those that belong to the recording. */
  folders: string[];
  timesPath?: string;
}

/** Where KITTI's odometry and raw data keep a sequence's scans. Its other files are one folder up. */
const SUBFOLDERS = ['velodyne', 'velodyne_points/data'];
const endingOf = (name: string): string => extname(name).toLowerCase();

function scansAmong(folder: string, names: string[]): FolderSurvey['scans'] {
  const withEnding = (ending: string): string[] => names.filter((name) => endingOf(name) === ending);
  const present = Object.keys(SCAN_FORMATS).filter(
    (ending) => !TEXT_ENDINGS.includes(ending) && withEnding(ending).length > 0,
  );
  // A text copy or a survey's map beside the scans is not a second recording.
  const usual = present.filter((ending) => !['.las', '.xyz', '.pts'].includes(ending));
  const endings = usual.length > 0 ? usual : present;
  if (endings.length > 1)
    throw new InputError(
      `${folder}: expected scans of one format, got ${endings.join(' and ')}. Keep each in a folder of its own.`,
    );
  const isOtherRecording = names.some((name) => /^points\.csv$|\.(mcap|db3|bag)/i.test(name));
  if (usual.length === 0 && isOtherRecording) return undefined;
  const pathsOf = (some: string[]): string[] => some.map((name) => join(folder, name));
  if (endings.length === 1)
    return { ending: endings[0] as ScanEnding, paths: pathsOf(withEnding(endings[0])) };
  for (const ending of TEXT_ENDINGS) {
    const paths = pathsOf(withEnding(ending).filter((name) => /\d/.test(name)));
    if (paths.length > 0 && looksLikeTextScan(readStart(paths[0])))
      return { ending: ending as ScanEnding, paths };
  }
  return undefined;
}

/** Finds a folder's scans, and the list of their times. */
export function surveyFolder(folder: string): FolderSurvey {
  const hasRawData = existsSync(join(folder, 'timestamps.txt'));
  const scanFolder =
    [...SUBFOLDERS, ...(hasRawData ? ['data'] : [])].map((name) => join(folder, name)).find(existsSync) ??
    folder;
  const names = withFile('read', scanFolder, () => readdirSync(scanFolder))
    .filter((name) => !name.startsWith('.'))
    .sort(byNumberInName);
  const parent = dirname(resolve(scanFolder));
  const name = basename(resolve(scanFolder));
  const isPart = name === 'velodyne' || (name === 'data' && existsSync(join(parent, 'timestamps.txt')));
  const folders = isPart ? [scanFolder, parent] : [scanFolder];
  const timesPath = ['times.txt', 'timestamps.txt']
    .flatMap((file) => folders.map((place) => join(place, file)))
    .find(existsSync);
  return { scanFolder, names, scans: scansAmong(scanFolder, names), folders, timesPath };
}

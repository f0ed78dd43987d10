import { basename, join } from 'node:path';
import { isSeq, parseDocument } from 'yaml';
import { InputError, quote } from '../../core/errors.js';
import type { Warnings } from '../../core/warnings.js';
import { parseTextFile, readStart } from '../files.js';
import type { BagFormat } from './bag.js';
import { looksLikeZstd } from './decompress.js';
import { MCAP_BAG } from './mcap-bag.js';
import { ROS1_BAG } from './ros1-bag.js';
import { SQLITE_BAG } from './sqlite-bag.js';

export interface BagFile {
  path: string;
  format: BagFormat;
}

const BAG_ENDING = /\.(mcap|db3|bag|bag\.active)(\.zstd)?$/i;

export function bagFormatOf(path: string, start: Buffer): BagFormat | undefined {
  if (looksLikeZstd(start))
    throw new InputError(`${path}: expected a recording, got a zstd archive. Unpack it with "zstd -d".`);
  return [MCAP_BAG, ROS1_BAG, SQLITE_BAG].find((format) => format.looksLike(start));
}

/** The files that metadata.yaml lists. It may be missing or empty if the recorder lost power. */
function listedFiles(folder: string, names: string[]): string[] {
  if (!names.includes('metadata.yaml')) return [];
  const document = parseTextFile(join(folder, 'metadata.yaml'), (text) => parseDocument(text));
  const list = document.getIn(['rosbag2_bagfile_information', 'relative_file_paths']);
  // Early versions of rosbag2 put the folder's name before each file name.
  return isSeq(list) ? list.items.map((item) => basename(String(item))) : [];
}

/** The parts of the one bag in a folder, in order. `names` are the folder's, sorted. */
export function bagFilesIn(folder: string, names: string[], warnings: Warnings): BagFile[] {
  const unpacked = (name: string): string => name.replace(/\.zstd$/, '');
  const present = names.filter(
    (name) => BAG_ENDING.test(name) && (name === unpacked(name) || !names.includes(unpacked(name))),
  );
  const listed = listedFiles(folder, names).map(unpacked);
  const missing = listed.filter((name) => !present.some((other) => unpacked(other) === name));
  if (present.length > 0 && missing.length > 0) {
    warnings.add(
      'missing-file',
      `${folder} lacks ${missing.length} of the files in its metadata.yaml, such as ${quote(missing[0])}. The others are read.`,
    );
  }
  const known = listed.flatMap((name) => present.filter((other) => unpacked(other) === name));
  // Parts end in their number, which ROS 1 puts after the time at which each was begun.
  const stemOf = (name: string): string =>
    name.replace(BAG_ENDING, '').replace(/(_?\d{4}(-\d\d){5})?_\d+$/, '_');
  if (known.length === 0 && new Set(present.map(stemOf)).size > 1) {
    throw new InputError(
      `${folder}: expected the parts of one bag, got ${present.slice(0, 4).join(', ')}. Name the file itself.`,
    );
  }
  const parts = (known.length > 0 ? known : present).map((name) => join(folder, name));
  return parts.flatMap((path, index) => {
    const start = readStart(path);
    const format = bagFormatOf(path, start);
    if (format) return [{ path, format }];
    if (index === 0 || start.some((byte) => byte !== 0))
      throw new InputError(`${path}: expected an MCAP file, a ROS 1 bag or a .db3, got something else.`);
    warnings.add('cut-file', `${path} is empty. The other parts of the bag are read.`);
    return [];
  });
}

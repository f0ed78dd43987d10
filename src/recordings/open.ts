import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { InputError, withFile } from '../core/errors.js';
import { findCsvHeader } from '../formats/csv.js';
import { looksLikeCapture } from '../formats/pcap.js';
import { looksLikePcd } from '../formats/pcd.js';
import { decodeText, encodingOf } from '../formats/text.js';
import { MAGIC } from '../sensors/mmwave/protocol.js';
import { openDopplerTable } from './doppler-table.js';
import { readStart } from './files.js';
import { openPacketCapture } from './packet-capture.js';
import type { Recording, RecordingOptions } from './recording.js';
import { openScanFiles } from './scan-files.js';
import { openSerialCapture } from './serial-capture.js';

const byNumberInName = new Intl.Collator('en', { numeric: true }).compare;

/** Recognises a file or folder by its content. */
export function openRecording(path: string, options: RecordingOptions): Recording {
  const stats = withFile('read', path, () => statSync(path));
  if (stats.isDirectory()) return openFolder(path, options);
  if (!stats.isFile())
    throw new InputError(
      `${path}: expected a file or a folder, got a device or a pipe. For a live sensor, use "groundspeed serve".`,
    );
  return openFile(path, options);
}

function openFile(path: string, options: RecordingOptions): Recording {
  const start = readStart(path);
  if (looksLikeCapture(start)) return openPacketCapture(path, options);
  if (looksLikePcd(start)) return openScanFiles([path], 'pcd', undefined, options);
  if (start.includes(MAGIC)) return openSerialCapture(path, options);
  const header = findCsvHeader(decodeText(start.subarray(0, 1 << 14)), ['x', 'azimuth']);
  if (header) return openDopplerTable(path, header, encodingOf(start));
  if (extname(path) === '.bin' && start.length > 0) return openScanFiles([path], 'kitti', undefined, options);
  const got =
    start.length > 0 ? `a file that starts with the bytes ${start.toString('hex', 0, 8)}` : 'an empty file';
  throw new InputError(
    `${path}: expected a pcap or pcapng, a TI serial capture, a PCD or KITTI scan, or a CSV with the header frame,t,x,y,z,doppler, got ${got}.`,
  );
}

function openFolder(folder: string, options: RecordingOptions): Recording {
  const scanFolder = existsSync(join(folder, 'velodyne')) ? join(folder, 'velodyne') : folder;
  const names = withFile('read', scanFolder, () => readdirSync(scanFolder))
    .filter((name) => !name.startsWith('.'))
    .sort(byNumberInName);
  const [bins, pcds] = ['.bin', '.pcd'].map((ending) =>
    names.filter((name) => extname(name).toLowerCase() === ending).map((name) => join(scanFolder, name)),
  );
  if (bins.length > 0 && pcds.length > 0) {
    throw new InputError(
      `${scanFolder}: expected .bin scans or .pcd scans, got both. Keep each kind in a folder of its own.`,
    );
  }
  if (bins.length > 0 && readStart(bins[0]).includes(MAGIC)) {
    if (bins.length === 1) return openSerialCapture(bins[0], options);
    throw new InputError(
      `${scanFolder}: expected one radar capture, got ${bins.length}. Name the file itself.`,
    );
  }
  if (bins.length + pcds.length > 0) {
    const timesFolders =
      basename(resolve(scanFolder)) === 'velodyne'
        ? [scanFolder, dirname(resolve(scanFolder))]
        : [scanFolder];
    const timesPath = timesFolders.map((parent) => join(parent, 'times.txt')).find(existsSync);
    return openScanFiles([...bins, ...pcds], bins.length > 0 ? 'kitti' : 'pcd', timesPath, options);
  }
  if (names.includes('points.csv')) return openFile(join(scanFolder, 'points.csv'), options);
  const got =
    names.length > 0
      ? `only ${names.slice(0, 4).join(', ')}${names.length > 4 ? ' and more' : ''}`
      : 'an empty folder';
  throw new InputError(
    `${scanFolder}: expected .bin or .pcd scans, a velodyne folder or a points.csv, got ${got}. For a capture, name the file itself.`,
  );
}

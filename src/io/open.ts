import { statSync } from 'node:fs';
import { extname, join } from 'node:path';
import { InputError, quote } from '../core/errors.js';
import { withFile } from '../core/file-errors.js';
import { decodeText, encodingOf } from '../core/text.js';
import { parseRadarCfg } from '../sensors/mmwave/cfg.js';
import { MAGIC } from '../sensors/mmwave/protocol.js';
import { type BagFile, bagFilesIn, bagFormatOf } from './bag/bag-files.js';
import { openBag } from './bag/open-bag.js';
import { looksLikeLas } from './cloud/las.js';
import { looksLikeNpy } from './cloud/npy-header.js';
import { looksLikePcd } from './cloud/pcd.js';
import { looksLikePly } from './cloud/ply.js';
import { openScanFiles } from './cloud/scan-files.js';
import { surveyFolder } from './cloud/scan-folder.js';
import type { ScanEnding } from './cloud/scan-formats.js';
import { looksLikeTextScan } from './cloud/text-scan.js';
import { parseTextFile, readStart } from './files.js';
import { openPacketCapture } from './pcap/packet-capture.js';
import { looksLikeCapture } from './pcap/pcap.js';
import { withRadarAxes } from './radar-axes.js';
import type { Recording, RecordingOptions } from './recording.js';
import { openSerialCapture } from './serial-capture.js';
import { findCsvHeader } from './table/csv.js';
import { holdsFrames, openFrameTable } from './table/frame-table.js';

/** Recognises a file or folder by its content. */
export async function openRecording(path: string, options: RecordingOptions): Promise<Recording> {
  const stats = withFile('read', path, () => statSync(path));
  if (!stats.isFile() && !stats.isDirectory())
    throw new InputError(
      `${path}: expected a file or a folder, got a device or a pipe. For a live sensor, use "groundspeed serve".`,
    );
  const recording = await (stats.isDirectory() ? openFolder(path, options) : openFile(path, options));
  if (recording.kind === 'radar' && options.cfg)
    recording.radarCfg ??= parseTextFile(options.cfg, parseRadarCfg);
  return recording.hasKnownAxes ? recording : withRadarAxes(recording, path, options);
}

/** Formats of one scan to a file, by how they start. */
const SCAN_STARTS: [(start: Buffer) => boolean, ScanEnding][] = [
  [looksLikeNpy, '.npy'],
  [looksLikePly, '.ply'],
  [looksLikePcd, '.pcd'],
  [looksLikeLas, '.las'],
];

async function openFile(path: string, options: RecordingOptions): Promise<Recording> {
  const start = readStart(path);
  const asScan = (ending: ScanEnding): Recording => openScanFiles([path], ending, undefined, options);
  if (looksLikeCapture(start)) return openPacketCapture(path, options);
  const format = bagFormatOf(path, start);
  if (format) return openBag([{ path, format }], options);
  const [, ending] = SCAN_STARTS.find(([looksLike]) => looksLike(start)) ?? [];
  if (ending) return asScan(ending);
  if (start.includes(MAGIC)) return openSerialCapture(path, options);
  const header = findCsvHeader(decodeText(start.subarray(0, 1 << 14)), ['x', 'azimuth']);
  if (header && holdsFrames(header))
    return openFrameTable(path, header, { head: decodeText(start), encoding: encodingOf(start) }, options);
  if (looksLikeTextScan(start)) return asScan('.xyz');
  if ((extname(path) === '.bin' || options.layout) && start.length > 0) return asScan('.bin');
  throw new InputError(
    `${path}: expected a pcap or pcapng, an MCAP file or a ROS bag, a TI serial capture, a PCD, PLY, LAS, NumPy or KITTI scan, rows of x, y and z, or a CSV with the header frame,t,x,y,z,doppler, got ${describeStart(start)}.`,
  );
}

function describeStart(start: Buffer): string {
  if (start.length === 0) return 'an empty file';
  const [line] = decodeText(start.subarray(0, 200)).trim().split('\n');
  const isText = /^[\t -~]+$/.test(line);
  return isText
    ? `text that starts with ${quote(line)}`
    : `a file that starts with the bytes ${start.toString('hex', 0, 8)}`;
}

async function openFolder(folder: string, options: RecordingOptions): Promise<Recording> {
  const { scanFolder, names, scans, folders, timesPath } = surveyFolder(folder);
  if (scans?.ending === '.bin' && readStart(scans.paths[0]).includes(MAGIC)) {
    if (scans.paths.length === 1) return openSerialCapture(scans.paths[0], options);
    throw new InputError(
      `${scanFolder}: expected one radar capture, got ${scans.paths.length}. Name the file itself.`,
    );
  }
  if (scans) return { ...openScanFiles(scans.paths, scans.ending, timesPath, options), folders };
  const table = names.find((name) => name.toLowerCase() === 'points.csv');
  if (table) return openFile(join(scanFolder, table), options);
  const bagFiles = bagFilesIn(scanFolder, names, options.warnings);
  if (bagFiles.length > 0) return openBag(bagFiles, options);
  const got =
    names.length > 0
      ? `only ${names.slice(0, 4).join(', ')}${names.length > 4 ? ' and more' : ''}`
      : 'an empty folder';
  throw new InputError(
    `${scanFolder}: expected .bin, .pcd, .ply, .las, .xyz or .npy scans, a velodyne folder, a bag or a points.csv, got ${got}. For a capture, name the file itself.`,
  );
}

/** The files of the bag at `path`. */
export function bagFilesAt(path: string, { warnings }: RecordingOptions): BagFile[] {
  const isFolder = withFile('read', path, () => statSync(path)).isDirectory();
  const format = isFolder ? undefined : bagFormatOf(path, readStart(path));
  const files = isFolder
    ? bagFilesIn(path, surveyFolder(path).names, warnings)
    : format
      ? [{ path, format }]
      : [];
  if (files.length === 0)
    throw new InputError(`${path}: expected an MCAP file, a ROS bag or a bag's folder, got something else.`);
  return files;
}

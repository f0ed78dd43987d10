import { existsSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Type } from '@sinclair/typebox';
import { parse } from 'yaml';
import { InputError, inFile, messageOf } from '../../core/errors.js';
import type { Frame, OptionalField, SensorKind } from '../../core/frame.js';
import type { Cloud } from '../../core/points/point-table.js';
import type { TimeSpan } from '../../core/points/point-times.js';
import { tidyYaml } from '../../core/text.js';
import { findFaults } from '../../core/validation.js';
import { FileReader, parseTextFile, readScan, withReader } from '../files.js';
import type { RecordingOptions } from '../recording.js';
import { readKittiScan } from './kitti.js';
import { parseLas } from './las.js';
import { holdsPoints, isMatrix, npyMatrix, npyPoints } from './npy.js';
import { parseNpy } from './npy-header.js';
import { parsePcd } from './pcd.js';
import { parsePly } from './ply.js';
import { type BeamAngles, readRangeImage } from './range-image.js';
import { parseRaw } from './raw.js';
import { formatLayout, inferLayout, KITTI_LAYOUT } from './raw-layout.js';
import { parseTextScan } from './text-scan.js';

/** A format that has one file per scan. */
export interface ScanFormat {
  name: string;
  kind: SensorKind;
  fields: OptionalField[];
  powerName?: string;
  /** Returns the span of the points' times, if they have any. */
  read(bytes: Buffer, frame: Frame): TimeSpan | undefined;
}

const degrees = (limit: number) =>
  Type.Array(Type.Number({ minimum: -limit, maximum: limit }), {
    minItems: 2,
    description: 'a list of two or more angles in degrees',
  });
const BeamAnglesSchema = Type.Object(
  {
    version: Type.Optional(Type.Literal(1, { description: '1' })),
    elevationsDeg: degrees(90),
    azimuthsDeg: degrees(360),
    metresPerUnit: Type.Optional(Type.Number({ minimum: 1e-6, maximum: 1 })),
  },
  { additionalProperties: false },
);

function parseBeamAngles(text: string): BeamAngles {
  let angles: unknown;
  try {
    angles = parse(tidyYaml(text));
  } catch (error) {
    throw new InputError(`expected YAML, got text that is not: ${messageOf(error)}`);
  }
  const [fault] = findFaults(BeamAnglesSchema, angles, []);
  if (fault) throw new InputError(fault.message);
  return angles as BeamAngles;
}

/** What `parse` makes of the first file that it can read. */
function firstReadable<T>(paths: string[], parse: (bytes: Buffer) => T): T {
  let firstError: unknown;
  for (const path of paths) {
    try {
      return withReader(new FileReader(path), (reader) => inFile(path, () => parse(readScan(reader))));
    } catch (error) {
      firstError ??= error;
    }
  }
  throw firstError;
}

/** The first readable file decides the fields of all scans. */
function cloudScans(name: string, paths: string[], parseCloud: (bytes: Buffer) => Cloud): ScanFormat {
  const { kind, fields, powerName } = firstReadable(paths, parseCloud).table;
  const read = (bytes: Buffer, frame: Frame): TimeSpan | undefined => {
    const cloud = parseCloud(bytes);
    return cloud.table.fill(frame, cloud.count, cloud.read);
  };
  return { name, kind, fields, powerName, read };
}

/** A 2-D array is a range image if its angles lie beside it. */
function npyScans(paths: string[]): ScanFormat {
  const first = firstReadable(paths, parseNpy);
  const anglesPath = join(dirname(paths[0]), 'angles.yaml');
  if (!isMatrix(first) || (holdsPoints(first) && !existsSync(anglesPath)))
    return cloudScans('NumPy scan', paths, (bytes) => npyPoints(parseNpy(bytes)));
  if (!existsSync(anglesPath)) {
    throw new InputError(
      `expected the beam angles of the range images in ${anglesPath}, such as "{ elevationsDeg: [2, -24.8], azimuthsDeg: [180, -180] }", got no such file. If the array of ${first.shape.join(' x ')} holds points, save it as N x 3 or N x 4.`,
    );
  }
  const angles = parseTextFile(anglesPath, parseBeamAngles);
  return {
    name: 'range image',
    kind: 'lidar',
    fields: [],
    read: (bytes, frame) => void readRangeImage(npyMatrix(parseNpy(bytes)), angles, frame),
  };
}

/** The largest of the first few files shows the layout best. */
function rawScans(paths: string[], { layout: given, warnings }: RecordingOptions): ScanFormat {
  const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  const layout =
    given ??
    firstReadable(
      paths
        .slice(0, 5)
        .sort((a, b) => sizeOf(b) - sizeOf(a))
        .concat(paths.slice(5)),
      inferLayout,
    );
  if (formatLayout(layout) === formatLayout(KITTI_LAYOUT))
    return {
      name: 'KITTI scan',
      kind: 'lidar',
      fields: ['intensity'],
      read: (bytes, frame) => void readKittiScan(bytes, frame),
    };
  if (!given) {
    warnings.add(
      'inferred-layout',
      `${paths[0]} is read as ${layout.columns.length} numbers of ${layout.type} a point, by its values. If that is wrong, change --layout ${formatLayout(layout)}.`,
    );
  }
  return cloudScans('raw scan', paths, (bytes) => parseRaw(bytes, layout));
}

const textScans = (paths: string[]): ScanFormat => cloudScans('text scan', paths, parseTextScan);

/** Other files have these endings too, so they count as scans only where there are no others. */
export const TEXT_ENDINGS = ['.csv', '.txt'];

/** Formats by file extension. Each inspects the files and their sidecar files. */
export const SCAN_FORMATS = {
  '.bin': rawScans,
  '.pcd': (paths: string[]) => cloudScans('PCD scan', paths, parsePcd),
  '.ply': (paths: string[]) => cloudScans('PLY scan', paths, parsePly),
  '.npy': npyScans,
  '.las': (paths: string[]) => cloudScans('LAS scan', paths, parseLas),
  '.xyz': textScans,
  '.pts': textScans,
  '.csv': textScans,
  '.txt': textScans,
};
export type ScanEnding = keyof typeof SCAN_FORMATS;

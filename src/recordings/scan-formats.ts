import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Type } from '@sinclair/typebox';
import { parse } from 'yaml';
import { findFaults } from '../config/validate.js';
import { InputError, inFile, messageOf } from '../core/errors.js';
import type { Frame, OptionalField, SensorKind } from '../core/frame.js';
import { readKittiScan } from '../formats/kitti.js';
import { parsePcd } from '../formats/pcd.js';
import { type BeamAngles, readRangeImage } from '../formats/range-image.js';
import { FileReader, parseTextFile, withReader } from './files.js';

/** A format that has one file per scan. */
export interface ScanFormat {
  name: string;
  kind: SensorKind;
  fields: OptionalField[];
  powerName?: string;
  read(bytes: Buffer, frame: Frame): void;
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
    angles = parse(text);
  } catch (error) {
    throw new InputError(`expected YAML, got text that is not: ${messageOf(error)}`);
  }
  const [fault] = findFaults(BeamAnglesSchema, angles, []);
  if (fault) throw new InputError(fault.message);
  return angles as BeamAngles;
}

function rangeImages([first]: string[]): ScanFormat {
  const path = join(dirname(first), 'angles.yaml');
  if (!existsSync(path)) {
    throw new InputError(
      `expected the beam angles of the range images in ${path}, such as "{ elevationsDeg: [2, -24.8], azimuthsDeg: [180, -180] }", got no such file.`,
    );
  }
  const angles = parseTextFile(path, parseBeamAngles);
  return {
    name: 'range image',
    kind: 'lidar',
    fields: [],
    read: (bytes, frame) => readRangeImage(bytes, angles, frame),
  };
}

/** The fields of the first file that can be read stand for all. */
function pcdScans(paths: string[]): ScanFormat {
  const read = (bytes: Buffer, frame: Frame): void => {
    const { table, count, cell } = parsePcd(bytes);
    table.fill(frame, count, cell);
  };
  let firstError: unknown;
  for (const path of paths) {
    try {
      const { table } = withReader(new FileReader(path), (reader) =>
        inFile(path, () => parsePcd(reader.read(reader.size))),
      );
      return { name: 'PCD scan', kind: table.kind, fields: table.fields, powerName: table.powerName, read };
    } catch (error) {
      firstError ??= error;
    }
  }
  throw firstError;
}

/** By file ending. Each looks at the files, and at what lies beside them. */
export const SCAN_FORMATS = {
  '.bin': (): ScanFormat => ({
    name: 'KITTI scan',
    kind: 'lidar',
    fields: ['intensity'],
    read: readKittiScan,
  }),
  '.pcd': pcdScans,
  '.npy': rangeImages,
};
export type ScanEnding = keyof typeof SCAN_FORMATS;

import { InputError, messageOf, quote } from '../../core/errors.js';
import { columnBytes, OUSTER_PROFILES, type OusterProfile } from './profiles.js';

/** What it takes to decode one sensor's packets, which do not describe themselves. Lengths in mm. */
export interface OusterMetadata {
  product: string;
  /** 0 if unknown. */
  serialNumber: number;
  lidarPort: number | undefined;
  profile: OusterProfile;
  rows: number;
  columns: number;
  columnsPerPacket: number;
  packetBytes: number;
  /** First and last column that the sensor sends; it wraps if the first is larger. */
  columnWindow: [number, number];
  altitudesDegrees: number[];
  azimuthsDegrees: number[];
  /** Where a beam starts, seen from the axis of rotation: outwards and up. */
  beamOrigin: [number, number];
  /** 4 x 4, row by row. */
  sensorFromLidar: number[];
}

type Leaves = Record<string, unknown>;

/** The sensor nests its settings in these; older tools saved most of the same leaves at the top. */
const SECTIONS = [
  'config_params',
  'sensor_info',
  'beam_intrinsics',
  'lidar_intrinsics',
  'data_format',
  'lidar_data_format',
];
const HALF_TURN_AND_LIFT = [-1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 1, 36.18, 0, 0, 0, 1];
const BEAM_ORIGIN_BY_LINE: Record<string, number> = { 'OS-0': 27.67, 'OS-1': 15.806, 'OS-2': 13.762 };
const FIRST_GENERATION_BEAM_ORIGIN = 12.163;

function isObject(value: unknown): value is Leaves {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function flatten(text: string): Leaves {
  let root: unknown;
  try {
    root = JSON.parse(text);
  } catch (error) {
    throw new InputError(
      `expected Ouster metadata as JSON, got text that is not: ${messageOf(error).replace(/[\s\p{Cc}]+/gu, ' ')}.`,
    );
  }
  if (!isObject(root)) throw new InputError(`expected Ouster metadata as a JSON object, got ${quote(root)}.`);
  const top = root;
  return Object.assign({}, top, ...SECTIONS.map((section) => top[section]).filter(isObject));
}

function wrong(key: string, wanted: string, value: unknown): InputError {
  const got = Array.isArray(value) && value.length > 2 ? `${value.length} values` : quote(value ?? undefined);
  return new InputError(
    `expected ${key} to be ${wanted}, got ${got}. Save the sensor's /api/v1/sensor/metadata page as the metadata file.`,
  );
}

function numbers(leaves: Leaves, key: string, length: number, fallback?: number[]): number[] {
  const value = leaves[key] ?? fallback;
  if (Array.isArray(value) && value.length === length && value.every(Number.isFinite)) return value;
  const isMiscounted = !Array.isArray(value) || value.length !== length;
  throw wrong(
    key,
    `a list of ${length} numbers`,
    isMiscounted ? value : [value.find((entry) => !Number.isFinite(entry))],
  );
}

function count(leaves: Leaves, key: string, most: number, fallback: number): number {
  const value = leaves[key] ?? fallback;
  if (typeof value === 'number' && Number.isInteger(value) && value >= 1 && value <= most) return value;
  throw wrong(key, `a whole number from 1 to ${most}`, value);
}

function beamOrigin(leaves: Leaves, product: string): [number, number] {
  if (leaves.beam_to_lidar_transform) {
    const transform = numbers(leaves, 'beam_to_lidar_transform', 16);
    return [transform[3], transform[11]];
  }
  const key = 'lidar_origin_to_beam_origin_mm';
  const radius = leaves[key] ?? BEAM_ORIGIN_BY_LINE[product.slice(0, 4)] ?? FIRST_GENERATION_BEAM_ORIGIN;
  if (typeof radius !== 'number') throw wrong(key, 'a number', radius);
  return [radius, 0];
}

export function parseOusterMetadata(text: string): OusterMetadata {
  const leaves = flatten(text);
  const profileName = leaves.udp_profile_lidar ?? 'LEGACY';
  const profile = OUSTER_PROFILES.get(String(profileName));
  if (!profile || leaves.header_type === 'FUSA') {
    throw new InputError(
      `expected udp_profile_lidar to be one of ${[...OUSTER_PROFILES.keys()].join(', ')} with the standard header, got ${quote(profileName)}. Set the sensor to one of those, and save its metadata again.`,
    );
  }
  const rows = count(leaves, 'pixels_per_column', 256, 64);
  const altitudesDegrees = numbers(leaves, 'beam_altitude_angles', rows);
  if (altitudesDegrees.every((angle) => angle === 0)) throw wrong('beam_altitude_angles', 'real angles', 0);
  const columns = count(leaves, 'columns_per_frame', 4096, Number.parseInt(String(leaves.lidar_mode), 10));
  const columnsPerPacket = count(leaves, 'columns_per_packet', 256, 16);
  const [first, last] = numbers(leaves, 'column_window', 2, [0, columns - 1]);
  if (![first, last].every((column) => Number.isInteger(column) && column >= 0 && column < columns)) {
    throw wrong('column_window', `two columns below ${columns}`, [first, last]);
  }
  const product = typeof leaves.prod_line === 'string' && leaves.prod_line ? leaves.prod_line : 'Ouster';
  return {
    product,
    serialNumber: Number(leaves.prod_sn) || 0,
    lidarPort: Number(leaves.udp_port_lidar) || undefined,
    profile,
    rows,
    columns,
    columnsPerPacket,
    packetBytes: 2 * profile.layout.headerBytes + columnsPerPacket * columnBytes(profile, rows),
    columnWindow: [first, last],
    altitudesDegrees,
    azimuthsDegrees: numbers(leaves, 'beam_azimuth_angles', rows),
    beamOrigin: beamOrigin(leaves, product),
    sensorFromLidar: numbers(leaves, 'lidar_to_sensor_transform', 16, HALF_TURN_AND_LIFT),
  };
}

import type { TimeSource } from '../../core/clock.js';
import { InputError, messageOf, quote } from '../../core/errors.js';
import { tidyYaml } from '../../core/text.js';
import { isMapping } from '../../core/values.js';
import { MAX_PACKET_BYTES } from './packet.js';
import { OUSTER_PROFILES, type OusterProfile, PACKET_LAYOUTS, type PacketLayout } from './profiles.js';

/** What it takes to decode one sensor's packets, which do not describe themselves. Lengths in mm. */
export interface OusterMetadata {
  product: string;
  /** 0 if unknown. */
  serialNumber: number;
  /** 0 if unknown. It changes each time the sensor starts or takes new settings. */
  initId: number;
  lidarPort: number | undefined;
  imuPort: number | undefined;
  timeSource: TimeSource;
  layout: PacketLayout;
  profile: OusterProfile;
  reflectivityMask: number;
  rows: number;
  columns: number;
  /** The configured sweep period, or a guess if the metadata does not give it. */
  turnSeconds: number;
  columnsPerPacket: number;
  columnBytes: number;
  packetBytes: number;
  /** First and last column that the sensor sends; it wraps if the first is larger. */
  columnWindow: [number, number];
  altitudesDegrees: number[];
  azimuthsDegrees: number[];
  /** Where a beam starts, seen from the axis of rotation: outwards and up. */
  beamOrigin: [number, number];
  /** 4 x 4, row by row. */
  sensorFromLidar: number[];
  sensorFromImu: number[];
}

type Leaves = Record<string, unknown>;

/** The sensor nests its settings in these; older tools saved most of the same leaves at the top. */
const SECTIONS = [
  'config_params',
  'sensor_info',
  'beam_intrinsics',
  'lidar_intrinsics',
  'imu_intrinsics',
  'data_format',
  'lidar_data_format',
];
const HALF_TURN_AND_LIFT = [-1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 1, 36.18, 0, 0, 0, 1];
const IDENTITY = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];
const TIME_SOURCES = new Map<unknown, TimeSource>([
  ['TIME_FROM_SYNC_PULSE_IN', 'sync-pulse'],
  ['TIME_FROM_PTP_1588', 'ptp'],
]);
const BEAM_ORIGIN_BY_LINE: Record<string, number> = { 'OS-0': 27.67, 'OS-1': 15.806, 'OS-2': 13.762 };
const FIRST_GENERATION_BEAM_ORIGIN = 12.163;
/** Far above any sensor's lengths and angles, and low enough that no point overflows a float. */
const MAX_MEASURE = 1e6;

function flatten(text: string): Leaves {
  let root: unknown;
  try {
    root = JSON.parse(tidyYaml(text));
  } catch (error) {
    throw new InputError(
      `expected Ouster metadata as JSON, got text that is not: ${messageOf(error).replace(/[\s\p{Cc}]+/gu, ' ')}.`,
    );
  }
  if (!isMapping(root))
    throw new InputError(`expected Ouster metadata as a JSON object, got ${quote(root)}.`);
  const top = root;
  const parts = [top, ...SECTIONS.map((section) => top[section]).filter(isMapping)];
  // Tools write null for what the firmware did not report.
  return Object.fromEntries(parts.flatMap(Object.entries).filter(([, value]) => value !== null));
}

function wrong(key: string, wanted: string, value: unknown): InputError {
  const got = Array.isArray(value) && value.length > 2 ? `${value.length} values` : quote(value ?? undefined);
  return new InputError(
    `expected ${key} to be ${wanted}, got ${got}. Save the sensor's /api/v1/sensor/metadata page as the metadata file.`,
  );
}

const isMeasure = (value: unknown): value is number =>
  typeof value === 'number' && Math.abs(value) <= MAX_MEASURE;

function numbers(leaves: Leaves, key: string, length: number, fallback?: number[]): number[] {
  const value = leaves[key] ?? fallback;
  if (Array.isArray(value) && value.length === length && value.every(isMeasure)) return value;
  const isMiscounted = !Array.isArray(value) || value.length !== length;
  throw wrong(
    key,
    `a list of ${length} numbers${isMiscounted ? '' : ` within ±${MAX_MEASURE}`}`,
    isMiscounted ? value : [value.find((entry) => !isMeasure(entry))],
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
  if (!isMeasure(radius)) throw wrong(key, `a number within ±${MAX_MEASURE}`, radius);
  return [radius, 0];
}

function formatOf(leaves: Leaves): { layout: PacketLayout; profile: OusterProfile } {
  const name = leaves.udp_profile_lidar ?? 'LEGACY';
  const profile = typeof name === 'string' ? OUSTER_PROFILES.get(name.toUpperCase()) : undefined;
  if (typeof name !== 'string' || !profile) {
    throw new InputError(
      `expected udp_profile_lidar to be one of ${[...OUSTER_PROFILES.keys()].join(', ')}, got ${quote(name)}. Set the sensor to one of those, and save its metadata again.`,
    );
  }
  if (/^LEGACY$/i.test(name)) return { layout: PACKET_LAYOUTS.LEGACY, profile };
  const header = leaves.header_type ?? (/^FUSA_/i.test(name) ? 'FUSA' : 'STANDARD');
  if (header !== 'STANDARD' && header !== 'FUSA') throw wrong('header_type', 'STANDARD or FUSA', header);
  return { layout: PACKET_LAYOUTS[header], profile };
}

/** Major times 100 plus minor, from a name such as "ousteros-image-prod-aries-v2.4.0+2022". 0 if it has none. */
export function firmwareIn(imageName: unknown): number {
  const [, major = 0, minor = 0] = /v(\d+)\.(\d+)/.exec(typeof imageName === 'string' ? imageName : '') ?? [];
  return 100 * Number(major) + Number(minor);
}

const wholeOr0 = (value: unknown): number => (typeof value === 'object' ? 0 : Number(value) || 0);

function turnSecondsOf({ fps, lidar_mode: mode }: Leaves): number {
  const rate = wholeOr0(typeof mode === 'string' ? mode.split(/x/i)[1] : fps);
  return rate >= 1 ? 1 / rate : 0.1;
}

export function parseOusterMetadata(text: string): OusterMetadata {
  const leaves = flatten(text);
  const { layout, profile } = formatOf(leaves);
  const rows = count(leaves, 'pixels_per_column', 256, 64);
  const altitudesDegrees = numbers(leaves, 'beam_altitude_angles', rows);
  if (altitudesDegrees.every((angle) => angle === 0)) throw wrong('beam_altitude_angles', 'real angles', 0);
  const mode = typeof leaves.lidar_mode === 'string' ? Number.parseInt(leaves.lidar_mode, 10) : Number.NaN;
  if (leaves.columns_per_frame === undefined && !mode)
    throw wrong('lidar_mode', 'a mode such as "1024x10"', leaves.lidar_mode);
  const columns = count(leaves, 'columns_per_frame', 4096, mode);
  const columnsPerPacket = count(leaves, 'columns_per_packet', 256, 16);
  const [first, last] = numbers(leaves, 'column_window', 2, [0, columns - 1]);
  if (![first, last].every((column) => Number.isInteger(column) && column >= 0 && column < columns)) {
    throw wrong('column_window', `two columns below ${columns}`, [first, last]);
  }
  const product =
    typeof leaves.prod_line === 'string' && /^[ -~]{1,40}$/.test(leaves.prod_line)
      ? leaves.prod_line
      : 'Ouster';
  const columnBytes = layout.columnHeaderBytes + rows * profile.pixelBytes + layout.columnFooterBytes;
  const packetBytes = 2 * layout.headerBytes + columnsPerPacket * columnBytes;
  if (packetBytes > MAX_PACKET_BYTES)
    throw wrong('columns_per_packet', 'few enough for one datagram', columnsPerPacket);
  const hasWideReflectivity = layout === PACKET_LAYOUTS.LEGACY && firmwareIn(leaves.image_rev) < 201;
  return {
    product,
    serialNumber: wholeOr0(leaves.prod_sn),
    initId: wholeOr0(leaves.initialization_id),
    lidarPort: wholeOr0(leaves.udp_port_lidar) || undefined,
    imuPort: wholeOr0(leaves.udp_port_imu) || undefined,
    timeSource: TIME_SOURCES.get(leaves.timestamp_mode) ?? 'internal',
    layout,
    profile,
    reflectivityMask: hasWideReflectivity ? 0xffff : 0xff,
    rows,
    columns,
    turnSeconds: turnSecondsOf(leaves),
    columnsPerPacket,
    columnBytes,
    packetBytes,
    columnWindow: [first, last],
    altitudesDegrees,
    azimuthsDegrees: numbers(leaves, 'beam_azimuth_angles', rows),
    beamOrigin: beamOrigin(leaves, product),
    sensorFromLidar: numbers(leaves, 'lidar_to_sensor_transform', 16, HALF_TURN_AND_LIFT),
    sensorFromImu: numbers(leaves, 'imu_to_sensor_transform', 16, IDENTITY),
  };
}

export const MAGIC = Buffer.from([2, 1, 4, 3, 6, 5, 8, 7]);

/** Byte offsets of the header's 32-bit fields. */
export const HEADER = {
  version: 8,
  length: 12,
  platform: 16,
  frameNumber: 20,
  cycles: 24,
  points: 28,
  tlvs: 32,
  subframe: 36,
};
export const HEADER_BYTES = 40;
/** The header's size without the subframe field. */
export const SHORT_HEADER_BYTES = 36;
/** The longest header of any firmware that uses the magic word. */
export const LONGEST_HEADER_BYTES = 52;
export const TLV_HEADER_BYTES = 8;
/** Frames are padded to a multiple of this. */
export const ALIGNMENT = 32;
/** Heat maps make frames of tens of kilobytes. */
export const MAX_FRAME_BYTES = 1 << 19;

export const TLV = {
  points: 1,
  statistics: 6,
  sideInfo: 7,
  packedPoints: 301,
  sphericalPoints: 1000,
  packedSphericalPoints: 1020,
};
export const POINT_BYTES = 16;
export const SIDE_INFO_BYTES = 4;

export interface Firmware {
  chip: string;
  platform: number;
  majorVersions: number[];
  /** The possible header sizes, in the order in which to try them. */
  headerSizes: number[];
  /** The rate of the CPU cycle counter. Absent for firmware in which it does not advance. */
  cyclesPerSecond?: number;
}

const LONG = [HEADER_BYTES];

export const FIRMWARES: readonly Firmware[] = [
  {
    chip: 'xWR14xx',
    platform: 0xa1443,
    majorVersions: [1, 2],
    headerSizes: [SHORT_HEADER_BYTES],
    cyclesPerSecond: 200e6,
  },
  {
    chip: 'xWR16xx',
    platform: 0xa1642,
    majorVersions: [1, 2],
    headerSizes: [HEADER_BYTES, SHORT_HEADER_BYTES],
    cyclesPerSecond: 600e6,
  },
  { chip: 'xWR16xx', platform: 0xa1642, majorVersions: [3], headerSizes: LONG, cyclesPerSecond: 200e6 },
  { chip: 'xWR18xx', platform: 0xa1843, majorVersions: [3], headerSizes: LONG, cyclesPerSecond: 200e6 },
  { chip: 'xWR68xx', platform: 0xa6843, majorVersions: [3], headerSizes: LONG, cyclesPerSecond: 200e6 },
  { chip: 'AWR2943', platform: 0x2943, majorVersions: [4], headerSizes: LONG },
  { chip: 'AWR2944', platform: 0x2944, majorVersions: [4], headerSizes: LONG },
  { chip: 'xWRL6432', platform: 0xa6432, majorVersions: [5], headerSizes: LONG },
];

export function findFirmware(platform: number, majorVersion: number): Firmware | undefined {
  return FIRMWARES.find((known) => known.platform === platform && known.majorVersions.includes(majorVersion));
}

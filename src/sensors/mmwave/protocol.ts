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
};
export const HEADER_BYTES = 40;
export const TLV_HEADER_BYTES = 8;
/** Frames are padded to a multiple of this. */
export const ALIGNMENT = 32;

export const POINTS_TLV = 1;
export const POINT_BYTES = 16;
export const SIDE_INFO_TLV = 7;
export const SIDE_INFO_BYTES = 4;

export interface Firmware {
  name: string;
  platform: number;
  majorVersion: number;
  cyclesPerSecond: number;
}

export const FIRMWARES: readonly Firmware[] = [
  { name: 'xWR16xx, SDK 3', platform: 0xa1642, majorVersion: 3, cyclesPerSecond: 200e6 },
  { name: 'xWR18xx, SDK 3', platform: 0xa1843, majorVersion: 3, cyclesPerSecond: 200e6 },
  { name: 'xWR68xx, SDK 3', platform: 0xa6843, majorVersion: 3, cyclesPerSecond: 200e6 },
];

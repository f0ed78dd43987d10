import { RADIANS_PER_DEGREE } from '../../core/pose.js';
import type { Calibration, Laser } from './calibration.js';

const STATUS_TYPE_AT = 1204;
/** The types of the time, the date and the like, which are no part of the record. */
const OTHER_TYPES = new Set(Buffer.from('HMSDNYGTV'));
const RECORD_START = Buffer.from('UNIT#');
const RECORD_BYTES = 1820;
const FIRST_LASER_AT = 7;
const LASER_BYTES = 28;
const USED_LASER_BYTES = 21;
const LASERS = 64;

/** A whole record takes 4160 packets, so any run of twice as many holds one. */
export const PACKETS_WITH_A_RECORD = 2 * 4160 + 16;

export function laserCrc(entries: Buffer[]): number {
  let crc = 0;
  for (const byte of Buffer.concat(entries.map((entry) => entry.subarray(1, USED_LASER_BYTES)))) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = (crc & 0x8000 ? (crc << 1) ^ 0x8005 : crc << 1) & 0xffff;
  }
  return crc;
}

function readLaser(entry: Buffer): Laser {
  const angle = (field: number): number => (entry.readInt16LE(1 + 2 * field) / 100) * RADIANS_PER_DEGREE;
  const length = (field: number): number => entry.readInt16LE(1 + 2 * field) / 1000;
  return {
    elevation: angle(0),
    rotation: angle(1),
    distance: length(2),
    distanceX: length(3),
    distanceY: length(4),
    verticalOffset: length(5),
    horizontalOffset: length(6),
    focalDistance: length(7),
    focalSlope: entry.readInt16LE(17) / 10,
    minIntensity: entry[19],
    maxIntensity: entry[20],
  };
}

/** An HDL-64E S2 or S3 sends its own calibration again and again, at most one byte in each packet. */
export class StreamCalibration {
  readonly #record = Buffer.alloc(RECORD_BYTES);
  #length = 0;

  /** Returns the calibration once its last byte arrives, unless one of its packets was lost. */
  take(packet: Uint8Array): Calibration | undefined {
    if (OTHER_TYPES.has(packet[STATUS_TYPE_AT])) return undefined;
    const value = packet[STATUS_TYPE_AT + 1];
    if (this.#length < RECORD_START.length && value !== RECORD_START[this.#length]) {
      this.#length = 0;
      if (value !== RECORD_START[0]) return undefined;
    }
    this.#record[this.#length++] = value;
    if (this.#length < RECORD_BYTES) return undefined;
    this.#length = 0;

    const entries = Array.from({ length: LASERS }, (_, laser) =>
      this.#record.subarray(FIRST_LASER_AT + laser * LASER_BYTES),
    );
    // The S2 ends with the record's length, the S3 with a checksum.
    const check = this.#record.readUInt16LE(RECORD_BYTES - 2);
    const isWhole = entries.every((entry, laser) => entry[0] === laser);
    return isWhole && [RECORD_BYTES, laserCrc(entries)].includes(check)
      ? { lasers: entries.map(readLaser) }
      : undefined;
  }
}

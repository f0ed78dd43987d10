import { viewOf } from '../../core/bytes.js';
import { RADIANS_PER_DEGREE, STANDARD_GRAVITY, type Vector3 } from '../../core/pose.js';
import type { OusterMetadata } from './metadata.js';
import { looksLikeOuster, PACKET_TYPES, secondsAt } from './packet.js';

/** In the sensor's frame, on its clock. */
export interface ImuSample {
  time: number;
  /** m/s². */
  acceleration: Vector3;
  /** rad/s. */
  rate: Vector3;
}

export const OLD_IMU = { bytes: 48, gyroTimeAt: 16, valuesAt: 24 };
export const NEW_IMU = { entriesAt: 132, entryBytes: 36, statusAt: 10, valuesAt: 12, footerBytes: 32 };
const MAX_ENTRIES = 256;

export function isImuPacket(bytes: Uint8Array): boolean {
  if (bytes.length === OLD_IMU.bytes) return true;
  const entries = (bytes.length - NEW_IMU.entriesAt - NEW_IMU.footerBytes) / NEW_IMU.entryBytes;
  const fits = Number.isInteger(entries) && entries > 0 && entries <= MAX_ENTRIES;
  // A LEGACY lidar packet can have such a size, and starts with any byte.
  return fits && bytes[0] === PACKET_TYPES.imu && !looksLikeOuster(bytes);
}

/** Decodes a packet that `isImuPacket` accepts, of either profile. */
export function readImu(bytes: Uint8Array, { sensorFromImu: m }: OusterMetadata): ImuSample[] {
  const view = viewOf(bytes);
  const vectorAt = (at: number, unit: number): Vector3 => {
    const [x, y, z] = [0, 4, 8].map((offset) => unit * view.getFloat32(at + offset, true));
    return [m[0] * x + m[1] * y + m[2] * z, m[4] * x + m[5] * y + m[6] * z, m[8] * x + m[9] * y + m[10] * z];
  };
  if (bytes.length === OLD_IMU.bytes) {
    const { gyroTimeAt, valuesAt } = OLD_IMU;
    return [
      {
        time: secondsAt(view, gyroTimeAt),
        acceleration: vectorAt(valuesAt, STANDARD_GRAVITY),
        rate: vectorAt(valuesAt + 12, RADIANS_PER_DEGREE),
      },
    ];
  }
  const { entriesAt, entryBytes, statusAt, valuesAt, footerBytes } = NEW_IMU;
  const samples: ImuSample[] = [];
  for (let at = entriesAt; at < bytes.length - footerBytes; at += entryBytes) {
    if ((bytes[at + statusAt] & 1) === 0) continue;
    samples.push({
      time: secondsAt(view, at),
      acceleration: vectorAt(at + valuesAt, 1),
      rate: vectorAt(at + valuesAt + 12, 1),
    });
  }
  return samples;
}

/**
 * Samples are kept from the middle of the previous scan to the end of this one, at the slowest rate, with a
 * margin.
 */
const KEPT_SECONDS = 0.4;
const MAX_KEPT = 1024;
/** The widest ranges are 2000°/s and 16 g. */
const MAX_RATE = 36;
const MAX_FORCE = 17 * STANDARD_GRAVITY;

/** The IMU's latest samples. */
export class ImuLog {
  #samples: ImuSample[] = [];

  add(sample: ImuSample): void {
    if (!sample.rate.every((rate) => Math.abs(rate) < MAX_RATE)) return;
    if (!sample.acceleration.every((force) => Math.abs(force) < MAX_FORCE)) return;
    const step = sample.time - (this.#samples.at(-1)?.time ?? Number.NEGATIVE_INFINITY);
    if (step < -KEPT_SECONDS) this.#samples = [];
    else if (step <= 0) return;
    const samples = this.#samples;
    samples.push(sample);
    while (samples.length > MAX_KEPT || samples[0].time < sample.time - KEPT_SECONDS) samples.shift();
  }

  /** The samples near `time`, in a frame's layout: a time offset and three values each. */
  around(time: number, field: 'rate' | 'acceleration'): Float32Array | undefined {
    const near = this.#samples.filter((sample) => Math.abs(sample.time - time) < KEPT_SECONDS);
    if (near.length === 0) return undefined;
    return Float32Array.from(near.flatMap((sample) => [sample.time - time, ...sample[field]]));
  }
}

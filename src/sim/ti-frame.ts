import type { Vector3 } from '../core/pose.js';
import {
  ALIGNMENT,
  FIRMWARES,
  HEADER,
  HEADER_BYTES,
  MAGIC,
  POINT_BYTES,
  POINTS_TLV,
  SIDE_INFO_BYTES,
  SIDE_INFO_TLV,
  TLV_HEADER_BYTES,
} from '../sensors/mmwave/protocol.js';

export interface Detection {
  /** x forward, y left, z up. */
  position: Vector3;
  doppler: number;
  snrDb: number;
}

const SDK_3_6 = 0x03060000;
const XWR18XX = FIRMWARES[1];

/** A frame of the SDK 3 demo, with points and their side information. */
export function encodeTiFrame(detections: Detection[], frameNumber: number, time: number): Buffer {
  const count = detections.length;
  const pointsAt = HEADER_BYTES + TLV_HEADER_BYTES;
  const sideInfoAt = pointsAt + count * POINT_BYTES + TLV_HEADER_BYTES;
  const bytes = Buffer.alloc(Math.ceil((sideInfoAt + count * SIDE_INFO_BYTES) / ALIGNMENT) * ALIGNMENT);
  MAGIC.copy(bytes);
  const words = [
    [HEADER.version, SDK_3_6],
    [HEADER.length, bytes.length],
    [HEADER.platform, XWR18XX.platform],
    [HEADER.frameNumber, frameNumber],
    [HEADER.cycles, Math.round(time * XWR18XX.cyclesPerSecond) % 2 ** 32],
    [HEADER.points, count],
    [HEADER.tlvs, 2],
    [pointsAt - 8, POINTS_TLV],
    [pointsAt - 4, count * POINT_BYTES],
    [sideInfoAt - 8, SIDE_INFO_TLV],
    [sideInfoAt - 4, count * SIDE_INFO_BYTES],
  ];
  for (const [at, value] of words) bytes.writeUInt32LE(value, at);
  for (const [
    i,
    {
      position: [x, y, z],
      doppler,
      snrDb,
    },
  ] of detections.entries()) {
    for (const [field, value] of [-y, x, z, doppler].entries())
      bytes.writeFloatLE(value, pointsAt + i * POINT_BYTES + 4 * field);
    bytes.writeInt16LE(Math.round(10 * snrDb), sideInfoAt + i * SIDE_INFO_BYTES);
  }
  return bytes;
}

import type { Vector3 } from '../../core/pose.js';
import { FIXED_POINT, PACKED } from '../../sensors/mmwave/point-layouts.js';
import {
  ALIGNMENT,
  findFirmware,
  HEADER,
  HEADER_BYTES,
  MAGIC,
  POINT_BYTES,
  SIDE_INFO_BYTES,
  TLV,
  TLV_HEADER_BYTES,
} from '../../sensors/mmwave/protocol.js';

export interface Detection {
  /** x forward, y left, z up. */
  position: Vector3;
  doppler: number;
  snrDb: number;
}

export type Tlv = [type: number, payload: Buffer];

/** What sets one firmware's frames apart. */
export interface FrameStyle {
  version: number;
  platform: number;
  subframe?: number;
  /** Boards pad with whatever their memory holds. */
  padding?: Buffer;
}

const SDK_3_6_ON_XWR18XX: FrameStyle = { version: 0x03060000, platform: 0xa1843 };
/** Fraction bits of fixed-point positions, which then reach 128 m. */
const FRACTION_BITS = 8;
const SNR_UNIT_DB = 0.25;

/** Calls `write` for each point, with its place in the list and its position in TI's axes. */
function listOf(
  detections: Detection[],
  { leadBytes, pointBytes }: { leadBytes: number; pointBytes: number },
  write: (point: Buffer, position: Vector3, detection: Detection) => void,
): Buffer {
  const list = Buffer.alloc(leadBytes + detections.length * pointBytes);
  for (const [i, detection] of detections.entries()) {
    const [x, y, z] = detection.position;
    write(list.subarray(leadBytes + i * pointBytes), [-y, x, z], detection);
  }
  return list;
}

function writeShorts(bytes: Buffer, at: number, values: number[]): void {
  for (const [i, value] of values.entries())
    bytes.writeInt16LE(Math.min(Math.max(Math.round(value), -0x8000), 0x7fff), at + 2 * i);
}

function writeFloats(bytes: Buffer, values: number[]): void {
  for (const [i, value] of values.entries()) bytes.writeFloatLE(value, 4 * i);
}

/** SDK 3 and later: points, and their side information if there are any. */
export function floatTlvs(detections: Detection[]): Tlv[] {
  const points = listOf(
    detections,
    { leadBytes: 0, pointBytes: POINT_BYTES },
    (point, position, { doppler }) => writeFloats(point, [...position, doppler]),
  );
  const sideInfo = listOf(detections, { leadBytes: 0, pointBytes: SIDE_INFO_BYTES }, (point, _, { snrDb }) =>
    writeShorts(point, 0, [10 * snrDb]),
  );
  const tlvs: Tlv[] = [
    [TLV.points, points],
    [TLV.sideInfo, sideInfo],
  ];
  return tlvs.slice(0, detections.length > 0 ? 2 : 1);
}

/** SDK 1 and 2. */
export function fixedPointTlvs(detections: Detection[], dopplerStep: number): Tlv[] {
  const list = listOf(detections, FIXED_POINT, (point, position, { doppler }) =>
    writeShorts(point, 2, [
      doppler / dopplerStep,
      0,
      ...position.map((metres) => metres * 2 ** FRACTION_BITS),
    ]),
  );
  writeShorts(list, 0, [detections.length, FRACTION_BITS]);
  return detections.length > 0 ? [[TLV.points, list]] : [];
}

/** The xWRL6432's compressed form. */
export function packedTlvs(detections: Detection[], dopplerStep: number): Tlv[] {
  const list = listOf(detections, PACKED, (point, position, { doppler, snrDb }) => {
    writeShorts(point, 0, [...position.map((metres) => metres * 2 ** FRACTION_BITS), doppler / dopplerStep]);
    point[8] = Math.round(snrDb / SNR_UNIT_DB);
  });
  writeFloats(list, [2 ** -FRACTION_BITS, dopplerStep, SNR_UNIT_DB, 1]);
  writeShorts(list, 16, [detections.length]);
  return detections.length > 0 ? [[TLV.packedPoints, list]] : [];
}

export function frameOfTlvs(
  tlvs: Tlv[],
  points: number,
  frameNumber: number,
  time: number,
  style: FrameStyle,
): Buffer {
  const firmware = findFirmware(style.platform, style.version >>> 24);
  const header = Buffer.alloc(HEADER_BYTES);
  const parts: Buffer[] = [header.subarray(0, firmware?.headerSizes[0])];
  for (const [type, payload] of tlvs) {
    const lead = Buffer.alloc(TLV_HEADER_BYTES);
    lead.writeUInt32LE(type, 0);
    lead.writeUInt32LE(payload.length, 4);
    parts.push(lead, payload);
  }
  const used = parts.reduce((total, part) => total + part.length, 0);
  const length = Math.ceil(used / ALIGNMENT) * ALIGNMENT;
  MAGIC.copy(header);
  const words = [
    [HEADER.version, style.version],
    [HEADER.length, length],
    [HEADER.platform, style.platform],
    [HEADER.frameNumber, frameNumber],
    [HEADER.cycles, Math.round(time * (firmware?.cyclesPerSecond ?? 0)) % 2 ** 32],
    [HEADER.points, points],
    [HEADER.tlvs, tlvs.length],
    [HEADER.subframe, style.subframe ?? 0],
  ];
  for (const [at, value] of words) header.writeUInt32LE(value, at);
  return Buffer.concat([...parts, Buffer.alloc(length - used, style.padding ?? 0)]);
}

/** A frame of the SDK 3 demo. */
export function encodeTiFrame(detections: Detection[], frameNumber: number, time: number): Buffer {
  return frameOfTlvs(floatTlvs(detections), detections.length, frameNumber, time, SDK_3_6_ON_XWR18XX);
}

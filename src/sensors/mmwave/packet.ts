import { ALIGNMENT, type Firmware, HEADER, HEADER_BYTES, TLV_HEADER_BYTES } from './protocol.js';

/** One frame's bytes, split into its parts. The payloads are views of those bytes. */
export interface Packet {
  firmware: Firmware;
  majorVersion: number;
  minorVersion: number;
  frameNumber: number;
  subframe: number;
  cycles: number;
  /** The point count that the header states. */
  points: number;
  payloads: Map<number, Buffer>;
}

const MAX_SUBFRAME = 3;

/** Returns the TLV payloads by type, or undefined if they do not fill the frame. */
function splitTlvs(bytes: Buffer, headerBytes: number): Map<number, Buffer> | undefined {
  const payloads = new Map<number, Buffer>();
  let at = headerBytes;
  for (let left = bytes.readUInt32LE(HEADER.tlvs); left > 0; left--) {
    const start = at + TLV_HEADER_BYTES;
    if (start > bytes.length) return undefined;
    const type = bytes.readUInt32LE(at);
    const end = start + bytes.readUInt32LE(at + 4);
    if (end > bytes.length || type === 0) return undefined;
    payloads.set(type, bytes.subarray(start, end));
    at = end;
  }
  return bytes.length - at < ALIGNMENT ? payloads : undefined;
}

export function readPacket(bytes: Buffer, firmware: Firmware): Packet | undefined {
  for (const headerBytes of firmware.headerSizes) {
    const payloads = splitTlvs(bytes, headerBytes);
    if (!payloads) continue;
    // The xWRL6432 fills the field with ones.
    const subframe = headerBytes === HEADER_BYTES ? bytes.readUInt32LE(HEADER.subframe) : 0;
    return {
      firmware,
      majorVersion: bytes[HEADER.version + 3],
      minorVersion: bytes[HEADER.version + 2],
      frameNumber: bytes.readUInt32LE(HEADER.frameNumber),
      subframe: subframe <= MAX_SUBFRAME ? subframe : 0,
      cycles: bytes.readUInt32LE(HEADER.cycles),
      points: bytes.readUInt32LE(HEADER.points),
      payloads,
    };
  }
  return undefined;
}

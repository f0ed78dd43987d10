import type { OusterMetadata } from './metadata.js';

export const PACKET_TYPES = { lidar: 1, imu: 2, zone: 3 };
export const SHUTDOWN_AT = 18;
export const SHOT_LIMITING_AT = 19;

/** The largest datagram. */
export const MAX_PACKET_BYTES = 1 << 16;
const copy = new ArrayBuffer(MAX_PACKET_BYTES);
/** An aligned copy of the packet that is being worked on, for the hot loop. stage.ts says why. */
export const PACKET = { bytes: new Uint8Array(copy), words: new Int32Array(copy), view: new DataView(copy) };

export function unsignedAt(bytes: Uint8Array, at: number, length: number): number {
  let value = 0;
  for (let i = length - 1; i >= 0; i--) value = 256 * value + bytes[at + i];
  return value;
}

/** Stamps are nanoseconds in 64 bits. Under PTP a double holds them to a quarter of a microsecond. */
export function secondsAt(view: DataView, at: number): number {
  return (view.getUint32(at + 4, true) * 2 ** 32 + view.getUint32(at, true)) * 1e-9;
}

/** Returns the packet's init id, or 0 if it has none. */
export function initIdOf(bytes: Uint8Array, { layout: { identity } }: OusterMetadata): number {
  return identity ? unsignedAt(bytes, identity.initIdAt, 3) : 0;
}

export function isOfThisSensor(
  bytes: Uint8Array,
  { layout: { identity }, serialNumber }: OusterMetadata,
): boolean {
  const serial = identity ? unsignedAt(bytes, identity.serialAt, 5) : 0;
  return serial === 0 || serialNumber === 0 || serial === serialNumber;
}

export function isLidarPacket(bytes: Uint8Array, metadata: OusterMetadata): boolean {
  const hasType = !metadata.layout.identity || bytes[0] === PACKET_TYPES.lidar;
  return bytes.length === metadata.packetBytes && hasType && isOfThisSensor(bytes, metadata);
}

/** Explains why `isLidarPacket` rejected these bytes. */
export function lidarPacketFault(bytes: Uint8Array, metadata: OusterMetadata): string {
  const { packetBytes, serialNumber, layout } = metadata;
  if (bytes.length !== packetBytes || !layout.identity)
    return `expected Ouster packets of ${packetBytes} bytes, as the metadata says, got ${bytes.length}`;
  if (bytes[0] !== PACKET_TYPES.lidar) return `expected Ouster packets of type 1, got ${bytes[0]}`;
  return `expected packets from the Ouster with serial number ${serialNumber}, as the metadata says, got ${unsignedAt(bytes, layout.identity.serialAt, 5)}`;
}

/** A guess by size alone, for when there is no metadata. */
export function looksLikeOuster(bytes: Uint8Array): boolean {
  const fits = (columnBytes: number, pixelSizes: number[]): boolean =>
    [16, 32, 64, 128, 256].some((rows) => pixelSizes.includes(columnBytes / rows));
  return (
    fits(bytes.length / 16 - 20, [12]) ||
    (bytes[0] === PACKET_TYPES.lidar && fits((bytes.length - 64) / 16 - 12, [4, 8, 12, 16, 20]))
  );
}

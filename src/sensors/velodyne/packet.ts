import {
  BLOCK_BYTES,
  BLOCK_FLAG,
  BLOCKS,
  FULL_TURN,
  HOUR_US,
  PACKET_BYTES,
  RETURN_MODE_AT,
} from './models.js';

const POSITION_PACKET_BYTES = 512;
const DUAL_RETURN = 0x39;
/** A real step between blocks is under a degree; a larger one jumps the blind sector of a limited view. */
const MAX_AZIMUTH_STEP = 200;

export function looksLikeVelodyne(bytes: Uint8Array): boolean {
  return bytes.length === PACKET_BYTES && bytes[0] === 0xff && bytes[1] >= 0xbb;
}

export function isPositionPacket(bytes: Uint8Array): boolean {
  return bytes.length === POSITION_PACKET_BYTES;
}

/** Why this cannot be decoded, if it cannot. */
export function packetFault(bytes: Uint8Array): string | undefined {
  if (!looksLikeVelodyne(bytes)) {
    return `expected Velodyne data packets (${PACKET_BYTES} bytes, starting FF EE), got ${bytes.length} bytes of something else. Check what else sends to this port, and the sensor's type`;
  }
  for (let at = 0; at < BLOCKS * BLOCK_BYTES; at += BLOCK_BYTES) {
    const flag = bytes[at] | (bytes[at + 1] << 8);
    if (flag !== BLOCK_FLAG) {
      return `expected the block flag FF EE at byte ${at} of a Velodyne packet, got ${Buffer.from(
        bytes.subarray(at, at + 2),
      )
        .toString('hex')
        .toUpperCase()}. The packet is damaged, or from a model with more than 32 lasers, which is not supported`;
    }
  }
  return undefined;
}

export function isDualReturn(bytes: Uint8Array): boolean {
  return bytes[RETURN_MODE_AT] === DUAL_RETURN;
}

/** Sensors do send 36000, hence the remainder. */
export function azimuthOf(view: DataView, block: number): number {
  return view.getUint16(block * BLOCK_BYTES + 2, true) % FULL_TURN;
}

/** The mean turn from one firing block to the next. */
export function azimuthStep(view: DataView, blocksPerFiring: number): number {
  let sum = 0;
  let steps = 0;
  for (let block = blocksPerFiring; block < BLOCKS; block += blocksPerFiring) {
    const step = (azimuthOf(view, block) - azimuthOf(view, block - blocksPerFiring) + FULL_TURN) % FULL_TURN;
    if (step > MAX_AZIMUTH_STEP) continue;
    sum += step;
    steps++;
  }
  return steps > 0 ? sum / steps : 0;
}

/** Stamps start again at the top of each hour, so take the shorter way round. */
export function microsecondsBetween(earlier: number, later: number): number {
  const difference = later - earlier;
  return difference - HOUR_US * Math.round(difference / HOUR_US);
}

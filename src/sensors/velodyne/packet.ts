export const PACKET_BYTES = 1206;
export const BLOCKS = 12;
export const BLOCK_BYTES = 100;
export const CHANNELS = 32;
export const STAMP_AT = 1200;
export const RETURN_MODE_AT = 1204;
export const PRODUCT_AT = 1205;
/** Azimuths count hundredths of a degree, clockwise from above. */
export const FULL_TURN = 36000;
export const HOUR_US = 3600e6;
/** The second byte of a block's flag, for lasers 0-31, 32-63, 64-95 and 96-127. */
export const BANK_FLAGS = [0xee, 0xdd, 0xcc, 0xbb];
export const RETURN_MODES = { strongest: 0x37, last: 0x38, dual: 0x39 };
/** A real step between firings is under a degree; a larger one jumps the blind sector of a limited view. */
export const MAX_AZIMUTH_STEP = 200;

/** The models that arrange their blocks alike. */
export type Family = 'one-bank' | 'hdl-64e-s1' | 'hdl-64e' | 'vls-128';

/** How a packet's blocks make up firings, whose lasers share an azimuth. All distances count blocks. */
export interface Layout {
  family: Family;
  firings: number;
  /** Per firing. */
  banks: number;
  toNextBank: number;
  /** 0 with a single return. */
  toOtherReturn: number;
}

const layout = (family: Family, firings: number, banks = 1, toNextBank = 1, toOtherReturn = 0): Layout => ({
  family,
  firings,
  banks,
  toNextBank,
  toOtherReturn,
});
const ONE_BANK = layout('one-bank', 12);
const ONE_BANK_DUAL = layout('one-bank', 6, 1, 1, 1);
const HDL_64E_S1 = layout('hdl-64e-s1', 12);
const HDL_64E = layout('hdl-64e', 6, 2);
const HDL_64E_DUAL = layout('hdl-64e', 3, 2, 1, 2);

/** By the banks of the first eight blocks. In dual mode a VLS-128 leaves the others unused. */
const LAYOUTS = new Map(
  Object.entries({
    '00000000': ONE_BANK,
    '10001000': HDL_64E_S1,
    '01000100': HDL_64E_S1,
    '00100010': HDL_64E_S1,
    '00010001': HDL_64E_S1,
    '01010101': HDL_64E,
    '10101010': HDL_64E,
    '01230123': layout('vls-128', 3, 4),
    '00112233': layout('vls-128', 1, 4, 2, 1),
    // Dual, with a block of confidences after each pair.
    '00011122': layout('vls-128', 1, 4, 3, 1),
  }).map(([banks, value]) => [Number.parseInt(banks, 5), value]),
);
const NO_BANK = 4;
const BANK_BY_FLAG = Uint8Array.from({ length: 256 }, (_, flag) =>
  BANK_FLAGS.includes(flag) ? BANK_FLAGS.indexOf(flag) : NO_BANK,
);

export function bankOf(bytes: Uint8Array, block: number): number {
  return bytes[block * BLOCK_BYTES] === 0xff ? BANK_BY_FLAG[bytes[block * BLOCK_BYTES + 1]] : NO_BANK;
}

export function looksLikeVelodyne(bytes: Uint8Array): boolean {
  return bytes.length === PACKET_BYTES && bankOf(bytes, 0) !== NO_BANK;
}

/** Returns undefined if the bytes are not a whole data packet. */
export function layoutOf(bytes: Uint8Array): Layout | undefined {
  if (bytes.length !== PACKET_BYTES) return undefined;
  let banks = 0;
  for (let block = 0; block < 8; block++) banks = 5 * banks + bankOf(bytes, block);
  const found = LAYOUTS.get(banks);
  if (!found) return undefined;
  if (found.firings === 1) return found.toNextBank === 2 || bankOf(bytes, 9) === 3 ? found : undefined;
  for (let block = 8; block < BLOCKS; block++)
    if (bankOf(bytes, block) !== bankOf(bytes, block - 4)) return undefined;
  if (found === HDL_64E) return repeatsAzimuths(bytes, 2) ? HDL_64E_DUAL : found;
  if (found !== ONE_BANK) return found;
  // Old firmware leaves the mode unset.
  const mode = bytes[RETURN_MODE_AT];
  if (mode === RETURN_MODES.strongest || mode === RETURN_MODES.last) return found;
  return mode === RETURN_MODES.dual || repeatsAzimuths(bytes, 1) ? ONE_BANK_DUAL : found;
}

function repeatsAzimuths(bytes: Uint8Array, apart: number): boolean {
  const repeats = (block: number): boolean => azimuthOf(bytes, block) === azimuthOf(bytes, block + apart);
  return repeats(0) && !repeats(apart) && repeats(2 * apart);
}

/** Explains why `layoutOf` rejected these bytes. */
export function packetFault(bytes: Uint8Array): string {
  if (!looksLikeVelodyne(bytes)) {
    return `expected Velodyne data packets (${PACKET_BYTES} bytes, starting FF EE), got ${bytes.length} bytes of something else. Check what else sends to this port, and the sensor's type.`;
  }
  const flags = Array.from({ length: BLOCKS }, (_, block) =>
    Buffer.from(bytes.subarray(block * BLOCK_BYTES, block * BLOCK_BYTES + 2)).toString('hex'),
  );
  return `expected the block flags of a Velodyne model, got ${flags.join(' ').toUpperCase()}. The packet is damaged.`;
}

/** Sensors do send 36000, hence the remainder. */
export function azimuthOf(bytes: Uint8Array, block: number): number {
  return (bytes[block * BLOCK_BYTES + 2] | (bytes[block * BLOCK_BYTES + 3] << 8)) % FULL_TURN;
}

/** The clockwise azimuth difference, from 0 to just under a full turn. */
export function turnBetween(from: number, to: number): number {
  return to >= from ? to - from : to - from + FULL_TURN;
}

/** The mean turn from one firing to the next, or NaN if the packet does not show it. */
export function azimuthStep(bytes: Uint8Array, { firings }: Layout): number {
  const blocks = BLOCKS / firings;
  let sum = 0;
  let steps = 0;
  for (let block = blocks, last = azimuthOf(bytes, 0); block < BLOCKS; block += blocks) {
    const azimuth = azimuthOf(bytes, block);
    const step = turnBetween(last, azimuth);
    last = azimuth;
    if (step > MAX_AZIMUTH_STEP) continue;
    sum += step;
    steps++;
  }
  return sum / steps;
}

export function stampOf(bytes: Uint8Array): number {
  const low = bytes[STAMP_AT] | (bytes[STAMP_AT + 1] << 8) | (bytes[STAMP_AT + 2] << 16);
  return low + bytes[STAMP_AT + 3] * 2 ** 24;
}

/** Early HDL-64Es send their temperature and version by turns where later ones have the stamp. */
export function hasTemperatureForStamp(bytes: Uint8Array): boolean {
  return String.fromCharCode(...bytes.subarray(STAMP_AT + 2)) === 'DegC';
}

/** Stamps start again at the top of each hour, so take the shorter way round. */
export function microsecondsBetween(earlier: number, later: number): number {
  const difference = later - earlier;
  return difference - HOUR_US * Math.round(difference / HOUR_US);
}

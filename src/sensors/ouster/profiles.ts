/** Where things lie in a packet, in bytes. A column is its header, its pixels, then its footer. */
export interface PacketLayout {
  /** The packet's header and its footer each have this size. */
  headerBytes: number;
  columnHeaderBytes: number;
  columnFooterBytes: number;
  /** The frame id's offset in the packet header, or in each column if there is no header. */
  frameIdAt: number;
  frameIdBytes: number;
  /** The offsets of a 24-bit init id and a 40-bit serial number, if the packet has them. */
  identity?: { initIdAt: number; serialAt: number };
  /** The status's offset in a column, from its end if negative. Bit 0 says that the column is valid. */
  statusAt: number;
}

export interface OusterProfile {
  pixelBytes: number;
  /** The bits above the range are flags. */
  rangeMask: number;
  millimetresPerUnit: number;
  /** The offset of the first return's reflectivity. */
  reflectivityAt: number;
  /** The offset from the first return to the second, which has the same form. */
  toSecondReturn: number;
}

const STANDARD = { headerBytes: 32, columnHeaderBytes: 12, columnFooterBytes: 0, statusAt: 10 };

/** By `header_type`. */
export const PACKET_LAYOUTS = {
  LEGACY: {
    headerBytes: 0,
    columnHeaderBytes: 16,
    columnFooterBytes: 4,
    frameIdAt: 10,
    frameIdBytes: 2,
    statusAt: -4,
  },
  STANDARD: { ...STANDARD, frameIdAt: 2, frameIdBytes: 2, identity: { initIdAt: 4, serialAt: 7 } },
  FUSA: { ...STANDARD, frameIdAt: 4, frameIdBytes: 4, identity: { initIdAt: 1, serialAt: 11 } },
} satisfies Record<string, PacketLayout>;

const fine = (pixelBytes: number, reflectivityAt: number, toSecondReturn = 0): OusterProfile => ({
  pixelBytes,
  rangeMask: 0x7ffff,
  millimetresPerUnit: 1,
  reflectivityAt,
  toSecondReturn,
});
const coarse = (pixelBytes: number, toSecondReturn = 0): OusterProfile => ({
  pixelBytes,
  rangeMask: 0x7fff,
  millimetresPerUnit: 8,
  reflectivityAt: 2,
  toSecondReturn,
});

export const OUSTER_PROFILES: ReadonlyMap<string, OusterProfile> = new Map([
  ['LEGACY', { ...fine(12, 4), rangeMask: 0xfffff }],
  ['RNG19_RFL8_SIG16_NIR16', fine(12, 4)],
  ['RNG19_RFL8_SIG16_NIR16_ZONE16', fine(12, 4)],
  ['RNG19_RFL8_SIG16_NIR16_RGB16', fine(16, 3)],
  ['RNG19_RFL8_SIG16_NIR16_DUAL', fine(16, 3, 4)],
  ['RNG19_RFL8_SIG16_ZONE16_DUAL', fine(16, 3, 4)],
  ['RNG19_RFL8_SIG16_NIR16_RGB16_DUAL', fine(20, 3, 4)],
  ['RNG15_RFL8_NIR8', coarse(4)],
  ['RNG15_RFL8_WIN8', coarse(4)],
  ['RNG15_RFL8_NIR8_ZONE16', coarse(8)],
  ['RNG15_RFL8_NIR8_DUAL', coarse(8, 4)],
  ['FUSA_RNG15_RFL8_NIR8_DUAL', coarse(8, 4)],
  // The sensor sends only its IMU's packets.
  ['OFF', fine(0, 0)],
]);

/** The measurement id's offset in a column, after the 64-bit time. */
export const MEASUREMENT_ID_AT = 8;

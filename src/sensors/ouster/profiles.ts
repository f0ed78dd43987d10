/** Where things lie in a packet, in bytes. A column is its header, its pixels, then its footer. */
export interface PacketLayout {
  /** The packet's header and its footer each have this size. */
  headerBytes: number;
  columnHeaderBytes: number;
  columnFooterBytes: number;
  frameIdAt: number;
  /** Of a 40-bit serial number, if the packet has one. */
  serialAt?: number;
  /** Within a column; negative counts from its end. Bit 0 says that the column is valid. */
  statusAt: number;
}

export interface OusterProfile {
  layout: PacketLayout;
  pixelBytes: number;
  /** The bits above the range are flags. */
  rangeMask: number;
  millimetresPerUnit: number;
  reflectivityAt: number;
}

const LEGACY: PacketLayout = {
  headerBytes: 0,
  columnHeaderBytes: 16,
  columnFooterBytes: 4,
  frameIdAt: 10,
  statusAt: -4,
};
const STANDARD: PacketLayout = {
  headerBytes: 32,
  columnHeaderBytes: 12,
  columnFooterBytes: 0,
  frameIdAt: 2,
  serialAt: 7,
  statusAt: 10,
};

export const OUSTER_PROFILES: ReadonlyMap<string, OusterProfile> = new Map([
  [
    'LEGACY',
    { layout: LEGACY, pixelBytes: 12, rangeMask: 0xfffff, millimetresPerUnit: 1, reflectivityAt: 4 },
  ],
  [
    'RNG19_RFL8_SIG16_NIR16',
    { layout: STANDARD, pixelBytes: 12, rangeMask: 0x7ffff, millimetresPerUnit: 1, reflectivityAt: 4 },
  ],
  [
    'RNG15_RFL8_NIR8',
    { layout: STANDARD, pixelBytes: 4, rangeMask: 0x7fff, millimetresPerUnit: 8, reflectivityAt: 2 },
  ],
]);

/** Within a column, after its 64-bit time. */
export const MEASUREMENT_ID_AT = 8;

export function columnBytes({ layout, pixelBytes }: OusterProfile, rows: number): number {
  return layout.columnHeaderBytes + rows * pixelBytes + layout.columnFooterBytes;
}

import type { Frame } from '../../core/frame.js';
import type { Packet } from './packet.js';
import {
  FIXED_POINT,
  FLOATS,
  PACKED,
  PACKED_SPHERICAL,
  type PointLayout,
  SPHERICAL,
} from './point-layouts.js';
import { SIDE_INFO_BYTES, TLV } from './protocol.js';

const OLD_LAYOUTS = [FIXED_POINT];
const NEW_LAYOUTS = [FLOATS, PACKED, SPHERICAL, PACKED_SPHERICAL];

export interface PointList {
  layout: PointLayout;
  bytes: Buffer;
  sideInfo: Buffer | undefined;
}

export function findPointList({ majorVersion, payloads }: Packet): PointList | undefined {
  for (const layout of majorVersion < 3 ? OLD_LAYOUTS : NEW_LAYOUTS) {
    const bytes = payloads.get(layout.type);
    const sideInfo = layout.leadBytes === 0 ? payloads.get(TLV.sideInfo) : undefined;
    if (bytes) return { layout, bytes, sideInfo };
  }
  return undefined;
}

/** Returns how many points to read, or undefined if the list's size and the frame's counts disagree. */
export function countPoints({ layout, bytes, sideInfo }: PointList, claimed: number): number | undefined {
  if (bytes.length === 0 && claimed === 0) return 0;
  const listed = (bytes.length - layout.leadBytes) / layout.pointBytes;
  if (!Number.isInteger(listed) || listed < claimed) return undefined;
  // The header may count fewer points than both lists hold: loggers that turn CR into LF change 13 to 10.
  if (sideInfo) return sideInfo.length === listed * SIDE_INFO_BYTES ? claimed : undefined;
  if (listed === claimed) return listed;
  // Points of major and of minor motion are counted apart.
  return layout === PACKED && bytes.readUInt16LE(16) + bytes.readUInt16LE(18) === listed ? listed : undefined;
}

/** Drops points that are not finite. A `dopplerScale` of NaN keeps their positions alone. */
export function readPoints(
  { layout, bytes, sideInfo }: PointList,
  count: number,
  dopplerScale: number,
  frame: Frame,
): void {
  const doppler = frame.array('doppler');
  const snr = frame.array('powerDb');
  for (let i = 0; i < count; i++) {
    const to = frame.count;
    layout.read(bytes, layout.leadBytes + i * layout.pointBytes, frame);
    if (!frame.isFinite(to) || !Number.isFinite(doppler[to])) continue;
    doppler[to] *= dopplerScale;
    if (sideInfo) snr[to] = sideInfo.readInt16LE(i * SIDE_INFO_BYTES) / 10;
    frame.count++;
  }
}

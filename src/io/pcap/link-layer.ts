import { InputError } from '../../core/errors.js';

const ETHERNET = 1;
const COOKED = 113;
const VLAN_TAGS = [0x8100, 0x88a8, 0x9100];
const IP_TYPES = [0x0800, 0x86dd];
/** Bytes before the IP header: loopback (two kinds), raw IP (five), and the second Linux cooked form. */
const HEADER_BYTES: Record<number, number> = { 0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0, 276: 20 };

export function isKnownLink(linkType: number): boolean {
  return linkType === ETHERNET || linkType === COOKED || linkType in HEADER_BYTES;
}

export function foreignLink(linkType: number): InputError {
  return new InputError(
    `expected a capture of Ethernet, loopback or Linux cooked frames, got link type ${linkType}.`,
  );
}

/** Where a frame's IP header starts, or -1 if it carries something else. */
export function ipOffsetIn(bytes: Buffer, linkType: number): number {
  if (linkType !== ETHERNET && linkType !== COOKED) {
    if (!isKnownLink(linkType)) throw foreignLink(linkType);
    return HEADER_BYTES[linkType];
  }
  let at = linkType === ETHERNET ? 12 : 14;
  while (at + 2 <= bytes.length && VLAN_TAGS.includes(bytes.readUInt16BE(at))) at += 4;
  if (at + 2 > bytes.length) return -1;
  return linkType === COOKED || IP_TYPES.includes(bytes.readUInt16BE(at)) ? at + 2 : -1;
}

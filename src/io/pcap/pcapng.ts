import {
  ByteOrder,
  type ByteSource,
  MAX_RECORD_BYTES,
  type Packets,
  PacketTally,
} from './capture-records.js';

export const SECTION_BLOCK = 0x0a0d0d0a;
const INTERFACE_BLOCK = 1;
const OBSOLETE_PACKET_BLOCK = 2;
const SIMPLE_PACKET_BLOCK = 3;
const PACKET_BLOCK = 6;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const RESOLUTION_OPTION = 9;
const TIME_OFFSET_OPTION = 14;
const MAX_INTERFACES = 1 << 16;

interface Interface {
  linkType: number;
  snapLength: number;
  secondsPerTick: number;
  timeOffset: number;
}

function parseInterface(linkType: number, body: Buffer, order: ByteOrder): Interface {
  const snapLength = order.u32(body, 0) || MAX_RECORD_BYTES;
  const link = { linkType, snapLength, secondsPerTick: 1e-6, timeOffset: 0 };
  const options = body.subarray(4, -4);
  for (let at = 0; at + 5 <= options.length; at += 4 + Math.ceil(order.u16(options, at + 2) / 4) * 4) {
    const code = order.u16(options, at);
    const value = options.subarray(at + 4);
    if (code === RESOLUTION_OPTION)
      link.secondsPerTick = value[0] & 0x80 ? 2 ** -(value[0] & 0x7f) : 10 ** -value[0];
    if (code === TIME_OFFSET_OPTION && value.length >= 8)
      link.timeOffset = Number(order.isLittle ? value.readBigInt64LE() : value.readBigInt64BE());
  }
  return link;
}

/** Each block is read as its first 12 bytes (type, length, first field), then the rest. */
export function* readPcapng(source: ByteSource, start: Buffer): Packets {
  const tally = new PacketTally();
  let order = new ByteOrder(true);
  let interfaces: Interface[] = [];
  // A simple packet has no time, and takes that of the one before.
  let time = 0;
  for (let head = start; ; head = source.read(12)) {
    if (head.length < 12) return tally.end(head.length > 0);
    if (head.readUInt32LE(0) === SECTION_BLOCK) {
      order = new ByteOrder(head.readUInt32LE(8) === BYTE_ORDER_MAGIC);
      interfaces = [];
    }
    const type = order.u32(head, 0);
    const length = order.u32(head, 4);
    const field = order.u32(head, 8);
    const halfField = order.u16(head, 8);
    if (length < 12 || length > MAX_RECORD_BYTES) return tally.endAtDamage(source, length);
    const body = source.read(length - 12);
    if (body.length < length - 12) return tally.end(true);
    if (type === INTERFACE_BLOCK) {
      if (body.length < 8 || interfaces.length === MAX_INTERFACES) return tally.endAtDamage(source, length);
      interfaces.push(parseInterface(halfField, body, order));
    } else if (type === SIMPLE_PACKET_BLOCK) {
      const [link] = interfaces;
      if (!link || body.length < 4) return tally.endAtDamage(source, length);
      const bytes = body.subarray(0, Math.min(field, link.snapLength, body.length - 4));
      const packet = tally.packet(time, link.linkType, bytes, field);
      if (packet) yield packet;
    } else if (type === PACKET_BLOCK || type === OBSOLETE_PACKET_BLOCK) {
      const link = interfaces[type === PACKET_BLOCK ? field : halfField];
      if (!link || body.length < 20) return tally.endAtDamage(source, length);
      time = link.timeOffset + (order.u32(body, 0) * 2 ** 32 + order.u32(body, 4)) * link.secondsPerTick;
      const bytes = body.subarray(16, 16 + order.u32(body, 8));
      const packet = tally.packet(time, link.linkType, bytes, order.u32(body, 12));
      if (packet) yield packet;
    }
  }
}

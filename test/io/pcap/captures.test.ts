import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { sourceOf } from '../../../src/io/bag/ros1-records.js';
import { readCapture } from '../../../src/io/pcap/pcap.js';
import { DatagramAssembler } from '../../../src/io/pcap/udp-datagrams.js';
import { u32 } from '../../support/bytes.js';
import { damaged, expectToSurvive } from '../../support/damage.js';
import { pcapOf } from '../../support/pcap.js';

const [RAW_IP, CAN] = [101, 227];
const u16 = (...values) => Buffer.from(Uint16Array.from(values).buffer).swap16();
const ADDRESSES = {
  4: Buffer.of(192, 0, 2, 7, 192, 0, 2, 1),
  6: u16(0x2001, 0xdb8, 0, 0, 1, 0, 0, 0xa, 0x2001, 0xdb8, 0, 0, 0, 0, 0, 1),
};

function udpOf(version, length, filler) {
  const udp = Buffer.concat([u16(1, 7502, length + 8, 0), Buffer.alloc(length, filler)]);
  const all = Buffer.concat([ADDRESSES[version], u16(17, udp.length), udp]);
  let sum = 0;
  for (let at = 0; at < all.length; at += 2) sum += all.readUInt16BE(at);
  udp.writeUInt16BE(0xffff - (sum % 0xffff), 6);
  return udp;
}

/** IPv6 packets get a hop-by-hop header. */
function ipOf(version, udp, start = 0, end = udp.length, id = 5) {
  const [piece, more] = [udp.subarray(start, end), Number(end < udp.length)];
  if (version === 4)
    return Buffer.concat([
      u16(0x4500, 20 + piece.length, id, more * 0x2000 + start / 8, 17, 0),
      ADDRESSES[4],
      piece,
    ]);
  const isWhole = piece.length === udp.length;
  const headers = isWhole ? u16(17 << 8, 0, 0, 0) : u16(44 << 8, 0, 0, 0, 17 << 8, start + more, 0, id);
  return Buffer.concat([u16(0x6000, 0, headers.length + piece.length, 64), ADDRESSES[6], headers, piece]);
}

function assemble(packets) {
  const assembler = new DatagramAssembler();
  return packets.flatMap((bytes) => assembler.take({ time: 1, linkType: RAW_IP, bytes }) ?? []);
}

describe.each([
  [4, '192.0.2.7'],
  [6, '2001:db8::1:0:0:a'],
])('IPv%i', (version, sourceAddress) => {
  const [udp, earlier] = [udpOf(version, 94, 'the payload'), udpOf(version, 94, 'an orphan')];
  const datagram = { time: 1, sourceAddress, port: 7502, payload: udp.subarray(8) };
  const thirds = (bytes) => [0, 40, 80].map((start) => ipOf(version, bytes, start, start + 40));

  it('gives a whole datagram', () => {
    expect(assemble([ipOf(version, udp)])).toEqual([datagram]);
  });

  it('joins fragments in any order, repeated and overlapping', () => {
    const pieces = [...thirds(udp), thirds(udp)[1], ipOf(version, udp, 32, 56)];
    fc.assert(
      fc.property(fc.shuffledSubarray(pieces, { minLength: pieces.length }), (packets) => {
        expect(assemble(packets)).toEqual([datagram]);
      }),
    );
  });

  it.each([[[0]], [[0, 1]], [[1]], [[2]], [[1, 2]]])('mixes in no orphans %j of the same id', (kept) => {
    expect(assemble([...kept.map((i) => thirds(earlier)[i]), ...thirds(udp)])).toEqual([datagram]);
  });

  it('gives up the oldest of many unfinished datagrams', () => {
    const others = Array.from({ length: 100 }, (_, i) => ipOf(version, earlier, 0, 40, 100 + i));
    const [first, ...rest] = thirds(udp);
    expect(assemble([first, ...others.slice(0, 50), ...rest])).toEqual([datagram]);
    expect(assemble([first, ...others, ...rest])).toEqual([]);
  });
});

const block = (type, ...parts) => {
  const body = Buffer.concat(parts, Math.ceil(Buffer.concat(parts).length / 4) * 4);
  return Buffer.concat([u32(type, body.length + 12), body, u32(body.length + 12)]);
};
const pcapng = (...blocks) => Buffer.concat([block(0x0a0d0d0a, u32(0x1a2b3c4d, 1, 0, 0)), ...blocks]);
const link = (type, ...options) => block(1, u32(type, 0, ...options));
const packet = (type, from, bytes, sent = bytes.length) =>
  block(type, u32(from, 0, 2e6, bytes.length, sent), bytes);

function read(bytes) {
  const [packets, assembler, datagrams] = [readCapture(sourceOf(bytes)), new DatagramAssembler(), []];
  for (let next = packets.next(); ; next = packets.next()) {
    if (next.done) return { ...next.value, datagrams: datagrams.filter(Boolean) };
    datagrams.push(assembler.take(next.value));
  }
}

describe('a capture', () => {
  const small = udpOf(6, 30, 'x');
  const mixed = pcapng(
    link(RAW_IP, 0x8000e, 100, 0),
    link(CAN),
    packet(6, 1, Buffer.alloc(16)),
    packet(6, 0, ipOf(6, small, 0, 16)),
    packet(2, 0x70000, ipOf(6, small, 16)),
    block(3, u32(58), ipOf(4, small)),
  );

  it('may hold every kind of packet block, a time offset and a foreign interface', () => {
    expect(read(mixed).datagrams.map(({ time, payload }) => `${time} ${payload.length}`)).toEqual([
      '102 30',
      '102 30',
    ]);
  });

  it('is refused if it has only a foreign interface', () => {
    expect(() => read(pcapng(link(CAN), packet(6, 0, Buffer.alloc(16))))).toThrow(/link type 227/);
  });

  it('names a snap length that is too short, and drops the packets that it cut', () => {
    const whole = ipOf(4, udpOf(4, 1206, 'x'));
    const shortened = packet(6, 0, whole.subarray(0, 96), whole.length);
    expect(() => read(pcapng(link(RAW_IP), shortened))).toThrow(/snap length of 96 bytes.*-s 0/);
    const { datagrams, shortened: count } = read(pcapng(link(RAW_IP), shortened, packet(6, 0, whole)));
    expect([datagrams.length, count]).toEqual([1, 1]);
  });

  it.each([false, true])('is cut, and not damaged, if it ends in zeros (pcapng: %s)', (isNg) => {
    const bytes = Buffer.concat([pcapOf([{ time: 0, bytes: small }], { isNg }), Buffer.alloc(4096)]);
    expect(read(bytes)).toMatchObject({ isCut: true, datagrams: [{ payload: small }] });
    expect(() => read(Buffer.concat([bytes, Buffer.of(1)]))).toThrow(/damaged after 1 packets/);
  });

  it('meets any damage with datagrams or a clear error', async () => {
    await expectToSurvive(damaged(mixed), async (bytes) => ({ ...read(bytes), frames: [] }), 2000);
  });
});

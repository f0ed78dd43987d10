const MTU_PAYLOAD = 1480;

const words = (size, values, isLittle) =>
  Buffer.concat(
    values.map((value) => {
      const bytes = Buffer.alloc(size);
      bytes[isLittle ? 'writeUIntLE' : 'writeUIntBE'](value, 0, size);
      return bytes;
    }),
  );

/** IPv4 packets that carry one datagram, in fragments if it is large. */
function ipPackets({ bytes, port = 2368, host = 201 }, id) {
  const udp = Buffer.concat([words(2, [port, port, bytes.length + 8, 0]), bytes]);
  const packets = [];
  for (let at = 0; at < udp.length; at += MTU_PAYLOAD) {
    const piece = udp.subarray(at, at + MTU_PAYLOAD);
    const flags = (at + MTU_PAYLOAD < udp.length ? 0x2000 : 0) | (at / 8);
    const addresses = Buffer.from([192, 0, 2, host, 192, 0, 2, 1]);
    packets.push(
      Buffer.concat([words(2, [0x4500, 20 + piece.length, id & 0xffff, flags, 0x4011, 0]), addresses, piece]),
    );
  }
  return packets;
}

export const LINKS = {
  ethernet: [1, Buffer.concat([Buffer.alloc(12), words(2, [0x0800])])],
  vlan: [1, Buffer.concat([Buffer.alloc(12), words(2, [0x8100, 7, 0x0800])])],
  cooked: [113, Buffer.alloc(16)],
  loopback: [0, Buffer.from([2, 0, 0, 0])],
};

export function pcapOf(
  emissions,
  { link = LINKS.ethernet, isLittle = true, isNg = false, startSeconds = 1000 } = {},
) {
  const u32 = (...values) => words(4, values, isLittle);
  const u16 = (...values) => words(2, values, isLittle);
  const block = (type, ...parts) => {
    const body = Buffer.concat(parts);
    const padded = Buffer.concat([body], Math.ceil(body.length / 4) * 4);
    return Buffer.concat([u32(type, padded.length + 12), padded, u32(padded.length + 12)]);
  };
  const records = emissions.flatMap((emission, id) =>
    ipPackets(emission, id).map((ip) => {
      const packet = Buffer.concat([link[1], ip]);
      const micros = Math.round((startSeconds + emission.time) * 1e6);
      if (isNg)
        return block(
          6,
          u32(0, Math.floor(micros / 2 ** 32), micros % 2 ** 32, packet.length, packet.length),
          packet,
        );
      return Buffer.concat([
        u32(Math.floor(micros / 1e6), micros % 1e6, packet.length, packet.length),
        packet,
      ]);
    }),
  );
  const header = isNg
    ? [
        block(0x0a0d0d0a, u32(0x1a2b3c4d), u16(1, 0), Buffer.alloc(8, 0xff)),
        block(1, u16(link[0], 0), u32(65535)),
      ]
    : [u32(0xa1b2c3d4), u16(2, 4), u32(0, 0, 65535, link[0])];
  return Buffer.concat([...header, ...records]);
}

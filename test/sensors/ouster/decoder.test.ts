import fc from 'fast-check';
import { expect, it } from 'vitest';
import { loadAddon } from '../../../src/core/addon.js';
import { InputError } from '../../../src/core/errors.js';
import { parseOusterMetadata } from '../../../src/sensors/ouster/metadata.js';
import { ouster } from '../../../src/tools/sim/ouster.js';
import { countsOf, distance, pointOf, pointsOf } from '../../support/frames.js';
import { tries } from '../../support/fuzzing.js';
import { damages, decodeOuster, expectSound } from '../../support/lidars.js';
import { bytesOf, lidarEmissions } from '../../support/simulated.js';

function setUp(profile, mode = {}, turns = 2) {
  const make = ouster(16, profile, 512, mode);
  const decode = (packets) => decodeOuster(make.metadata, packets);
  return { decode, packets: bytesOf(lidarEmissions(make, turns)), metadata: make.metadata };
}
const single = setUp('RNG19_RFL8_SIG16_NIR16');

it.each(['LEGACY', 'RNG15_RFL8_NIR8'])(
  'reads the same scene from %s as from the single profile',
  (profile) => {
    const { decode, packets } = setUp(profile);
    const [frame, reference] = [decode(packets), single.decode(single.packets)].map(
      ({ frames }) => frames[1],
    );
    expect(frame.count).toBe(reference.count);
    expect(frame.time).toBeCloseTo(0.15, 6);
    expect(frame.column('intensity')).toEqual(reference.column('intensity'));
    expect(
      Math.max(...frame.column('x').map((_, i) => distance(pointOf(frame, i), pointOf(reference, i)))),
    ).toBeLessThan(0.005);
  },
);

// The size of a pixel, and each return's range field and reflectivity byte.
it.each([
  ['RNG19_RFL8_SIG16_NIR16_ZONE16', 12, [[0, 4]]],
  ['RNG19_RFL8_SIG16_NIR16_RGB16', 16, [[0, 3]]],
  [
    'RNG19_RFL8_SIG16_NIR16_DUAL',
    16,
    [
      [0, 3],
      [4, 7],
    ],
  ],
  [
    'RNG19_RFL8_SIG16_ZONE16_DUAL',
    16,
    [
      [0, 3],
      [4, 7],
    ],
  ],
  [
    'RNG19_RFL8_SIG16_NIR16_RGB16_DUAL',
    20,
    [
      [0, 3],
      [4, 7],
    ],
  ],
  ['RNG15_RFL8_WIN8', 4, [[0, 2]]],
  ['RNG15_RFL8_NIR8_ZONE16', 8, [[0, 2]]],
  [
    'RNG15_RFL8_NIR8_DUAL',
    8,
    [
      [0, 2],
      [4, 6],
    ],
  ],
  [
    'FUSA_RNG15_RFL8_NIR8_DUAL',
    8,
    [
      [0, 2],
      [4, 6],
    ],
  ],
])('finds the returns of %s among its flags and other fields', (profile, pixelBytes, returns) => {
  const packet = Buffer.alloc(64 + 16 * (12 + 16 * pixelBytes));
  const pixel = packet.subarray(32 + 12 + 3 * pixelBytes).fill(0xff, 0, pixelBytes);
  [packet[0], packet[32 + 10]] = [1, 1];
  for (const [n, [rangeAt, reflectivityAt]] of returns.entries()) {
    if (profile.includes('RNG15')) pixel.writeUInt16LE(0x8000 | ((8000 * (n + 1)) / 8), rangeAt);
    else pixel.writeUIntLE(0xf80000 | (8000 * (n + 1)), rangeAt, 3);
    pixel[reflectivityAt] = 40 + n;
  }
  const [frame] = decodeOuster(ouster(16, profile, 512).metadata, [packet]).frames;
  expect(
    pointsOf(frame).map((point, i) => [Math.hypot(...point), frame.intensity[i], frame.ring[i]]),
  ).toEqual(returns.map((_, n) => [expect.closeTo(8 * (n + 1), 4), 40 + n, 12]));
});

it('follows header_type rather than the name of the profile', () => {
  const { packets, metadata, decode } = setUp('FUSA_RNG15_RFL8_NIR8_DUAL');
  const renamed = metadata.replace(
    '"FUSA_RNG15_RFL8_NIR8_DUAL"',
    '"RNG15_RFL8_NIR8_DUAL","header_type":"FUSA"',
  );
  expect(countsOf(decodeOuster(renamed, packets).frames)).toEqual(countsOf(decode(packets).frames));
});

it('applies a lidar_to_sensor_transform that tilts and shifts', () => {
  const tilted = single.metadata.replace(/\[-1,0,0,0,0,-1,.*?\]/, '[0,0,1,100,0,-1,0,200,1,0,0,300,0,0,0,1]');
  const [x, y, z] = pointOf(single.decode(single.packets).frames[0], 1000);
  expect(
    distance(pointOf(decodeOuster(tilted, single.packets).frames[0], 1000), [z + 0.1, y + 0.2, 0.3 - x]),
  ).toBeLessThan(1e-4);
});

it.each([
  [[1, 256], 17],
  [[370, 85], 15],
])('ends a frame of the window %j with its last packet', (columnWindow, packetsPerFrame) => {
  const { decode, packets } = setUp(undefined, { columnWindow });
  const { decoder, frames, warnings } = decode([]);
  for (const packet of packets) decoder.push(packet);
  expect([packets.length, warnings.list()]).toEqual([2 * packetsPerFrame, []]);
  expect(frames.map(({ time }) => time)).toEqual([expect.closeTo(0.05, 4), expect.closeTo(0.15, 4)]);
});

it('checks the CRC once the firmware has shown that it fills it in', () => {
  const { decode, packets } = setUp(undefined, { hasCrc: true });
  const flipped = (packet) => Buffer.from(packet).fill(packet[50] ^ 1, 50, 51);
  const result = decode(packets.map((packet, i) => (i === 9 ? flipped(packet) : packet)));
  const otherFooter = decode(packets.map((packet) => Buffer.from(packet).fill(0x55, packet.length - 8)));
  expect(loadAddon().crc64(Buffer.from('123456789'))).toBe(0x995dc9bbdf1939fan);
  expect([result.warnings.countOf('damaged-packet'), result.decoder.lostPackets]).toEqual([1, 1]);
  expect([otherFooter.warnings.list(), otherFooter.frames.length]).toEqual([[], 2]);
});

it('starts over when the init id changes, although the frame ids look late', () => {
  const [before, after] = [1, 2].map((initId) => setUp(undefined, { initId }));
  const { frames, warnings, decoder } = before.decode([...before.packets.slice(0, 40), ...after.packets]);
  expect([frames.length, decoder.lostPackets, warnings.list().map(({ code }) => code)]).toEqual([
    4,
    0,
    ['restarted'],
  ]);
});

it('goes on past the last frame id, and counts whole frames that are lost', () => {
  const { decode, packets } = setUp(undefined, {}, 4);
  for (const packet of packets) packet.writeUInt16LE((packet.readUInt16LE(2) + 65_534) & 0xffff, 2);
  const { frames, decoder } = decode([...packets.slice(0, 64), ...packets.slice(96)]);
  expect([frames.length, decoder.lostPackets]).toEqual([3, 32]);
});

it("waits for a frame's last packet while the next frame begins", () => {
  const sent = single.packets.toSpliced(31, 1).toSpliced(34, 0, single.packets[31]);
  const { frames, warnings } = single.decode(sent);
  expect([countsOf(frames), warnings.list()]).toEqual([countsOf(single.decode(single.packets).frames), []]);
});

it.each([1.7e9, 0.03, -0.03, -400])(
  'keeps frames whole and evenly spaced when the clock steps by %d s',
  (step) => {
    const [before, after] = [500, 500 + step].map(
      (startSeconds) => setUp(undefined, { startSeconds }).packets,
    );
    const { frames, decoder } = single.decode([...before.slice(0, 10), ...after.slice(10)]);
    expect([frames.map(({ time }) => time), decoder.clockSteps]).toEqual([
      [500.05, 500.15].map((time) => expect.closeTo(time, 5)),
      expect.closeTo(step, 5),
    ]);
    expect(
      Math.max(...frames.flatMap((frame) => [...frame.column('timeOffset')].map(Math.abs))),
    ).toBeLessThan(0.051);
  },
);

it('dates a column without a stamp by its neighbours', () => {
  const { packets } = setUp(undefined, { startSeconds: 500 });
  const [frame] = single.decode(packets.with(10, Buffer.from(packets[10]).fill(0, 32, 40))).frames;
  const [wanted] = single.decode(packets).frames;
  expect(frame.count).toBe(wanted.count);
  expect(distance([...frame.column('timeOffset')], [...wanted.column('timeOffset')])).toBeLessThan(1e-5);
});

it('dates a first frame of only a few degrees', () => {
  const { frames } = decodeOuster(ouster(16).metadata, bytesOf(lidarEmissions(ouster(16), 1)).slice(-1));
  expect(frames[0].time).toBeCloseTo(0.05, 4);
});

it("follows a window that is wider than the metadata's, and says so", () => {
  const { frames, warnings } = setUp(undefined, { columnWindow: [0, 255] }).decode(single.packets);
  expect([frames[1].count, warnings.list().map(({ code }) => code)]).toEqual([
    single.decode(single.packets).frames[1].count,
    ['stale-metadata'],
  ]);
});

it('gives only finite points, and no more than the bytes hold, whatever is damaged', () => {
  const sensors = ['LEGACY', 'RNG19_RFL8_SIG16_NIR16_DUAL', 'FUSA_RNG15_RFL8_NIR8_DUAL'].map((profile) =>
    setUp(profile, { hasImu: true }),
  );
  fc.assert(
    fc.property(
      fc.constantFrom(...sensors),
      damages(60, fc.oneof(fc.nat(48), fc.nat(4000))),
      ({ decode, packets }, damage) => expectSound(decode(damage(packets.slice(0, 60))), 60 * 512),
    ),
    tries(300),
  );
});

it('meets any value in any place of the metadata with a decoder or a clear error', () => {
  const keys = [...single.metadata.matchAll(/"(\w+)":/g)].map(([, key]) => key);
  const others = [
    'lidar_mode',
    'header_type',
    'columns_per_packet',
    'beam_to_lidar_transform',
    'udp_port_imu',
    'image_rev',
  ];
  fc.assert(
    fc.property(fc.constantFrom(...keys, ...others), fc.oneof(fc.jsonValue(), fc.nat(5000)), (key, value) => {
      const root = JSON.parse(single.metadata);
      for (const section of [root, root.lidar_data_format])
        if (section && typeof section === 'object') section[key] = value;
      try {
        expectSound(decodeOuster(JSON.stringify(root), single.packets.slice(0, 3)), 3 * 256);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    }),
    tries(500),
  );
});

it.each([
  ['lidar_origin_to_beam_origin_mm', 9e41],
  ['beam_to_lidar_transform', Array(16).fill(9e41)],
  ['lidar_to_sensor_transform', Array(16).fill(-9e41)],
])('refuses a %s so large that points would be infinite', (key, value) => {
  const root = JSON.parse(single.metadata);
  const metadata = JSON.stringify({
    ...root,
    lidar_data_format: { ...root.lidar_data_format, [key]: value },
  });
  expect(() => decodeOuster(metadata, [])).toThrow(
    new RegExp(`expected ${key} .* within ±1000000, got .*9e.41`),
  );
});

it('delivers a frame with its last packet, without waiting for the next', () => {
  const { decoder, frames } = single.decode([]);
  for (const packet of single.packets.slice(0, 32)) decoder.push(packet);
  expect(frames).toHaveLength(1);
});

it('takes packets out of order, and skips repeated and late ones', () => {
  const [first, second, ...rest] = single.packets;
  const { frames, warnings } = single.decode([
    second,
    first,
    first,
    ...rest.slice(0, 40),
    first,
    ...rest.slice(40),
  ]);
  expect(frames.map(({ count }) => count)).toEqual(
    single.decode(single.packets).frames.map(({ count }) => count),
  );
  expect(warnings.countOf('late-packet')).toBe(2);
});

it('says when the packets do not fit the metadata', () => {
  const otherSerial = Buffer.from(single.packets[0]).fill(9, 7, 8);
  expect(single.decode([Buffer.alloc(6464)]).warnings.list()[0].message).toMatch(/3328 bytes.*got 6464/);
  expect(single.decode([otherSerial]).warnings.list()[0].message).toMatch(/serial number 1,.*got 9/);
});

it.each([
  [() => 'not json', /as JSON/],
  [() => '[]', /JSON object/],
  [(text) => text.replace('RNG19_RFL8_SIG16_NIR16', 'NEW'), /one of LEGACY.*got "NEW"/],
  [
    (text) => text.replace('"pixels_per_column":16', '"pixels_per_column":32'),
    /beam_altitude_angles to be a list of 32 numbers, got 16/,
  ],
  [
    (text) => text.replace('"columns_per_frame":512', '"columns_per_frame":-1'),
    /columns_per_frame to be a whole number/,
  ],
])('refuses wrong metadata (%#)', (spoil, message) => {
  expect(() => parseOusterMetadata(spoil(single.metadata))).toThrow(message);
});

import { expect, it } from 'vitest';
import { OusterDecoder } from '../../src/sensors/ouster/decoder.js';
import { parseOusterMetadata } from '../../src/sensors/ouster/metadata.js';
import { ouster } from '../../src/sim/ouster.js';
import { decodeAll, distance, pointOf } from '../support/frames.js';
import { bytesOf, lidarEmissions } from '../support/simulated.js';

function setUp(profile) {
  const make = ouster(16, profile, 512);
  const decode = (packets) =>
    decodeAll((sink) => new OusterDecoder(sink, parseOusterMetadata(make.metadata)), packets);
  return { decode, packets: bytesOf(lidarEmissions(make, 2)), metadata: make.metadata };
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

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { add, rotate } from '../../src/core/pose.js';
import { VelodyneDecoder } from '../../src/sensors/velodyne/decoder.js';
import { velodyne } from '../../src/sim/velodyne.js';
import { decodeAll, pointOf, rms } from '../support/frames.js';
import { bytesOf, LIDARS, lidarEmissions, ROOF, steadyDrive } from '../support/simulated.js';

const decode = (packets, model) => decodeAll((sink) => new VelodyneDecoder(sink, model), packets);
const packets = bytesOf(lidarEmissions(LIDARS[16], 3));
const counts = ({ frames }) => frames.map(({ count }) => count);
const changed = (packet, at, value) => Buffer.from(packet).fill(value, at, at + 1);

describe.each(['VLP-16', 'HDL-32E'])('a %s', (model) => {
  it('puts the ground where it is, going by each point and its time', () => {
    const drive = steadyDrive({ scenery: 'field', hillHeight: 0, carsPerKilometre: 0 });
    const { frames, decoder } = decode(bytesOf(lidarEmissions(velodyne(model), 2, drive)));
    const [, frame] = frames;
    const heights = Array.from({ length: 500 }, (_, n) => {
      const i = Math.floor((n * frame.count) / 500);
      const pose = drive.poseAt(frame.time + frame.timeOffset[i], ROOF);
      return add(pose.position, rotate(pose.orientation, pointOf(frame, i)))[2];
    });
    expect(decoder.model).toBe(model);
    expect(frames).toHaveLength(2);
    expect(rms(heights)).toBeLessThan(0.01);
  });
});

it('dates a partial scan by the middle of its whole turn', () => {
  const times = (from, to) => decode(packets.slice(from, to)).frames.map(({ time }) => time);
  expect(times(50, -50)).toEqual(times(0).map((time) => expect.closeTo(time, 4)));
});

it('knows a VLP-16 by its rate when the product byte says HDL-32E', () => {
  expect(decode(packets.map((packet) => changed(packet, 1205, 0x21))).decoder.model).toBe('VLP-16');
});

it('notices another model in the same place, and a setting that the packets contradict', () => {
  const swapped = decode([...packets, ...bytesOf(lidarEmissions(LIDARS[32], 2))]);
  expect([
    swapped.decoder.model,
    Math.max(...swapped.frames.at(-1).column('ring').subarray(0, 9999)),
  ]).toEqual(['HDL-32E', 31]);
  expect(decode(packets, 'HDL-32E').warnings.latest).toMatch(/set to HDL-32E.*rate of a VLP-16/);
});

it('keeps time across the top of the hour', () => {
  const { frames } = decode(bytesOf(lidarEmissions(velodyne('VLP-16', 3600e6 - 150_000), 3)));
  expect(frames.map(({ time }) => time - frames[0].time)).toEqual(
    [0, 0.0995, 0.199].map((time) => expect.closeTo(time, 3)),
  );
});

it('takes no late or repeated packet for a new turn', () => {
  const result = decode([...packets.slice(0, 40), packets[30], packets[39], ...packets.slice(40)]);
  expect(counts(result)).toEqual(counts(decode(packets)));
  expect(result.warnings.countOf('late-packet')).toBe(2);
});

it('starts again when the sensor does', () => {
  expect(counts(decode([...packets, ...packets]))).toEqual([
    ...counts(decode(packets)),
    ...counts(decode(packets)),
  ]);
});

it('passes over junk and position packets, and says what the junk was', () => {
  const result = decode([
    Buffer.from('hello'),
    ...packets.slice(0, 9),
    Buffer.alloc(512),
    changed(packets[9], 301, 0xdd),
    ...packets.slice(9),
  ]);
  expect(counts(result)).toEqual(counts(decode(packets)));
  expect(result.warnings.list()).toEqual([
    { code: 'foreign-packet', count: 2, message: expect.stringMatching(/byte 300.*FFDD/) },
  ]);
});

it('names the models it knows when it meets another, and obeys one that is given', () => {
  const foreign = packets.filter((_, i) => i % 3 === 0).map((packet) => changed(packet, 1205, 0x31));
  expect(decode(foreign).warnings.list()[0].message).toMatch(/VLP-16 or HDL-32E.*0x31/);
  expect(decode(foreign, 'VLP-16').frames).toHaveLength(3);
});

it('gives only finite points, whatever bytes are damaged', () => {
  fc.assert(
    fc.property(
      fc.array(
        fc.tuple(fc.nat(19), fc.oneof(fc.nat(1205), fc.constantFrom(2, 3, 103, 1203, 1204)), fc.nat(255)),
        { minLength: 20, maxLength: 60 },
      ),
      (damages) => {
        const damaged = packets.slice(0, 20).map((packet) => Buffer.from(packet));
        for (const [packet, at, value] of damages) damaged[packet][at] = value;
        return decode(damaged).frames.every(
          (frame) => Number.isFinite(frame.time) && frame.column('x').every((_, i) => frame.isFinite(i)),
        );
      },
    ),
  );
});

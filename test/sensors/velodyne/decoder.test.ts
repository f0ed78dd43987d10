import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { add, rotate } from '../../../src/core/pose.js';
import { velodyne } from '../../../src/tools/sim/velodyne.js';
import { pointOf, pointsOf, rms, sum } from '../../support/frames.js';
import { tries } from '../../support/fuzzing.js';
import { damages, decodeVelodyne as decode, expectSound, hdl64ePackets } from '../../support/lidars.js';
import { bytesOf, LIDARS, lidarEmissions, ROOF, steadyDrive } from '../../support/simulated.js';

const packets = bytesOf(lidarEmissions(LIDARS[16], 3));
const counts = ({ frames }) => frames.map(({ count }) => count);
const changed = (packet, at, value) => Buffer.from(packet).fill(value, at, at + 1);

describe.each(['VLP-16', 'Puck-Hi-Res', 'VLP-32C', 'HDL-32E', 'VLS-128'])('a %s', (model) => {
  it.each(['strongest', 'dual'])(
    'puts the ground where it is, going by each point and its time (%s)',
    (returns) => {
      const drive = steadyDrive({ scenery: 'field', hillHeight: 0, carsPerKilometre: 0 });
      const { frames, decoder } = decode(bytesOf(lidarEmissions(velodyne(model, { returns }), 2, drive)));
      const [, frame] = frames;
      const heights = Array.from({ length: 500 }, (_, n) => {
        const i = Math.floor((n * frame.count) / 500);
        const pose = drive.poseAt(frame.time + frame.timeOffset[i], ROOF);
        return add(pose.position, rotate(pose.orientation, pointOf(frame, i)))[2];
      });
      expect(decoder.model).toBe(model);
      expect(frames).toHaveLength(2);
      expect(rms(heights)).toBeLessThan(0.01);
      expect(decoder.lostPackets).toBe(0);
    },
  );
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
  expect(decode(packets, { model: 'HDL-32E' }).warnings.list()[0].message).toMatch(
    /set to HDL-32E.*those of a VLP-16/,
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
    { code: 'foreign-packet', count: 2, message: expect.stringMatching(/FFEE FFEE FFEE FFDD FFEE/) },
  ]);
});

it('names the models it knows when it meets another, and obeys one that is given', () => {
  const foreign = packets.map((packet, i) => {
    const slow = changed(packet, 1205, 0x31);
    slow.writeUInt32LE(2000 * i, 1200);
    return slow;
  });
  expect(decode(foreign).warnings.list()[0].message).toMatch(/one of VLP-16, .*VLS-128.*0x31/);
  expect(decode(foreign, { model: 'VLP-16' }).frames).toHaveLength(3);
});

it('knows dual return by its azimuths when the mode byte is unset', () => {
  const dual = bytesOf(lidarEmissions(velodyne('HDL-32E', { returns: 'dual' }), 1));
  expect(counts(decode(dual.map((packet) => changed(packet, 1204, 0))))).toEqual(counts(decode(dual)));
});

it("passes over the VLS-128's blocks of confidences", () => {
  const dual = bytesOf(lidarEmissions(velodyne('VLS-128', { returns: 'dual' }), 1)).slice(0, 50);
  const withConfidences = dual.map((packet) => {
    const pairs = [0, 1, 2, 3].map((bank) => packet.subarray(200 * bank, 200 * bank + 200));
    const blocks = pairs.flatMap((pair) => [pair, pair.subarray(0, 4), Buffer.alloc(96, 7)]);
    return changed(Buffer.concat([...blocks, packet.subarray(1200)]), 1204, 0x3b);
  });
  expect(pointsOf(decode(withConfidences).frames[0])).toEqual(pointsOf(decode(dual).frames[0]));
});

it('counts lost packets, and not the pauses of a limited view', () => {
  const limited = bytesOf(lidarEmissions(velodyne('VLP-16', { fovDeg: [90, 270] }), 4));
  const lossy = decode(limited.filter((_, i) => ![50, 51, 100].includes(i)));
  expect([decode(limited).warnings.list(), decode(limited).frames.length]).toEqual([[], 4]);
  expect([lossy.decoder.lostPackets, lossy.frames.length]).toEqual([3, 4]);
});

it('gives the same scans when neighbouring packets change places or come twice', () => {
  const columns = ({ frames }) => frames.map((frame) => [frame.time, frame.count, sum(frame.column('x'))]);
  const wanted = columns(decode(packets));
  fc.assert(
    fc.property(
      fc.array(
        fc.tuple(fc.integer({ min: 1, max: 17 }), fc.nat(11), fc.integer({ min: 1, max: 6 }), fc.boolean()),
      ),
      (moves) => {
        const sent = packets.map((packet, place) => ({ packet, place }));
        // At most one in each dozen, so that the delays do not add up.
        for (const [dozen, within, delay, isRepeated] of new Map(
          moves.map((move) => [move[0], move]),
        ).values()) {
          const moved = sent[12 * dozen + within];
          if (isRepeated) sent.push({ ...moved, place: moved.place + delay + 0.5 });
          else moved.place += delay + 0.5;
        }
        const result = decode(sent.sort((a, b) => a.place - b.place).map(({ packet }) => packet));
        expect([columns(result), result.decoder.lostPackets]).toEqual([wanted, 0]);
      },
    ),
  );
});

it('gives only finite points, and no more than the bytes hold, whatever is damaged', () => {
  const streams = [
    ...['VLP-16', 'VLP-32C', 'VLS-128'].flatMap((model) =>
      ['last', 'dual'].map((returns) =>
        bytesOf(lidarEmissions(velodyne(model, { returns }), 1)).slice(0, 30),
      ),
    ),
    hdl64ePackets(30),
    hdl64ePackets(30, { isDual: true }),
    hdl64ePackets(30, { isS1: true }),
  ];
  const telling = fc.constantFrom(1, 2, 3, 101, 103, 203, 1103, 1200, 1201, 1202, 1203, 1204, 1205);
  fc.assert(
    fc.property(fc.constantFrom(...streams), damages(30, fc.oneof(fc.nat(1205), telling)), (stream, damage) =>
      expectSound(decode(damage(stream)), 30 * 384),
    ),
    tries(500),
  );
});

const restamped = (stream, stampFor) =>
  stream.map((packet, i) => {
    const copy = Buffer.from(packet);
    copy.writeUInt32LE((stampFor(packet.readUInt32LE(1200), i) + 3600e6) % 3600e6, 1200);
    return copy;
  });

it.each([
  ...[-1500e6, -200e3, -20e3, -1000, 1000, 5000, 30e3, 150e3, 900e6].map((step) => [
    `steps by ${step} µs`,
    (stamp, i) => (i < 100 ? stamp : stamp + step),
  ]),
  ['is wild once', (stamp, i) => (i === 100 ? 77e6 : stamp)],
  ['stands still', () => 0],
])('gives the same scans at the same times when the clock %s', (_, stampFor) => {
  const { frames, warnings } = decode(restamped(packets, stampFor));
  expect([frames.map(({ count, time }) => [count, time]), warnings.list()]).toEqual([
    decode(packets).frames.map(({ count, time }) => [count, expect.closeTo(time, 4)]),
    [],
  ]);
});

it.each([
  ['says nothing', () => Number.NaN, 0],
  ['pauses too', (i) => i * 1327e-6 + Number(i >= 100), 0],
  ['goes on', (i) => i * 1327e-6, 1],
])(
  "takes a second's leap for a step of the clock only if the arrival denies it (it %s)",
  (_, arrivalOf, step) => {
    const { decoder } = decode([]);
    for (const [i, packet] of restamped(packets, (stamp, n) => stamp + 1e6 * (n >= 100)).entries())
      decoder.push(packet, arrivalOf(i));
    expect(decoder.clockSteps).toBeCloseTo(step, 4);
  },
);

it('takes a whole turn of lost packets for no step of the clock', () => {
  const { decoder } = decode(packets.toSpliced(100, 75));
  expect([decoder.lostPackets, decoder.clockSteps]).toEqual([75, 0]);
});

it.each([1, 2, 6, 11])('counts no loss when a limited view jumps after block %i of a packet', (blocks) => {
  // Each turn loses its middle, from within one packet to the same place in another.
  const limited = packets.flatMap((packet, i) => {
    if (i % 75 !== 20) return i % 75 > 20 && i % 75 <= 57 ? [] : [packet];
    const joined = Buffer.from(packet);
    packets[i + 37].copy(joined, 100 * blocks, 100 * blocks, 1200);
    return [joined];
  });
  const { frames, warnings, decoder } = decode(limited);
  expect([frames.length, warnings.list(), decoder.clockSteps]).toEqual([3, [], 0]);
});

it('dates a first scan of only a few degrees', () => {
  expect(decode(packets.slice(74)).frames[0].time).toBeCloseTo(decode(packets).frames[0].time, 3);
});

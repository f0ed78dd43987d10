import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseRadarCfg } from '../../../src/sensors/mmwave/cfg.js';
import { MAGIC } from '../../../src/sensors/mmwave/protocol.js';
import { TextDemultiplexer } from '../../../src/sensors/mmwave/text-demultiplexer.js';
import {
  encodeTiFrame,
  fixedPointTlvs,
  floatTlvs,
  frameOfTlvs,
  packedTlvs,
} from '../../../src/tools/sim/ti-frame.js';
import { pointsOf } from '../../support/frames.js';
import { tries } from '../../support/fuzzing.js';
import { codesOf, decodeRadar as decode, ROBOT_CFG, withLine } from '../../support/radar.js';

const detection = (x) => ({ position: [x, 2, 0.5], doppler: -1.5, snrDb: 12.5 });
/** Frame n holds n points. */
const frames = Array.from({ length: 6 }, (_, n) =>
  encodeTiFrame(
    Array.from({ length: n }, (_, i) => detection(i)),
    n + 1,
    21.3 + n / 20,
  ),
);
const splitAt = (stream, cuts) =>
  [0, ...cuts.toSorted((a, b) => a - b)].map((edge, i, edges) => stream.subarray(edge, edges[i + 1]));
const cutsOf = (stream) => fc.array(fc.nat(stream.length), { maxLength: 300, size: 'max' });
const SDK_3 = { version: 0x03060000, platform: 0xa1843 };
const counts = (result) => result.frames.map(({ count }) => count);

describe('the stream', () => {
  it("gives points in our axes, with times from the wrapping cycle counter or the .cfg's period", () => {
    const { frames: decoded } = decode(frames);
    expect(pointsOf(decoded[2])).toEqual([
      [0, 2, 0.5],
      [1, 2, 0.5],
    ]);
    expect([decoded[2].doppler[0], decoded[2].powerDb[0]]).toEqual([-1.5, 12.5]);
    expect(decoded[5].time).toBeCloseTo(0.25, 6);
    expect(decode([frames[0], frames[3]], ROBOT_CFG).frames[1].time).toBeCloseTo(0.3, 6);
  });

  it('loses only the frame that lost bytes, even when read a byte at a time', () => {
    fc.assert(
      fc.property(
        fc.integer({ min: 8, max: frames[3].length - 1 }),
        fc.integer({ min: 1, max: 40 }),
        (at, lost) => {
          const stream = Buffer.concat([
            ...frames.slice(0, 3),
            frames[3].subarray(0, at),
            frames[3].subarray(at + lost),
            ...frames.slice(4),
          ]);
          const result = decode([...stream].map((byte) => Buffer.of(byte)));
          expect(counts(result)).toEqual([0, 1, 2, 4, 5]);
          expect(result.warnings.countOf('damaged-frame')).toBe(1);
        },
      ),
    );
  });

  it('drops points that are not finite', () => {
    expect(counts(decode([encodeTiFrame([detection(Number.NaN), detection(1)], 1, 0)]))).toEqual([1]);
  });

  it('reports other firmware and other bytes instead of decoding nonsense', () => {
    const sdk2 = Buffer.from(frames[2]).fill(2, 11, 12);
    expect(decode([sdk2]).warnings.list()[0].message).toMatch(/unsupported firmware.*SDK 2/);
    expect(decode(Array(100).fill(Buffer.alloc(1000, 0x55))).warnings.list()[0].message).toMatch(/baud rate/);
  });

  it('counts the frames that are missing by their numbers, but not across a restart', () => {
    const numbered = [5, 6, 9, 1, 3, 2 ** 31].map((number, i) => encodeTiFrame([], number, i / 10));
    const { decoder, frames: decoded } = decode(numbered, ROBOT_CFG);
    expect(decoder.lostPackets).toBe(3);
    expect(decoded.map(({ time }) => Math.round(10 * time))).toEqual([0, 1, 4, 5, 7, 8]);
  });

  it('keeps time across a gap in which the cycle counter went round', () => {
    const numbered = [1, 2, 502].map((number) => encodeTiFrame([], number, number / 10));
    expect(decode(numbered).frames[2].time).toBeCloseTo(50.1, 5);
  });

  it("warns when the board's clock contradicts the .cfg, or there is neither", () => {
    const fast = Array.from({ length: 12 }, (_, n) => encodeTiFrame([], n, n / 30));
    expect(decode(fast, ROBOT_CFG).warnings.latest).toMatch(/every 100 ms.*every 33 ms/);
    const clockless = [1, 2].map((n) => frameOfTlvs([], 0, n, 0, { version: 0x04070000, platform: 0x2944 }));
    expect(codesOf(decode(clockless).warnings)).toEqual(['no-frame-period']);
  });

  it('gives each subframe its own time and Doppler step', () => {
    const text = `${withLine(ROBOT_CFG, 'dfeDataOutputMode 3')}advFrameCfg 2 0 0 1 0
      subFrameCfg 0 0 0 2 128 60 0 1 1 60
      subFrameCfg 1 0 0 2 32 40 0 1 1 40`;
    const tlvs = fixedPointTlvs([detection(1)], 1.5);
    const sent = [
      [1, 0],
      [1, 1],
      [2, 0],
      [3, 0],
    ].map(([number, subframe]) =>
      frameOfTlvs(tlvs, 1, number, 0, { version: 0x02010004, platform: 0xa1642, subframe }),
    );
    const { frames: decoded, decoder } = decode(sent, text);
    expect(decoded.map(({ time }) => Math.round(1000 * time))).toEqual([0, 60, 100, 200]);
    expect(decoded[1].doppler[0] / decoded[0].doppler[0]).toBeCloseTo(4, 5);
    expect(decoder.lostPackets).toBe(1);
  });

  it('corrects the Doppler of SDK 3.3, or says that it cannot', () => {
    const old = [frameOfTlvs(floatTlvs([detection(1)]), 1, 1, 0, { ...SDK_3, version: 0x03030002 })];
    expect(decode(old, ROBOT_CFG).frames[0].doppler[0]).toBeCloseTo((-1.5 * 77) / 77.66, 5);
    expect(codesOf(decode(old).warnings)).toEqual(['doppler-scale']);
  });

  it.each([
    [48, 12, 0],
    [48, 12, 24],
    [52, 20, 24],
  ])('knows the %i-byte header of older tracking firmware by its checksum', (size, lengthAt, payload) => {
    const frame = Buffer.alloc(size + payload);
    MAGIC.copy(frame);
    frame.writeUInt32LE(0x03050004, 8);
    frame.writeUInt32LE(0xa6843, size === 48 ? 16 : 12);
    frame.writeUInt32LE(frame.length, lengthAt);
    let sum = 0;
    for (let at = 0; at < size; at += 2) sum += frame.readUInt16LE(at);
    frame.writeUInt16LE(0xffff - (sum % 0xffff), size - 2);
    const result = decode([...Buffer.concat([frame, frame])].map((byte) => Buffer.of(byte)));
    expect([result.frames, codesOf(result.warnings)]).toEqual([[], ['unsupported-firmware']]);
    expect(result.warnings.latest).toContain(`${size}-byte header`);
  });

  it('takes frame after frame that does not add up for other firmware', () => {
    const odd = frameOfTlvs([[1, Buffer.alloc(34)]], 3, 1, 0, SDK_3);
    expect(codesOf(decode([frames[1], odd, frames[2]]).warnings)).toEqual(['damaged-frame']);
    expect(decode(Array(10).fill(odd)).warnings.latest).toMatch(/unsupported firmware.*another layout/);
  });
});

const floats = (...values) => Buffer.from(Float32Array.from(values).buffer);
const shorts = (...values) => Buffer.from(Int16Array.from(values).buffer);
const { dopplerStep } = parseRadarCfg(ROBOT_CFG);
/** 5 m away, 0.5 rad to the right and 0.2 rad up. */
const TARGET = {
  position: [5 * Math.cos(0.2) * Math.cos(0.5), -5 * Math.cos(0.2) * Math.sin(0.5), 5 * Math.sin(0.2)],
  doppler: -16 * dopplerStep,
  snrDb: 20,
};
const TRACKING = { version: 0x03050004, platform: 0xa6843 };

describe.each([
  ['xWR14xx, SDK 1', { version: 0x01020005, platform: 0xa1443 }, fixedPointTlvs([TARGET], dopplerStep), NaN],
  ['xWR16xx, SDK 2', { version: 0x02010004, platform: 0xa1642 }, fixedPointTlvs([TARGET], dopplerStep), NaN],
  ['xWR18xx, SDK 3', SDK_3, floatTlvs([TARGET]).toReversed(), 20],
  [
    'xWR68xx, SDK 3',
    TRACKING,
    [
      [1011, Buffer.of(1)],
      [1000, floats(5, 0.5, 0.2, TARGET.doppler)],
    ],
    NaN,
  ],
  [
    'xWR68xx, SDK 3',
    TRACKING,
    [
      [
        1020,
        Buffer.concat([
          floats(0.01, 0.01, dopplerStep, 0.001, 0.04),
          Buffer.of(20, 50),
          shorts(-16, 5000, 2500),
        ]),
      ],
    ],
    20,
  ],
  ['AWR2944, SDK 4', { version: 0x04070001, platform: 0x2944 }, floatTlvs([TARGET]), 20],
  ['xWRL6432, SDK 5', { version: 0x05030002, platform: 0xa6432 }, packedTlvs([TARGET], dopplerStep), 20],
  ['xWRL6432, SDK 5', { version: 0x05030002, platform: 0xa6432 }, floatTlvs([TARGET]), 20],
])('%s (case %$)', (model, style, tlvs, snrDb) => {
  const padded = { ...style, padding: Buffer.of(0xbe) };
  const sent = [1, 2, 3, 4].map((n) => frameOfTlvs(n === 3 ? [] : tlvs, n === 3 ? 0 : 1, n, n / 10, padded));
  const stream = Buffer.concat([sent[0].subarray(30), ...sent]);
  const contentOf = (pieces) =>
    decode(pieces, ROBOT_CFG).frames.map((frame) => [frame.time, pointsOf(frame), frame.column('doppler')]);

  it('is decoded, with its empty frames', () => {
    const result = decode([stream], ROBOT_CFG);
    const [first] = result.frames;
    expect([result.decoder.model, counts(result), result.warnings.list()]).toEqual([model, [1, 1, 0, 1], []]);
    expect([...pointsOf(first)[0], first.doppler[0]]).toEqual(
      [...TARGET.position, TARGET.doppler].map((value) => expect.closeTo(value, 2)),
    );
    expect(first.powerDb[0]).toBe(snrDb);
    expect(result.frames[3].time).toBeCloseTo(0.3, 6);
  });

  it('decodes the same however it is cut into reads', () => {
    fc.assert(
      fc.property(cutsOf(stream), (cuts) => {
        expect(contentOf(splitAt(stream, cuts))).toEqual(contentOf([stream]));
      }),
    );
  });

  it('survives any damage with finite points and rising times, and finds the frames after it', () => {
    const edit = fc.tuple(
      fc.nat(stream.length),
      fc.nat(6),
      fc.oneof(fc.uint8Array({ maxLength: 6 }), fc.constant(MAGIC)),
    );
    fc.assert(
      fc.property(fc.array(edit, { maxLength: 8 }), cutsOf(stream), (edits, cuts) => {
        const damaged = edits.reduce(
          (bytes, [at, lost, added]) =>
            Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + lost)]),
          stream,
        );
        const whole = Buffer.concat([damaged, ...[5, 6].map((n) => frameOfTlvs(tlvs, 1, n, n / 10, padded))]);
        const { frames: decoded, decoder } = decode([whole], ROBOT_CFG);
        expect(contentOf(splitAt(whole, cuts))).toEqual(contentOf([whole]));
        expect(decoded.flatMap(pointsOf).flat().every(Number.isFinite)).toBe(true);
        expect(decoded.every(({ time }, i) => i === 0 || time > decoded[i - 1].time)).toBe(true);
        expect(counts({ frames: decoded }).slice(-2)).toEqual([1, 1]);
        expect(decoder.holdsPartOfFrame).toBe(false);
      }),
      tries(300),
    );
  });
});

it('reads SDK 1 on an xWR16xx without the subframe field', () => {
  const frame = frameOfTlvs(fixedPointTlvs([TARGET], 1), 1, 1, 0, { version: 0x01000005, platform: 0xa1443 });
  frame.writeUInt32LE(0xa1642, 16);
  expect(counts(decode([frame]))).toEqual([1]);
});

it('keeps the positions of SDK 2 without a .cfg, and invents no Doppler', () => {
  const style = { version: 0x02010004, platform: 0xa1642 };
  const { frames: decoded, warnings } = decode(
    [1, 2].map((n) => frameOfTlvs(fixedPointTlvs([detection(3)], 0.5), 1, n, n / 4, style)),
  );
  expect([pointsOf(decoded[1]), decoded[1].doppler[0], decoded[1].time]).toEqual([[[3, 2, 0.5]], NaN, 0.25]);
  expect(codesOf(warnings)).toEqual(['no-doppler']);
});

it('picks the replies out from between frames, however they are cut into reads', () => {
  const stream = Buffer.concat(
    ['sens', frames[2], 'orStop 0\n', frames[0], frames[5], 'Done'].map((part) => Buffer.from(part)),
  );
  fc.assert(
    fc.property(cutsOf(stream), (cuts) => {
      const sieve = new TextDemultiplexer();
      expect(
        splitAt(stream, cuts)
          .map((piece) => sieve.textIn(piece))
          .join(''),
      ).toBe('sensorStop 0\nDone');
    }),
  );
});

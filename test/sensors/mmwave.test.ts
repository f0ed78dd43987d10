import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseRadarCfg } from '../../src/sensors/mmwave/cfg.js';
import { MmwaveDecoder } from '../../src/sensors/mmwave/decoder.js';
import { refusalIn } from '../../src/sensors/mmwave/dialogue.js';
import { SIMULATED_RADAR_CFG } from '../../src/sim/radar.js';
import { encodeTiFrame } from '../../src/sim/ti-frame.js';
import { decodeAll, pointsOf } from '../support/frames.js';

const decode = (pieces, frameSeconds) => decodeAll((sink) => new MmwaveDecoder(sink, frameSeconds), pieces);
const detection = (x) => ({ position: [x, 2, 0.5], doppler: -1.5, snrDb: 12.5 });
/** Frame n holds n points. */
const frames = Array.from({ length: 6 }, (_, n) =>
  encodeTiFrame(
    Array.from({ length: n }, (_, i) => detection(i)),
    n + 1,
    21.3 + n / 20,
  ),
);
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
    expect(decode([frames[0], frames[3]], 0.2).frames[1].time).toBeCloseTo(0.6, 6);
  });

  it('decodes the same however it is cut into reads', () => {
    const stream = Buffer.concat([frames[5].subarray(30), ...frames]);
    fc.assert(
      fc.property(fc.array(fc.nat(stream.length), { maxLength: 300, size: 'max' }), (cuts) => {
        const edges = [0, ...cuts.toSorted((a, b) => a - b)];
        expect(counts(decode(edges.map((edge, i) => stream.subarray(edge, edges[i + 1]))))).toEqual([
          0, 1, 2, 3, 4, 5,
        ]);
      }),
    );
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
});

describe('a .cfg', () => {
  it('gives the limits of the radar', () => {
    const cfg = parseRadarCfg(SIMULATED_RADAR_CFG);
    const maxDoppler = 3e8 / (4 * 77.188e9 * 44e-6);
    expect(cfg).toMatchObject({
      frameSeconds: 0.05,
      maxDoppler: expect.closeTo(maxDoppler, 6),
      dopplerStep: expect.closeTo(maxDoppler / 128, 6),
    });
  });

  it('is cleaned of what the board would choke on', () => {
    const { commands, removesClutter } = parseRadarCfg(
      '% Ünit\r\n\r\n  sensorStop % first\r\nclutterRemoval\t-1  1\r\n',
    );
    expect(commands).toEqual([
      { text: 'sensorStop', lineNumber: 3 },
      { text: 'clutterRemoval -1 1', lineNumber: 4 },
    ]);
    expect(removesClutter).toBe(true);
  });

  it.each([
    ['', /got none/],
    ['sensorStop\n{"a": 1}', /line 2/],
    ['frameCfg 0 1 x 0 50 1 0', /numbers after frameCfg/],
  ])('is refused when it reads %j', (text, message) => {
    expect(() => parseRadarCfg(text)).toThrow(message);
  });
});

it.each([
  ['flushCfg', 'Done', undefined],
  ['sensorStop', 'Ignored: Sensor is already stopped\n\rDone', undefined],
  [
    'calibData 0 0 0',
    'Ignored: This command is not allowed after sensor has started\n\rDone',
    /Start the .cfg with sensorStop/,
  ],
  ['calibData 0 0 0', "'calibData' is not recognized as a CLI command", /does not know it/],
  ['sensorStart', 'Error -1', /Error -1.*calibData/],
  ['sensorStart', 'Exception: mss_main.c, line 1.', /Reset the board/],
  ['sensorStart', '', /did not answer/],
])('judges the reply to %s: %j', (command, reply, refusal) => {
  expect(refusalIn(command, `${command}\n${reply}\n\rmmwDemo:/>`)).toEqual(
    refusal && expect.stringMatching(refusal),
  );
});

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { SensorTimeline } from '../../src/pipeline/sensor-timeline.js';
import { SharedTimeline } from '../../src/pipeline/shared-timeline.js';

const LETTERS = { 'in-order': '.', stale: 's', 'clock-step': 'S' };
const upTo = (count) => Array.from({ length: count }, (_, i) => i);

/** Stamps are in tenths of a second. Without `hostTimeOf`, the host's clock is the sensor's. */
function place(stamps, hostTimeOf = (stamp) => stamp / 10, fingerprintOf = (_, i) => i) {
  const timeline = new SensorTimeline();
  const placed = stamps.map((stamp, i) =>
    timeline.place({
      stamp: stamp / 10,
      hostTime: hostTimeOf(stamp, i),
      fingerprint: fingerprintOf(stamp, i),
    }),
  );
  return {
    verdicts: placed.map(({ verdict }) => LETTERS[verdict]).join(''),
    end: placed.at(-1).time,
    placed,
  };
}

describe("a sensor's timeline", () => {
  it.each([
    ['lost frames', [0, 1, 2, 6, 7], '.....', 0.7],
    ['equal stamps', [0, 1, 1, 2], '....', 0.2],
    ['one stamp from the past', [0, 1, 2, 3, 1, 4], '....s.', 0.4],
    ['frames that were held up', [0, 1, 2, 6, 7, 8, 3, 4, 5, 9], '......sss.', 0.9],
    ['frames that one other overtook', [0, 1, 2, 5, 3, 4, 6], '....ss.', 0.6],
    ['a restart', [50, 51, 52, 0, 1, 2], '...sS.', 5.2 + 4 + 0.1],
    ['old frames that it has not seen', [0, 1, 2, 3, 4, 5, 1, 2, 6, 7], '......sSS.', 0.5 + 8 + 0.1],
    ['a stamp from the future', [0, 1, 2, 15, 4, 5, 6], '....sS.', 1.5 + 4 + 0.1],
  ])('takes %s', (_, stamps, verdicts, end) => {
    expect(place(stamps)).toMatchObject({ verdicts, end: expect.closeTo(end) });
  });

  it.each([
    ['the newest frame twice', [0, 1, 2, 2, 3], '...s.', 0.3],
    ['several frames again', [0, 1, 2, 3, 4, 2, 3, 4, 5, 3, 4, 6], '.....sss.ss.', 0.6],
    ['a short loop', [0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2], '...ssssS.sS.', 0.2 + 2 * 4.1],
  ])('knows by their points that it gets %s', (_, stamps, verdicts, end) => {
    expect(place(stamps, undefined, (stamp) => stamp)).toMatchObject({ verdicts, end: expect.closeTo(end) });
  });

  it('sees no step when the backlog of a stall was dated by its arrival', () => {
    const hostTimeOf = (stamp) => (stamp === 5 || stamp === 6 ? 2 : stamp / 10);
    expect(place([0, 1, 2, 3, 4, 5, 6, 21, 22], hostTimeOf)).toMatchObject({
      verdicts: '.........',
      end: 2.2,
    });
  });

  it("measures a step by the host's clock", () => {
    expect(place([0, 1, 2, 90, 91, 5, 6, 7], (_, i) => i / 10)).toMatchObject({
      verdicts: '...S.sS.',
      end: expect.closeTo(0.7),
    });
  });

  it('sees no step in a gap when frames are played faster than they were taken', () => {
    expect(place([0, 1, 2, 3, 8, 9], (_, i) => i / 500)).toMatchObject({ verdicts: '......', end: 0.9 });
  });

  it('never runs back, and follows any clock that has settled', () => {
    const stamp = fc.integer({ min: -100, max: 100 });
    fc.assert(
      fc.property(fc.array(fc.tuple(stamp, stamp), { maxLength: 30 }), stamp, (wild, start) => {
        const stamps = [...wild.map(([one]) => one), ...upTo(25).map((i) => start + i)];
        const { placed, verdicts } = place(stamps, (_, i) => (wild[i]?.[1] ?? i) / 10);
        for (const key of ['time', 'engineTime'])
          expect(placed.slice(1).every((one, i) => one[key] > placed[i][key] - 1e-9)).toBe(true);
        expect(verdicts).toMatch(/\.\.$/);
      }),
    );
  });
});

describe('the shared timeline', () => {
  const fused = (inputs) => {
    const timeline = new SharedTimeline();
    return inputs.split(' ').map((input) => timeline.place(input[0], Number(input.slice(1))) ?? null);
  };

  it.each([
    ['a frame that is a little late', 'a10 b9.75 a10.25', [10, 9.75, 10.25]],
    ["one sensor's backlog", 'a10 b9 b9.125 b9.25 b9.5 a10.5', [10, null, null, null, 9.5, 10.5]],
    ['a stamp from the future', 'a10 b10 b10.25 b11 a10.25 b10.5', [10, 10, 10.25, null, 10.25, 10.5]],
    ['a long silence', 'a10 b10 b10.25 b500 a500.25', [10, 10, 10.25, null, 500.25]],
    ['slow sensors', 'a10 b10.25 a12 b12.25 a14 b14.25', [10, 10.25, 12, 12.25, 14, 14.25]],
    ['a sensor that starts after the other has ended', 'a10 a10.25 b20', [10, 10.25, 20]],
    ['a step of the shared clock', 'a10 b10 a2 b2 a2.25', [10, 10, null, 14, 14.25]],
    ['that step while one sensor is dead', 'b1 a10 a2 a2.25', [1, 10, null, 14]],
    ['that step as one sensor dies', 'b10 a10 a2 a3 a4.5 a5', [10, 10, null, null, 14, 14.5]],
  ])('takes %s', (_, inputs, times) => {
    expect(fused(inputs)).toEqual(times);
  });
});

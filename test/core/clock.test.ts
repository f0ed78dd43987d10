import { expect, it } from 'vitest';
import { SensorClock, TiedClock } from '../../src/core/clock.js';

function offsetsAfter(pairs) {
  const clock = new SensorClock();
  return pairs.map(([sensorTime, arrival]) => {
    clock.observe(sensorTime, arrival);
    return clock.offset;
  });
}
const about = (values) => values.map((value) => expect.closeTo(value, 3));
const ticks = (seconds, sensorTimeAt) =>
  Array.from({ length: 10 * seconds }, (_, i) => [sensorTimeAt(i / 10), 500 + i / 10 + 0.004 * (i % 5)]);

it('ties a sensor clock to the soonest arrival, and follows a restart', () => {
  expect(
    offsetsAfter([
      [10, 500.03],
      [10.1, 500.11],
      [10.2, 500.29],
      [0, 505],
    ]),
  ).toEqual(about([490.03, 490.01, 490.01, 505]));
});

it.each([-0.4, 0.4])('follows a step of %f s, as when a pulse takes over', (step) => {
  expect(offsetsAfter(ticks(20, (time) => (time < 10 ? time : time + step))).at(-1)).toBeCloseTo(
    500 - step,
    2,
  );
});

it.each([-1e-4, 1e-4])('follows a clock whose rate is off by %f', (drift) => {
  expect(offsetsAfter(ticks(600, (time) => time * (1 + drift))).at(-1)).toBeCloseTo(500 - 600 * drift, 3);
});

it("goes back to a recorded sensor's own steps after a frame that came late", () => {
  const clock = new TiedClock();
  const pairs = [
    [10, 500],
    [10.1, 500.11],
    [9.5, 500.12],
    [10.2, 500.21],
    [10.3, 500.3],
  ];
  expect(pairs.map((pair) => clock.follow(...pair))).toEqual(about([500, 500.1, 500.12, 500.2, 500.3]));
});

it("keeps a recorded sensor's own steps, but not the jumps of its clock", () => {
  const clock = new TiedClock();
  const times = [
    [10, 500],
    [10.1, 500.15],
    [910.2, 500.2],
    [910.3, 500.32],
    [0, 530],
  ].map((pair) => clock.follow(...pair));
  expect(times).toEqual(about([500, 500.1, 500.2, 500.3, 530]));
});

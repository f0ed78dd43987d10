import { expect, test } from 'vitest';
import { MAX_POSES, PoseRing } from '../../src/service/pose-ring.js';

const poseAt = (time) => ({
  time,
  position: [time, 2, 3],
  orientation: [0, 0, 0, 1],
  speed: 4,
  yawRate: 0.5,
});

test('keeps the newest poses in order once it has wrapped around', () => {
  const ring = new PoseRing();
  const count = MAX_POSES + 2;
  for (let time = 0; time < count; time++) ring.push(poseAt(time));

  expect(ring.newest(3)).toEqual([count - 3, count - 2, count - 1].map(poseAt));
  ring.dropNewest();
  const times = ring.newest(count).map(({ time }) => time);
  expect([times.length, times[0], times.at(-1)]).toEqual([MAX_POSES - 1, 2, count - 2]);

  ring.clear();
  ring.dropNewest();
  ring.push(poseAt(7));
  expect(ring.newest(count)).toEqual([poseAt(7)]);
});

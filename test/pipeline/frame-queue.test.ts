import { expect, it } from 'vitest';
import { FrameQueue } from '../../src/pipeline/frame-queue.js';

it('lets the newest frame wait while the engine is busy, and counts the others', async () => {
  const queue = new FrameQueue(1);
  const results = await Promise.all([0, 1, 2, 3, 4].map((index) => queue.run(async () => index)));
  expect([results, queue.dropped]).toEqual([[0, undefined, undefined, undefined, 4], 3]);
});

import { expect, it } from 'vitest';
import { FramePool } from '../../src/core/frame.js';

it('keeps the points of a frame that grows', () => {
  const frame = new FramePool(['doppler']).acquire();
  frame.reserve(2);
  frame.x.set([1, 2]);
  frame.doppler.set([3, 4]);
  frame.count = 2;
  frame.reserve(1000);
  expect([...frame.column('x'), ...frame.column('doppler')]).toEqual([1, 2, 3, 4]);
  expect(frame.labels.length).toBeGreaterThanOrEqual(1000);
});

it('hands a released frame out again, and refuses a second release', () => {
  const pool = new FramePool([]);
  const frame = pool.acquire();
  frame.release();
  expect(() => frame.release()).toThrow(/released once/);
  expect(pool.acquire()).toBe(frame);
  expect(pool.acquire()).not.toBe(frame);
});

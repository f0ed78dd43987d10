import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ArrivalOrder } from '../../src/pipeline/arrival-order.js';

it('works in the order of the turns, whichever is ready first, fails or is given up', async () => {
  const turns = fc.array(
    fc.record({ delay: fc.nat(5), fate: fc.constantFrom('works', 'fails', 'forfeits') }),
  );
  await fc.assert(
    fc.asyncProperty(turns, async (all) => {
      const [order, log] = [new ArrivalOrder(), []];
      const play = async ({ delay, fate }, i) => {
        const turn = order.reserve();
        for (let tick = 0; tick < delay; tick++) await setImmediate();
        if (fate === 'forfeits') return turn.forfeit();
        await turn.take(async () => {
          log.push(i);
          await setImmediate();
          log.push(i);
          if (fate === 'fails') throw new Error(fate);
        });
      };
      const outcomes = await Promise.allSettled(all.map(play));
      expect(log).toEqual(all.flatMap(({ fate }, i) => (fate === 'forfeits' ? [] : [i, i])));
      expect(outcomes.map(({ status }) => status === 'rejected')).toEqual(
        all.map(({ fate }) => fate === 'fails'),
      );
    }),
  );
});

it('lets live turns pass one whose engine does not answer', async () => {
  const order = new ArrivalOrder(5);
  const [stuck, ...others] = [order.reserve(true), order.reserve(), order.reserve()];
  expect(await Promise.all(others.map((turn, i) => turn.take(async () => i)))).toEqual([0, 1]);
  expect(await stuck.take(async () => 'late')).toBe('late');
});

it('keeps the order of live turns that wait for no engine, however late they are ready', async () => {
  const [order, log] = [new ArrivalOrder(5), []];
  const [first, second] = [order.reserve(), order.reserve()];
  const done = second.take(async () => log.push('second'));
  await sleep(20);
  await Promise.all([first.take(async () => log.push('first')), done]);
  expect(log).toEqual(['first', 'second']);
});

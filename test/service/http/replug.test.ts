import { expect, it } from 'vitest';
import { controlled, emulateOuster, emulateVelodyne } from '../../support/lidars.js';
import { emulate, ROBOT_CFG } from '../../support/radar.js';
import { serve } from '../../support/service.js';

const CYCLES = 50;

it(`gives results again each of the ${CYCLES} times that each sensor is unplugged and plugged in`, async () => {
  const [puck, os1, radar] = [await emulateVelodyne(), await emulateOuster(), await emulate()];
  const service = await serve(
    {
      puck: controlled(puck, { mount: [1.2, 0, 1.9, 0, 0, 0] }),
      os1: controlled(os1, { mount: [1.2, 0, 1.9, 0, 0, 0] }),
      radar: {
        type: 'ti-mmwave',
        dataPort: radar.dataPort,
        commandPort: radar.commandPort,
        cfg: 'robot.cfg',
        mount: [3.6, 0, 0.6, 0, 0, 0],
      },
    },
    { 'robot.cfg': ROBOT_CFG },
  );

  // Each forgets its settings with its power, and sends nothing here until it has them again.
  async function cycle(id, emulator) {
    let comebacks = 0;
    await service.expectResults(id);
    for (; comebacks < CYCLES; comebacks++) {
      await emulator.unplug();
      await service.pollSensor(id).toMatchObject({ state: 'failed' });
      expect(await service.get('/v1/health')).toMatchObject({
        status: 'degraded',
        problems: expect.arrayContaining([expect.stringMatching(`^${id}: `)]),
      });
      await emulator.plugIn();
      await service.expectResults(id);
      await expect.poll(async () => (await service.get(`/v1/odometry?source=${id}`)).valid).toBe(true);
    }
    return comebacks;
  }

  expect(await Promise.all([cycle('puck', puck), cycle('os1', os1), cycle('radar', radar)])).toEqual([
    CYCLES,
    CYCLES,
    CYCLES,
  ]);
  await expect.poll(() => service.get('/v1/health')).toMatchObject({ status: 'ok' });
  await expect.poll(() => service.get('/v1/odometry')).toMatchObject({ valid: true });
  expect(radar.lines.filter((line) => line === 'sensorStart').length).toBeGreaterThan(CYCLES);
});

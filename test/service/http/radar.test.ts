import { join } from 'node:path';
import { expect, it } from 'vitest';
import { SIMULATED_RADAR_CFG } from '../../../src/tools/sim/radar.js';
import { folderWith } from '../../support/files.js';
import { emulate, ROBOT_CFG } from '../../support/radar.js';
import { openPty, playBoard, serve } from '../../support/service.js';
import { BUMPER, bytesOf, radarEmissions } from '../../support/simulated.js';

const stream = Buffer.concat(bytesOf(radarEmissions(10)));
const COMMANDS = SIMULATED_RADAR_CFG.trim().split('\n');

async function serveBoard(answer) {
  const [data, command] = [await openPty(), await openPty()];
  const lines = playBoard(command, (line) => answer(line, data));
  const front = {
    type: 'ti-mmwave',
    dataPort: data.path,
    commandPort: command.path,
    cfg: 'front.cfg',
    mount: BUMPER,
  };
  const cfg = `% Saved on Windows\r\n${SIMULATED_RADAR_CFG.replaceAll('\n', '\r\n')}`;
  return { service: await serve({ front }, { 'front.cfg': cfg }), lines };
}

it('sends the .cfg line by line, then serves what the board sends', async () => {
  let hasStarted = false;
  const { service, lines } = await serveBoard((line, data) => {
    if (line === 'sensorStart' && !hasStarted) data.write(stream);
    hasStarted ||= line === 'sensorStart';
    return 'Done';
  });
  await expect.poll(async () => (await service.get('/v1/odometry')).pose?.position[0]).toBeCloseTo(4.5, 0);
  expect(lines.slice(0, COMMANDS.length + 2)).toEqual(['', 'version', ...COMMANDS]);
  expect(await service.sensor('front')).toMatchObject({ frames: 10, model: 'xWR18xx, SDK 3' });
  expect(await service.get('/v1/ground')).toMatchObject({ statusCode: 404 });
});

it('stops at a line that the board refuses, and names it', async () => {
  const { service, lines } = await serveBoard((line) =>
    line.startsWith('profileCfg') ? 'Error -1' : 'Done',
  );
  await expect
    .poll(() => service.sensor('front'))
    .toMatchObject({
      state: 'failed',
      problem: expect.stringMatching(/line 4 of the \.cfg, "profileCfg.*Error -1/),
    });
  expect(lines).not.toContain('sensorStart');
});

it('waits for a missing board, only listens to it, and outlives its unplugging', async () => {
  const path = join(folderWith(), 'tty');
  const service = await serve({ front: { type: 'ti-mmwave', dataPort: path } });
  const report = () => service.sensor('front');
  expect(await report()).toMatchObject({
    state: 'failed',
    problem: expect.stringMatching(/does not exist.*by-id/),
  });
  for (const frames of [10, 20]) {
    const pty = await openPty(path);
    await expect.poll(async () => (await report()).state).not.toBe('failed');
    pty.write(stream);
    await expect.poll(async () => (await report()).frames).toBe(frames);
    pty.child.kill();
    expect((await pty.done).stdout).toBe('');
    await expect.poll(async () => (await report()).state).toBe('failed');
  }
});

it("measures an emulated board's speed, and stops the board when the service ends", async () => {
  const { dataPort, commandPort, board } = await emulate();
  const front = { type: 'ti-mmwave', dataPort, commandPort, cfg: 'front.cfg', mount: BUMPER };
  const service = await serve({ front }, { 'front.cfg': ROBOT_CFG });
  await expect.poll(async () => (await service.get('/v1/odometry')).velocity?.linear[0]).toBeCloseTo(2, 1);
  service.child.kill('SIGTERM');
  expect((await service.done).code).toBe(0);
  expect(board.demo.run).toBeUndefined();
});

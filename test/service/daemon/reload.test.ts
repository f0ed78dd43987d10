import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ouster } from '../../../src/tools/sim/ouster.js';
import { cliOk } from '../../support/cli.js';
import { startDaemon, TOKEN_FILES, TOKENS, WITH_TOKENS } from '../../support/daemon.js';
import { ask, bearer, handshake } from '../../support/http.js';
import { LOOPBACK_LIDAR, serve } from '../../support/service.js';
import { bytesOf, LIDARS, lidarEmissions } from '../../support/simulated.js';

const RELOADED = 'the config is reloaded';
const parametersOf = async (service) => (await service.get('/v1/parameters')).yaml;
const idsOf = async (service) => (await service.get('/v1/sensors')).sensors.map(({ id }) => id);

it('takes new parameters without dropping a client or a count', async () => {
  const service = await startDaemon();
  await service.sendUdp('roof', bytesOf(lidarEmissions(LIDARS[16], 3)));
  const { messages } = await service.subscribe('parameters');
  expect(await service.reload({ ground: { maxSlope: 0.4 } })).toBe(RELOADED);
  await expect.poll(() => messages.at(-1)?.yaml).toContain('maxSlope: 0.4');
  expect((await service.sensor('roof')).frames).toBeGreaterThan(0);
});

it('refuses a bad config, keeps the old one, and says so in health until a good one comes', async () => {
  const service = await startDaemon({ ground: { maxSlope: 0.4 } });
  const { socket } = await service.subscribe('health');
  for (const [bad, reason] of [
    ['sensors: [', /expected YAML/],
    ['sensors: {}', /at least one sensor/],
    [{ ground: { maxSlope: -1 } }, /line 1: expected ground.maxSlope/],
    [{ ground: { rMin: 90 } }, /rMin below ground.rMax/],
    [{ ground: { rMin: 90 }, sensors: { other: LOOPBACK_LIDAR } }, /rMin below ground.rMax/],
    [{ http: { host: '0.0.0.0', port: 0 } }, /expected a token/],
    [{ sensors: { roof: { ...LOOPBACK_LIDAR, calibration: 'none.yaml' } } }, /none.yaml: it does not exist/],
  ]) {
    expect(await service.reload(bad)).toMatch(reason);
    expect(await parametersOf(service)).toBe('ground:\n  maxSlope: 0.4\n');
    expect((await service.get('/v1/health')).problems.at(-1)).toMatch(reason);
  }
  expect(socket.readyState).toBe(socket.OPEN);
  await service.reload();
  expect((await service.get('/v1/health')).problems.join()).not.toMatch(/refused/);
});

it('starts anew for other sensors, and goes back if they cannot start, even with its old files gone', async () => {
  const rear = { type: 'ouster', bind: '127.0.0.1', port: 0, metadata: 'rear.json' };
  const service = await startDaemon({}, { 'rear.json': ouster(16).metadata });
  const announcements = () => service.output.stdout.match(/serving on/g).length;
  expect(await service.reload({ sensors: { roof: LOOPBACK_LIDAR, rear } })).toBe(RELOADED);
  await expect.poll(announcements).toBe(2);
  expect(await idsOf(await service.client())).toEqual(['roof', 'rear']);

  rmSync(join(service.folder, 'rear.json'));
  const taken = Number(new URL((await serve({ roof: LOOPBACK_LIDAR })).url).port);
  expect(await service.reload({ http: { port: taken } })).toMatch(/the port is in use/);
  await expect.poll(announcements).toBe(3);
  expect(await idsOf(await service.client())).toEqual(['roof', 'rear']);
  service.child.kill('SIGTERM');
  expect((await service.done).code).toBe(0);
});

it('goes on recording through a new start, and health can be asked with a config that was refused', async () => {
  const service = await startDaemon({ recording: { folder: 'drives', atStart: false } });
  const { folder } = await service.send('POST', '/v1/recording/start');
  await service.reload({ sensors: { other: LOOPBACK_LIDAR } });
  await expect.poll(() => service.output.stdout.match(/serving on/g).length).toBe(2);
  const renewed = await service.client();
  await expect
    .poll(() => renewed.get('/v1/recording'))
    .toMatchObject({ state: 'recording', folder: expect.not.stringContaining(folder) });

  await service.reload({ sensors: { other: { type: 'unheard-of' } } });
  const { stdout } = await cliOk(
    'health',
    '--config',
    service.path,
    '--set',
    `http.port=${new URL(renewed.url).port}`,
  );
  expect(stdout).toMatch(/^degraded.*config is refused/s);
});

it('reads the tokens again, and dismisses the clients of one that is gone', async () => {
  const service = await startDaemon({ http: WITH_TOKENS }, TOKEN_FILES);
  const stream = `${service.url}/v1/stream?topics=health`;
  const [reader, controller] = [
    await handshake(stream, bearer(TOKENS.read)),
    await handshake(stream, bearer(TOKENS.control)),
  ];
  const [dismissed, fresh] = [once(reader.socket, 'close'), 'fresh-0123456789abcdef'];
  writeFileSync(join(service.folder, 'read.token'), fresh);
  await service.reload();
  await dismissed;
  await once(controller.socket, 'message');
  const statusWith = async (token) => (await ask(`${service.url}/v1/health`, bearer(token))).status;
  expect([await statusWith(TOKENS.read), await statusWith(fresh)]).toEqual([401, 200]);
});

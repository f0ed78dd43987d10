import { once } from 'node:events';
import { createServer } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import { changesSentTo, controlled, emulateOuster, emulateVelodyne } from '../../support/lidars.js';
import { emulate, ROBOT_CFG, withLine } from '../../support/radar.js';
import { freeUdpPort, LOOPBACK_LIDAR, serve } from '../../support/service.js';

async function expectStopAndStart(service, id) {
  expect(await service.send('POST', `/v1/sensors/${id}/stop`)).toMatchObject({
    state: 'stopped',
    problem: null,
  });
  await expect.poll(async () => (await service.get(`/v1/odometry?source=${id}`)).status).toBe('stale');
  expect(await service.get('/v1/health')).toMatchObject({ status: 'ok' });
  expect((await service.send('POST', `/v1/sensors/${id}/start`)).state).not.toBe('stopped');
  await service.expectResults(id);
}

describe('a Velodyne', () => {
  it('gets only the settings that differ, and saves none', async () => {
    const lidar = await emulateVelodyne({ returns: 'Dual' });
    const { saved } = lidar.firmware;
    const settings = { rpm: 900, returns: 'dual', fovDeg: [0, 359], phaseLockDeg: 90.5 };
    const service = await serve({ roof: controlled(lidar, { settings }) });
    await expect
      .poll(() => service.sensor('roof'))
      .toMatchObject({
        controlled: true,
        model: 'VLP-16',
        status: { rpm: 899, laser: 'On', serial: 'EMULATED', temperature: 40, inputVolts: 12 },
      });
    await service.expectResults('roof');
    expect(changesSentTo(lidar)).toEqual([
      expect.stringMatching(/^POST \/cgi\/setting\/host addr=127.0.0.1&dport=\d+&tport=\d+$/),
      'POST /cgi/setting rpm=900',
      'POST /cgi/setting/phaselock enabled=on&offset=9050',
    ]);
    expect(lidar.firmware.saved).toBe(saved);
  });

  it('is only read if all is as wished, and not even that without a host', async () => {
    const ports = [await freeUdpPort(), await freeUdpPort()];
    const [asked, heard] = await Promise.all(
      ports.map((port) =>
        emulateVelodyne({ 'host.addr': '127.0.0.1', 'host.dport': port, 'host.tport': port }),
      ),
    );
    const service = await serve({
      asked: controlled(asked, { port: ports[0], positionPort: ports[0], settings: { rpm: 600 } }),
      heard: { ...LOOPBACK_LIDAR, port: ports[1], positionPort: ports[1] },
    });
    await Promise.all(['asked', 'heard'].map((id) => service.expectResults(id)));
    expect([changesSentTo(asked), asked.requests.length > 0, heard.requests]).toEqual([[], true, []]);
    expect(await service.send('POST', '/v1/sensors/heard/stop')).toMatchObject({
      statusCode: 409,
      message: expect.stringMatching(/give it a "host"/),
    });
  });

  it('is stopped, started and changed through the API, and is caught ignoring a change', async () => {
    const lidar = await emulateVelodyne();
    const service = await serve({ roof: controlled(lidar) });
    const change = (settings) => service.send('PATCH', '/v1/sensors/roof/settings', settings);
    await service.expectResults('roof');
    await expectStopAndStart(service, 'roof');
    const { count } = await service.get('/v1/sensors/roof/cloud');
    expect(await change({ fovDeg: [90, 270] })).toMatchObject({ id: 'roof' });
    await expect
      .poll(async () => (await service.get('/v1/sensors/roof/cloud')).count)
      .toBeLessThan(0.6 * count);
    expect(await change({ rpm: 610 })).toMatchObject({
      statusCode: 400,
      message: expect.stringMatching(/steps of 60, got 610/),
    });
    expect(await change({ host: '127.0.0.9' })).toMatchObject({ statusCode: 400 });

    lidar.firmware.ignored = ['returns'];
    expect(await change({ returns: 'last' })).toMatchObject({
      statusCode: 502,
      message: expect.stringMatching(/returns Last.*still has "Strongest"/),
    });
    await service.expectResults('roof');
    expect(lidar.firmware.settings).toMatchObject({ 'fov.start': '90', returns: 'Strongest' });
  });
});

describe.each(['2.1.2', '2.3.0', '2.5.2', '3.1.0'])('an Ouster with firmware %s', (version) => {
  it('is set up, read, stopped, started and changed, and saves nothing', async () => {
    const lidar = await emulateOuster(version);
    const { saved } = lidar.firmware;
    lidar.firmware.staged.signal_multiplier = 3;
    const service = await serve({ roof: controlled(lidar, { mount: [1.2, 0, 1.9, 0, 0, 0] }) });
    const change = (settings) => service.send('PATCH', '/v1/sensors/roof/settings', settings);
    await service.expectResults('roof');
    expect(await service.sensor('roof')).toMatchObject({
      model: 'OS-1-16',
      status: { firmware: version, state: 'RUNNING' },
    });
    await expect.poll(async () => (await service.get('/v1/odometry')).sources).toEqual(['roof', 'roof/gyro']);
    await expectStopAndStart(service, 'roof');

    const sent = changesSentTo(lidar).length;
    await change({ lidar_mode: '512x10' });
    expect(changesSentTo(lidar)).toHaveLength(sent);
    expect(await change({ lidar_mode: '1024x10' })).toMatchObject({ status: { mode: '1024x10' } });
    await expect
      .poll(async () => (await service.get('/v1/sensors/roof/cloud')).count)
      .toBeGreaterThan(16 * 512);
    expect(await change({ lidar_mode: '7x7' })).toMatchObject({
      statusCode: 502,
      message: expect.stringMatching(/'7x7' is not a valid lidar_mode/),
    });
    expect(await change({ udp_dest: '127.0.0.9' })).toMatchObject({ statusCode: 400 });
    await service.expectResults('roof');
    expect(lidar.firmware.active).toMatchObject({
      lidar_mode: '1024x10',
      signal_multiplier: 1,
      udp_dest: '127.0.0.1',
    });
    expect(lidar.firmware.saved).toBe(saved);
  });
});

it("fetches an Ouster's metadata again when another program changes its mode, and misreads no packet", async () => {
  const lidar = await emulateOuster('3.1.0', { lidar_mode: '1024x10' });
  const service = await serve({ roof: controlled(lidar) });
  await service.expectResults('roof');
  lidar.firmware.initializingSeconds = 0;
  lidar.firmware.staged.lidar_mode = '512x10';
  lidar.firmware.reinitialize(lidar.time);
  await service.pollSensor('roof').toMatchObject({ status: { mode: '512x10' } });
  await service.expectResults('roof');
  expect(
    (await service.sensor('roof')).warnings.filter(({ code }) => /stale|restarted|foreign/.test(code)),
  ).toEqual([]);
});

it('stops and starts a radar, and gives it another of the listed .cfg files', async () => {
  const { dataPort, commandPort } = await emulate();
  const fast = ROBOT_CFG.replace(/^(frameCfg(?: \S+){4}) \S+/m, '$1 50');
  const front = { type: 'ti-mmwave', dataPort, commandPort, cfg: 'slow.cfg', otherCfgs: ['fast.cfg'] };
  const service = await serve(
    { front },
    { 'slow.cfg': ROBOT_CFG, 'fast.cfg': withLine(fast, 'clutterRemoval -1 1') },
  );
  await service.expectResults('front');
  await expectStopAndStart(service, 'front');
  const change = (settings) => service.send('PATCH', '/v1/sensors/front/settings', settings);
  expect(await change({ cfg: '/etc/hostname' })).toMatchObject({
    statusCode: 400,
    message: expect.stringMatching(/slow.*fast/),
  });
  expect(await change({ cfg: 'fast' })).toMatchObject({ status: { cfg: 'fast' } });
  await service.expectResults('front');
  expect(await service.warningOf('front', 'clutter-removal')).toMatch(/clutterRemoval/);
});

it.each([
  ['a web page', (response) => response.end('<html>'), /expected a JSON object.*"<html>".*type and host/],
  ['no such page', (response) => response.writeHead(404).end(), /no such page/],
  ['an endless reply', (response) => response.write(Buffer.alloc(2e6, 32)), /over a megabyte/],
  ['no reply', () => {}, /does not answer.*power and cable/],
  [
    'JSON of another shape',
    (response) => response.end('{"fw":{"toString":1},"laser":{"toString":1},"host":[]}'),
    /firmware 2.1|expected a Velodyne's settings/,
  ],
])('says so when the host gives %s', async (_, reply, message) => {
  const server = createServer((_request, response) => reply(response));
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const lidar = { bind: '127.0.0.1', port: 0, host: `127.0.0.1:${server.address().port}` };
  const service = await serve({ a: { type: 'velodyne', ...lidar }, b: { type: 'ouster', ...lidar } });
  for (const id of ['a', 'b'])
    await service.pollSensor(id).toMatchObject({ state: 'failed', problem: expect.stringMatching(message) });
  service.child.kill('SIGTERM');
  expect((await service.done).code).toBe(0);
});

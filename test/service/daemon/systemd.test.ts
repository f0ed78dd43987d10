import { execFileSync, spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { closeSync, fstatSync, openSync, readdirSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { RepeatLimiter } from '../../../src/service/daemon/repeat-limiter.js';
import { cli, expectRefusal, MAIN } from '../../support/cli.js';
import { listenAsSystemd, startDaemon } from '../../support/daemon.js';
import { fileWith, folderWith, readText } from '../../support/files.js';
import { ask } from '../../support/http.js';
import { controlled, emulateOuster, emulateVelodyne } from '../../support/lidars.js';
import { needs } from '../../support/optional.js';
import { pythonOk } from '../../support/python.js';
import { LOOPBACK_LIDAR } from '../../support/service.js';
import { bytesOf, LIDARS, lidarEmissions } from '../../support/simulated.js';

const packets = bytesOf(lidarEmissions(LIDARS[16], 6));

it.each([
  ['a path', undefined],
  ['an abstract address', `@groundspeed-${randomUUID()}`],
])('tells a notify socket at %s that it is ready, alive, reloading and stopping', async (_, address) => {
  const systemd = await listenAsSystemd(address);
  const service = await startDaemon({}, {}, systemd.env);
  // The lidar is silent all along, which is no reason for a restart.
  await expect.poll(() => systemd.countOf('WATCHDOG=1')).toBeGreaterThan(3);
  await service.reload();
  service.child.kill('SIGTERM');
  expect((await service.done).code).toBe(0);
  const ready = ['READY=1', `STATUS=Serving on ${service.url}`];
  await expect
    .poll(() => systemd.lines().filter((line) => line !== 'WATCHDOG=1'))
    .toEqual([...ready, 'RELOADING=1', ...ready, 'STOPPING=1']);
});

it('is never ready if it cannot start, records nothing then, and leaves the watchdog of another process alone', async () => {
  const systemd = await listenAsSystemd();
  const service = await startDaemon({}, {}, { ...systemd.env, WATCHDOG_PID: '1' });
  const call = [
    MAIN,
    'serve',
    '--config',
    service.path,
    '--set',
    `http.port=${new URL(service.url).port}`,
    '--set',
    'recording.folder=drives',
  ];
  expect(spawnSync(process.execPath, call, { env: { ...process.env, ...systemd.env } }).status).toBe(1);
  await sleep(200);
  expect([systemd.countOf('READY=1'), systemd.countOf('WATCHDOG=1')]).toEqual([1, 0]);
  expect(readdirSync(service.folder)).toEqual(['config.json']);
});

it('is dead once its engine is stuck: the watchdog starves, health says why, and a stop still ends it', async () => {
  const [systemd, model] = [await listenAsSystemd(), join(folderWith(), 'stuck.onnx')];
  needs('onnx');
  await pythonOk('test/service/daemon/stuck_model.py', model);
  const service = await startDaemon(
    { ground: { method: 'gndnet', model }, recording: { folder: 'drives' } },
    {},
    systemd.env,
  );
  const health = () => cli('health', '--set', `http.port=${new URL(service.url).port}`);
  expect(await health()).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^degraded\nroof: no packets/),
  });

  await service.sendUdp('roof', packets);
  await expect.poll(async () => (await ask(`${service.url}/v1/health`)).status).toBe(503);
  expect(await health()).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^dead\nroof: the engine has not answered/),
  });
  const fed = systemd.countOf('WATCHDOG=1');
  await sleep(500);
  expect(fed).toBeGreaterThan(3);
  expect(systemd.countOf('WATCHDOG=1')).toBe(fed);
  expect(service.output.stderr.match(/watchdog is not fed/g)).toHaveLength(5);

  const { folder } = await service.get('/v1/recording');
  service.child.kill('SIGTERM');
  expect(await service.done).toMatchObject({ code: null, stderr: expect.stringMatching(/ends without it/) });
  expect(readText(folder, '00000.mcap')).toMatch(/MCAP0\r\n$/);
  expectRefusal(
    await health(),
    1,
    /expected the service at http:\/\/127.0.0.1:\d+\/v1\/health, got no answer/,
  );
});

it('switches its lidars off at SIGTERM, unless told not to, whatever its clients do', async () => {
  const [ouster, velodyne, spared] = [
    await emulateOuster(),
    await emulateVelodyne(),
    await emulateVelodyne(),
  ];
  const sensors = {
    a: controlled(ouster),
    b: controlled(velodyne),
    c: controlled(spared, { leaveRunning: true }),
  };
  const service = await startDaemon({ sensors, recording: { folder: 'drives' } });
  for (const id of Object.keys(sensors))
    await service
      .pollSensor(id)
      .toMatchObject({ state: 'running', status: { temperature: expect.any(Number) } });
  const { folder } = await service.get('/v1/recording');
  (await service.subscribe('cloud/a')).socket.pause();
  const halfway = connect(new URL(service.url).port, '127.0.0.1').on('error', () => {});
  await new Promise((resolve) => halfway.write('GET /v1/health HTTP/1.1\r\n', resolve));
  // The emulators share this thread, and would answer only between the scans that they work out.
  for (const { firmware } of [ouster, velodyne, spared]) firmware.output = () => undefined;

  service.child.kill('SIGTERM');
  expect((await service.done).code).toBe(0);
  expect(ouster.firmware.active.operating_mode).toBe('STANDBY');
  const switchedOff = ({ requests }) => requests.includes('POST /cgi/setting laser=off');
  expect([velodyne, spared].map(switchedOff)).toEqual([true, false]);
  expect(readText(folder, '00000.mcap')).toMatch(/MCAP0\r\n$/);
});

it.each([86_400, -86_400])('is not disturbed when the wall clock steps by %d s', async (step) => {
  const [library] = execFileSync('dpkg', ['-L', 'libfaketime'], { encoding: 'utf8' }).match(
    /.*libfaketimeMT.so.1/,
  );
  const [systemd, offset, lidar] = [
    await listenAsSystemd(),
    fileWith('offset', '+0'),
    await emulateVelodyne(),
  ];
  const faked = {
    LD_PRELOAD: library,
    FAKETIME_TIMESTAMP_FILE: offset,
    FAKETIME_CACHE_DURATION: '1',
    FAKETIME_DONT_FAKE_MONOTONIC: '1',
  };
  const service = await startDaemon(
    { sensors: { roof: controlled(lidar) }, recording: { folder: 'drives' } },
    {},
    { ...systemd.env, ...faked },
  );
  await service.expectResults('roof');
  const { messages } = await service.subscribe('odometry');
  await expect.poll(() => messages.length).toBeGreaterThan(0);

  writeFileSync(offset, step > 0 ? `+${step}` : String(step));
  const seenStep = async () =>
    Number(/^groundspeed_wall_clock_step_seconds (.*)/m.exec((await ask(`${service.url}/metrics`)).text)[1]);
  await expect.poll(seenStep).toBeCloseTo(step, -1);
  const [fed, heard] = [systemd.countOf('WATCHDOG=1'), messages.length];
  await service.expectResults('roof');
  await expect.poll(() => systemd.countOf('WATCHDOG=1') > fed && messages.length > heard).toBe(true);
  const times = messages.map(({ time }) => time);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
  expect(times.at(-1) - times[0]).toBeLessThan(600);
  expect((await service.get('/v1/recording')).state).toBe('recording');
});

it('gives the journal plain lines with their priority', async () => {
  const [log, folder] = [fileWith('journal', ''), folderWith()];
  const config = fileWith(
    'car.json',
    JSON.stringify({ http: { port: 0 }, sensors: { a: LOOPBACK_LIDAR, b: LOOPBACK_LIDAR } }),
  );
  const file = openSync(log, 'w');
  const { dev, ino } = fstatSync(file);
  spawnSync(process.execPath, [MAIN, 'record', '--config', config, '--out', folder, '--seconds', '0.1'], {
    env: { ...process.env, JOURNAL_STREAM: `${dev}:${ino}` },
    stdio: ['ignore', 'ignore', file],
  });
  closeSync(file);
  expect(readText(log)).toMatch(/^<4>b: it has no mount.*\n<6>a: reading udp/);
});

it('holds back repeated log lines, sensor by sensor, and tells how many', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const lines = [];
  const limiter = new RepeatLimiter(({ msg }) => lines.push(msg));
  for (let i = 0; i < 100; i++)
    for (const id of ['radar-1', '2', '3']) limiter.add({ msg: `${id}: lost ${i} frames.` });
  expect(lines).toHaveLength(15);
  vi.advanceTimersByTime(60_000);
  limiter.add({ msg: '2: lost 7 frames.' });
  expect(lines.slice(17)).toEqual([
    '3: lost 99 frames. (the last of 95 like it that were held back)',
    '2: lost 7 frames.',
  ]);
  for (let i = 0; i < 5000; i++) limiter.add({ msg: `text${i}` });
  expect(lines.length).toBeLessThan(250);
});

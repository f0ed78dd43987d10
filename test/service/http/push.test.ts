import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { openFeed } from 'groundspeed/client';
import { expect, it } from 'vitest';
import { SYSTEM_PYTHON } from '../../../scripts/system-packages.mjs';
import { cloudFrom } from '../../../src/api/library/frame-copies.js';
import { run, start } from '../../support/cli.js';
import { startDaemon, TOKEN_FILES, TOKENS, WITH_TOKENS } from '../../support/daemon.js';
import { folderWith, readCsv } from '../../support/files.js';
import { readAll } from '../../support/frames.js';
import { ask, handshake } from '../../support/http.js';
import { needs } from '../../support/optional.js';
import { kittiFiles, ROOF } from '../../support/simulated.js';

const sequence = await kittiFiles(8);
const ROOF_LIDAR = { roof: { type: 'push', mount: ROOF } };
const cloudsOf = async () => (await readAll(folderWith(sequence))).frames.map(cloudFrom);

/** Returns a function that sends a cloud, and waits for its pose. */
async function driverOf(service) {
  const [feed, { messages }] = [
    await openFeed(service.url, { sensor: 'roof' }),
    await service.subscribe('odometry'),
  ];
  return async (cloud) => {
    const seen = messages.length;
    feed.send(cloud);
    await expect.poll(() => messages.slice(seen).some(({ status }) => status !== 'stale')).toBe(true);
    return messages.slice(seen).findLast(({ status }) => status !== 'stale');
  };
}

it('fuses pushed clouds, an IMU and wheels, and records them', async () => {
  const sensors = {
    ...ROOF_LIDAR,
    imu: { type: 'push', kind: 'imu' },
    wheels: { type: 'push', kind: 'wheels' },
  };
  const service = await startDaemon({ sensors, recording: { folder: 'drives' } });
  const [imu, wheels] = await Promise.all(
    ['imu', 'wheels'].map((sensor) => openFeed(service.url, { sensor })),
  );
  const [drive, states] = [await driverOf(service), []];
  for (const cloud of await cloudsOf()) {
    for (const time of [cloud.time - 0.05, cloud.time]) {
      imu.send({ time, wx: 0, wy: 0, wz: 0, ax: 0, ay: 0, az: 9.81 });
      wheels.send({ time, speed: 10 });
    }
    states.push(await drive(cloud));
  }
  const isFused = ({ valid, sources }) => valid && /roof.imu.wheels/.test(sources);
  expect(states.findLast(isFused).velocity.linear[0]).toBeCloseTo(10, 0);
  const { folder } = await service.get('/v1/recording');
  service.child.kill('SIGTERM');
  await service.done;
  expect(readCsv(await run(folder), 'motion.csv').findLast(isFused).vx).toBeCloseTo(10, 0);
});

it('answers a message that it cannot read, and goes on', async () => {
  const service = await startDaemon({ sensors: { ...ROOF_LIDAR, wheels: { type: 'push', kind: 'wheels' } } });
  const problemWith = async (sensor, message) => {
    const { socket } = await handshake(`${service.url}/v1/sensors/${sensor}/push`);
    socket.send(message);
    return new Promise((resolve) => socket.once('message', (reply) => resolve(JSON.parse(reply).problem)));
  };
  const binary = (header) =>
    Buffer.concat([
      Buffer.from([200, 0, 0, 0]),
      Buffer.from(JSON.stringify({ version: 1, ...header }).padEnd(200)),
    ]);
  expect(await problemWith('roof', 'hello')).toMatch(/expected a whole binary message/);
  expect(await problemWith('roof', binary({ count: 1e9, fields: [{ name: 'x', type: 'float32' }] }))).toMatch(
    /whole binary/,
  );
  expect(await problemWith('roof', binary({ count: 1e9, fields: [] }))).toMatch(/float32 in x/);
  expect(await problemWith('wheels', '{"speed": "fast"}')).toMatch(/finite numbers as speed, got "fast"/);
  expect(await problemWith('wheels', '{"time": null, "speed": 1}')).toMatch(/time in seconds/);
  await expect(openFeed(service.url, { sensor: 'nose' })).rejects.toThrow(
    /type push \(roof, wheels\), got "nose"/,
  );
  expect(await (await driverOf(service))((await cloudsOf())[0])).toMatchObject({ valid: false });
});

it('needs the control token, and loses a client whose token is withdrawn', async () => {
  const service = await startDaemon({ sensors: ROOF_LIDAR, http: WITH_TOKENS }, TOKEN_FILES);
  await expect(openFeed(service.url, { sensor: 'roof', token: TOKENS.read })).rejects.toThrow(
    /expected the control token/,
  );
  const feed = await openFeed(service.url, { sensor: 'roof', token: TOKENS.control });
  await service.reload({ http: { ...WITH_TOKENS, controlTokenFile: undefined } });
  await expect
    .poll(async () => (async () => feed.send({ time: 0, speed: 0 }))().catch(({ message }) => message))
    .toMatch(/has ended/);
});

it('takes the scans of the Python example', async () => {
  needs('websockets');
  const [service, folder] = [
    await startDaemon({ sensors: ROOF_LIDAR }),
    join(folderWith(sequence), 'velodyne'),
  ];
  const paths = readdirSync(folder).map((name) => join(folder, name));
  expect(await start(SYSTEM_PYTHON, ['examples/push.py', service.url, 'roof', ...paths]).done).toMatchObject({
    code: 0,
  });
  await service.pollSensor('roof').toMatchObject({ frames: 8, lostPackets: 0 });
  await expect
    .poll(async () => (await service.get('/v1/sensors/roof/cloud')).count)
    .toBe(sequence['velodyne/000007.bin'].length / 16);
});

it('a reset sets the pose, counts, and moves the grid along', async () => {
  const service = await startDaemon({ sensors: ROOF_LIDAR });
  const [drive, clouds] = [await driverOf(service), await cloudsOf()];
  const reset = async (body) => {
    const headers = body && { 'content-type': 'application/json' };
    return ask(`${service.url}/v1/odometry/reset`, {
      method: 'POST',
      headers,
      body: body && JSON.stringify(body),
    });
  };
  const near = (...values) => values.map((value) => expect.closeTo(value, 0));
  for (const cloud of clouds.slice(0, 4)) await drive(cloud);
  expect(await service.get('/v1/odometry')).toMatchObject({ resets: 0, pose: { position: near(3, 0, 0) } });

  expect((await reset()).status).toBe(200);
  for (const route of ['odometry', 'odometry?source=roof'])
    expect(await service.get(`/v1/${route}`)).toMatchObject({ resets: 1, pose: { position: near(0, 0, 0) } });
  await reset({ pose: { position: [500, 20, 0], orientation: [0, 0, Math.SQRT1_2, Math.SQRT1_2] } });
  for (const cloud of clouds.slice(4, 6)) await drive(cloud);
  await expect
    .poll(() => service.get('/v1/odometry'))
    .toMatchObject({ resets: 2, pose: { position: near(500, 22, 0) } });
  expect(await service.get('/v1/trajectory')).toMatchObject({
    resets: 2,
    poses: { 0: { position: near(500, 20, 0) } },
  });
  const { origin, resets } = await service.get('/v1/occupancy');
  expect([resets, Math.hypot(origin.position[0] - 540, origin.position[1] + 18) < 4]).toEqual([2, true]);
  for (const pose of [{ orientation: [0, 0, 0, 0] }, { position: [1, 2] }])
    expect((await reset({ pose })).status).toBe(400);
});

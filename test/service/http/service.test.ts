import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ouster } from '../../../src/tools/sim/ouster.js';
import { expectRefusal, startCli } from '../../support/cli.js';
import { sum } from '../../support/frames.js';
import { clientOf, LOOPBACK_LIDAR, serve, startServe } from '../../support/service.js';
import { bytesOf, LIDARS, lidarEmissions, ROOF } from '../../support/simulated.js';

const packets = bytesOf(lidarEmissions(LIDARS[16], 6));

function parseCloud(bytes) {
  const start = 4 + bytes.readUInt32LE(0);
  const header = JSON.parse(bytes.toString('utf8', 4, start));
  return {
    header,
    start,
    x: bytes.readFloatLE(start),
    labels: bytes.subarray(-header.count),
  };
}

async function servedDrive() {
  const service = await serve({ roof: { ...LOOPBACK_LIDAR, mount: ROOF } });
  const stream = await service.subscribe('odometry,odometry/roof,ground,cloud/roof');
  await service.sendUdp('roof', [Buffer.from('junk'), ...packets]);
  await expect.poll(async () => (await service.get('/v1/odometry')).pose?.position[0]).toBeGreaterThan(4.5);
  return { service, stream };
}

it('serves what a lidar sends, by REST', async () => {
  const { service } = await servedDrive();
  expect(await service.sensor('roof')).toMatchObject({
    type: 'velodyne',
    model: 'VLP-16',
    frames: 6,
    warnings: [{ code: 'foreign-packet', count: 1 }],
  });
  const odometry = await service.get('/v1/odometry?source=roof');
  expect(odometry).toMatchObject({
    source: 'roof',
    parentFrame: 'odom_roof',
    frame: 'base_link',
    velocity: { linear: [expect.closeTo(10, 0), expect.closeTo(0, 0), expect.closeTo(0, 0)] },
  });
  expect([odometry.pose.covariance.length, odometry.velocity.covariance.length]).toEqual([36, 36]);
  expect(Math.abs(odometry.time + odometry.age - Date.now() / 1000)).toBeLessThan(5);
  expect((await service.get('/v1/trajectory?source=roof&limit=2')).poses).toMatchObject([
    {},
    { position: odometry.pose.position },
  ]);

  const [ground, cloud] = await Promise.all(['/v1/ground', '/v1/sensors/roof/cloud'].map(service.get));
  expect(cloud.label.filter((label) => label === 49)).toHaveLength(ground.groundPoints);
  expect([cloud.x.length, cloud.ring.length, ground.sensorHeight]).toEqual([
    ground.points,
    ground.points,
    1.9,
  ]);
  const binary = parseCloud(
    Buffer.from(await (await fetch(`${service.url}/v1/sensors/roof/cloud?format=binary`)).arrayBuffer()),
  );
  expect([binary.start % 4, binary.x, [...binary.labels]]).toEqual([
    0,
    expect.closeTo(cloud.x[0], 4),
    cloud.label,
  ]);
});

it('streams the chosen topics, and gives a newcomer the latest at once', async () => {
  const { service, stream } = await servedDrive();
  const topicOf = (message) => (Buffer.isBuffer(message) ? parseCloud(message).header : message).topic;
  await expect
    .poll(() => stream.messages.findLast(({ topic }) => topic === 'odometry')?.velocity.linear[0])
    .toBeCloseTo(10, 0);
  expect(new Set(stream.messages.map(topicOf))).toEqual(
    new Set(['odometry', 'odometry/roof', 'ground', 'cloud/roof']),
  );
  const late = await service.subscribe('ground');
  await expect.poll(() => stream.messages.findLast(({ topic }) => topic === 'odometry').status).toBe('stale');
  await expect.poll(() => late.messages).toMatchObject([{ topic: 'ground', source: 'roof' }]);
});

it('serves the elevation, obstacles and tracks, by REST and as topics', async () => {
  const { service } = await servedDrive();
  await expect.poll(async () => (await service.sensor('roof')).state).toBe('silent');
  const paths = ['ground', 'obstacles', 'tracks', 'sensors/roof/cloud'];
  const [{ grid }, { obstacles }, { tracks, frame }, cloud] = await Promise.all(
    paths.map((path) => service.get(`/v1/${path}`)),
  );
  expect([grid.heights[50 * 100 + 60], grid.heights[0], grid.confidences[0]]).toEqual([
    expect.closeTo(0, 1),
    null,
    0,
  ]);
  const movers = tracks.filter(({ moving }) => moving);
  expect([frame, movers.length > 0, tracks.length > movers.length]).toEqual(['base_link', true, true]);
  const theirs = obstacles.filter(({ trackId }) => movers.some(({ id }) => id === trackId));
  expect(sum(cloud.moving)).toBe(sum(theirs.map(({ points }) => points)));
  expect(new Set(cloud.trackId)).toEqual(new Set([0, ...obstacles.map(({ trackId }) => trackId ?? 0)]));

  const { messages } = await service.subscribe('obstacles,tracks,grid/roof');
  await expect.poll(() => messages.length).toBe(3);
  expect(messages.slice(0, 2)).toMatchObject([
    { topic: 'obstacles', obstacles },
    { topic: 'tracks', tracks },
  ]);
  const { header, start } = parseCloud(messages[2]);
  expect(header).toMatchObject({
    topic: 'grid/roof',
    cells: 100,
    fields: [{ name: 'height' }, { name: 'confidence' }],
  });
  expect(messages[2].readFloatLE(start + 4 * 5060)).toBeCloseTo(grid.heights[5060], 2);
});

it('gives a subscriber that does not read the newest cloud, not a queue', async () => {
  const service = await serve({ roof: LOOPBACK_LIDAR });
  const [slow, quick] = [await service.subscribe('cloud/roof'), await service.subscribe('ground')];
  slow.socket.pause();
  const turns = bytesOf(lidarEmissions(LIDARS[32], 4));
  for (let round = 0; round < 12; round++) await service.sendUdp('roof', turns);
  await expect.poll(async () => (await service.sensor('roof')).state).toBe('silent');
  slow.socket.resume();
  await expect
    .poll(() => slow.messages.map((message) => parseCloud(message).header.time).at(-1))
    .toBe(quick.messages.at(-1).time);
  // What the kernel's socket buffers held, and then only the newest.
  expect(slow.messages.length).toBeLessThan(quick.messages.length / 2);
});

it('serves an Ouster', async () => {
  const make = ouster(32, 'RNG15_RFL8_NIR8');
  const service = await serve(
    { top: { ...LOOPBACK_LIDAR, type: 'ouster', metadata: 'top.json' } },
    { 'top.json': make.metadata },
  );
  await service.sendUdp('top', bytesOf(lidarEmissions(make, 4)));
  await expect.poll(async () => (await service.get('/v1/odometry')).velocity?.linear[0]).toBeCloseTo(10, 0);
  expect(await service.get('/v1/odometry')).toMatchObject({ frame: 'top', sources: ['top'] });
});

it('says why it has nothing: before any packet, on junk alone, and after silence', async () => {
  const service = await serve({ roof: LOOPBACK_LIDAR });
  expect(await service.get('/v1/odometry')).toMatchObject({
    statusCode: 503,
    message: expect.stringMatching(/no packets arrive on udp.*firewall/),
  });
  await service.sendUdp('roof', [Buffer.alloc(100)]);
  expect(await service.get('/v1/health')).toMatchObject({
    status: 'degraded',
    problems: [expect.stringMatching(/make no frame.*got 100 bytes/)],
  });
  await service.sendUdp('roof', packets);
  expect(await service.get('/v1/health')).toMatchObject({ status: 'ok', problems: [] });
  await expect.poll(async () => (await service.sensor('roof')).state).toBe('silent');
  expect(await service.get('/v1/odometry')).toMatchObject({ valid: false, status: 'stale' });
});

it('describes its routes, and refuses wrong requests with the reason', async () => {
  const service = await serve({ roof: LOOPBACK_LIDAR });
  const routes = [
    'sensors',
    'health',
    'odometry',
    'odometry/reset',
    'trajectory',
    'truth',
    'ground',
    'obstacles',
    'tracks',
    'occupancy',
    'cloud',
    'sensors/{id}/cloud',
    ...['start', 'stop', 'settings', 'push'].map((action) => `sensors/{id}/${action}`),
    'parameters',
    'playback',
    ...['recording', 'recording/start', 'recording/stop'],
    'stream',
    'foxglove',
  ].map((route) => `/v1/${route}`);
  expect(Object.keys((await service.get('/docs/json')).paths).sort()).toEqual([...routes, '/metrics'].sort());
  expect((await fetch(`${service.url}/docs`)).headers.get('content-type')).toMatch(/html/);
  expect(await service.get('/v1/odometry?source=nose')).toMatchObject({
    statusCode: 404,
    message: 'expected one of the sensors roof, got "nose".',
  });
  expect(await service.get('/v1/trajectory?limit=0')).toMatchObject({ statusCode: 400 });
  expect(await service.get('/v1/stream?topics=gossip')).toMatchObject({
    statusCode: 400,
    message: expect.stringMatching(/from odometry, .*"gossip"/),
  });
  await expect(service.subscribe('gossip')).rejects.toThrow(/400/);
});

it('exits with 0 on SIGTERM, even with a client that does not answer', async () => {
  const service = await serve({ roof: LOOPBACK_LIDAR });
  (await service.subscribe('health')).socket.pause();
  service.child.kill('SIGTERM');
  expect((await service.done).code).toBe(0);
});

describe('it refuses to start', () => {
  it('on an HTTP port in use', async () => {
    const holder = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => holder.close());
    await once(holder, 'listening');
    const result = await startServe({
      http: { port: holder.address().port },
      sensors: { roof: LOOPBACK_LIDAR },
    }).done;
    expectRefusal(result, 1, /port is in use.*change http\.port/);
  });

  it('on a UDP port in use', async () => {
    const holder = createSocket('udp4').bind(0, '127.0.0.1');
    onTestFinished(() => holder.close());
    await once(holder, 'listening');
    expectRefusal(
      await startServe({ sensors: { roof: { ...LOOPBACK_LIDAR, port: holder.address().port } } }).done,
      1,
      /udp 127.*port is in use/,
    );
  });

  it('on a wrong config', async () => {
    expectRefusal(await startServe({}).done, 2, /at least one sensor/);
    expectRefusal(
      await startServe({ sensors: { top: { ...LOOPBACK_LIDAR, type: 'ouster', metadata: 'gone.json' } } })
        .done,
      1,
      /gone\.json: it does not exist/,
    );
  });
});

it('runs the demo, whose speed is the true one', async () => {
  const demo = await clientOf(startCli('demo', '--port', 0));
  await expect.poll(async () => (await demo.get('/v1/odometry')).sources).toEqual(['roof', 'front']);
  await expect.poll(() => demo.output.stdout.match(/^speed/gm)?.length).toBeGreaterThan(1);
  const [, speed, truth] = [...demo.output.stdout.matchAll(/speed +([\d.]+) m\/s \(true +([\d.]+)\) +x /g)]
    .at(-1)
    .map(Number);
  expect(Math.abs(speed - truth)).toBeLessThan(1);
  demo.child.kill('SIGINT');
  expect((await demo.done).code).toBe(0);
});

import { EventEmitter, once } from 'node:events';
import websocket from '@fastify/websocket';
import Fastify from 'fastify';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { IDENTITY, poseFromMount, yawOf } from '../../../src/core/pose.js';
import { OUTLINE_POINTS } from '../../../src/pipeline/engine/footprint.js';
import { foxgloveRoute } from '../../../src/service/http/foxglove.js';
import { frameOf } from '../../support/frames.js';
import { fieldOf, foxgloveClient, linksOf, listOf, secondsOf } from '../../support/ros.js';
import { LOOPBACK_LIDAR, serve } from '../../support/service.js';
import { bytesOf, LIDARS, lidarEmissions, ROOF } from '../../support/simulated.js';

const packets = bytesOf(lidarEmissions(LIDARS[16], 6));

async function drive(service, id) {
  await service.sendUdp(id, packets);
  await service.pollSensor(id).toMatchObject({ frames: 6, state: 'silent' });
}

it.each([
  [['foxglove.sdk.v1'], 'foxglove.sdk.v1'],
  [['foxglove.websocket.v1'], 'foxglove.websocket.v1'],
  [['chat', 'foxglove.websocket.v1', 'foxglove.sdk.v1'], 'foxglove.sdk.v1'],
])('publishes what REST gives to a client that offers %j', async (offered, chosen) => {
  const mount = [...ROOF.slice(0, 5), 0.02];
  const service = await serve({ 'roof-top': { ...LOOPBACK_LIDAR, mount } });
  const fox = await foxgloveClient(service.url, offered);
  expect([fox.socket.protocol, fox.info.capabilities]).toEqual([chosen, ['time']]);
  expect(Object.fromEntries(fox.channels.map(({ topic, schemaName }) => [topic, schemaName]))).toEqual({
    '/tf_static': 'tf2_msgs/msg/TFMessage',
    '/tf': 'tf2_msgs/msg/TFMessage',
    '/odom': 'nav_msgs/msg/Odometry',
    '/pose': 'geometry_msgs/msg/PoseStamped',
    '/tracks': 'visualization_msgs/msg/MarkerArray',
    '/occupancy': 'nav_msgs/msg/OccupancyGrid',
    '/scan': 'sensor_msgs/msg/LaserScan',
    '/roof_top/odom': 'nav_msgs/msg/Odometry',
    '/roof_top/points': 'sensor_msgs/msg/PointCloud2',
  });
  for (const { topic } of fox.channels) fox.subscribe(topic);
  await drive(service, 'roof-top');
  const [odometry, cloud, { tracks }] = await Promise.all(
    ['/v1/odometry', '/v1/sensors/roof-top/cloud', '/v1/tracks'].map(service.get),
  );
  for (const header of [() => fox.last('/roof_top/points'), () => fox.last('/tracks').markers[0]])
    await expect.poll(() => secondsOf(header())).toBeCloseTo(cloud.time, 5);
  expect(fox.last('clock')).toBeCloseTo(cloud.time, 5);

  const { header, child_frame_id, pose, twist } = fox.last('/odom');
  expect([header.frame_id, child_frame_id]).toEqual(['odom', 'base_link']);
  expect(JSON.parse(JSON.stringify([listOf(twist.twist.linear), [...twist.covariance]]))).toEqual([
    odometry.velocity.linear,
    odometry.velocity.covariance,
  ]);
  expect(pose.covariance[0]).toBe(odometry.pose.covariance[0]);
  const { translation, rotation } = fox.last('/tf').transforms[0].transform;
  for (const given of [pose.pose, fox.last('/pose').pose, { position: translation, orientation: rotation }])
    expect(odometry.pose).toMatchObject({
      position: listOf(given.position),
      orientation: listOf(given.orientation),
    });
  expect([fox.last('/tf'), fox.last('/tf_static')].flatMap(linksOf)).toEqual([
    'odom > base_link',
    'base_link > roof-top',
  ]);
  expect(listOf(fox.last('/tf_static').transforms[0].transform.rotation)).toEqual(
    poseFromMount(mount).orientation,
  );

  const points = fox.last('/roof_top/points');
  expect([points.header.frame_id, points.width]).toEqual(['roof-top', cloud.count]);
  const names = { x: 'x', z: 'z', ring: 'ring', time: 'timeOffset', label: 'label', track_id: 'trackId' };
  for (const [name, restName] of Object.entries(names))
    expect(fieldOf(points, name).every((value, i) => Math.abs(value - cloud[restName][i]) < 1e-5)).toBe(true);
  expect(Math.max(...fieldOf(points, 'track_id'))).toBeGreaterThan(0);

  const boxes = fox.last('/tracks').markers.filter(({ ns }) => ns === 'boxes');
  expect(boxes.map(({ id, pose }) => [id, listOf(pose.position), yawOf(listOf(pose.orientation))])).toEqual(
    tracks.map(({ id, position, yaw }) => [
      id,
      position.map((value) => expect.closeTo(value, 6)),
      expect.closeTo(yaw, 2),
    ]),
  );
  expect(fox.statuses).toEqual([]);
});

it('lets a lidar with no mount stand for the vehicle, and gives a second one a tree of its own', async () => {
  const service = await serve({ left: LOOPBACK_LIDAR, right: LOOPBACK_LIDAR });
  await Promise.all([drive(service, 'left'), drive(service, 'right')]);
  const fox = await foxgloveClient(service.url);
  fox.subscribe('/tf_static');
  expect(linksOf(await fox.fetchLatest('/tf'))).toEqual(['odom > left', 'odom_right > right']);
  expect((await fox.fetchLatest('/tracks')).markers[1].header.frame_id).toBe('left');
  expect((await fox.fetchLatest('/right/points')).header.frame_id).toBe('right');
  expect(fox.all('/tf_static')).toEqual([]);
});

it('answers wrong messages with a status, and goes on', async () => {
  const service = await serve({ roof: LOOPBACK_LIDAR });
  const fox = await foxgloveClient(service.url);
  const used = fox.subscribe('/odom');
  const channelId = fox.channels.find(({ topic }) => topic === '/odom').id;
  const subscribing = (subscription) => JSON.stringify({ op: 'subscribe', subscriptions: [subscription] });
  const cases = [
    ['{"op":', /expected JSON/],
    ['null', /expected the op subscribe or unsubscribe, got "null"/],
    ['{"op":"getParameters"}', /expected the op .*getParameters/],
    ['{"op":"subscribe"}', /\/subscriptions: expected/],
    [subscribing({ id: -1, channelId: 1 }), /\/subscriptions\/0\/id: expected/],
    [subscribing({ id: 2 ** 32, channelId: 1 }), /\/subscriptions\/0\/id: expected/],
    [subscribing({ id: 5, channelId: 99 }), /channelId from 1 to 9, got 99/],
    [subscribing({ id: used, channelId: 1 }), /in use/],
    [subscribing({ id: 5, channelId }), /one subscription to \/odom/],
    ['{"op":"unsubscribe","subscriptionIds":[8]}', /id of a subscription, got 8/],
    [Buffer.from([1, 0, 0]), /expected text, got 3 binary bytes/],
  ];
  for (const [message] of cases) fox.socket.send(message);
  await fox.roundTrip();
  expect(fox.statuses).toEqual(
    cases.map(([, pattern]) => ({ op: 'status', level: 2, message: expect.stringMatching(pattern) })),
  );

  const wordy = await foxgloveClient(service.url);
  wordy.socket.send(' '.repeat(20_000));
  await once(wordy.socket, 'close');
  await service.sendUdp('roof', packets);
  await expect.poll(() => fox.all('/odom').length).toBeGreaterThan(0);
});

it('refuses a plain request, and a client of another protocol', async () => {
  const service = await serve({ roof: LOOPBACK_LIDAR });
  expect(await service.get('/v1/foxglove')).toMatchObject({ statusCode: 426 });
  const socket = new WebSocket(`${service.url.replace('http', 'ws')}/v1/foxglove`, ['chat']);
  const [, response] = await once(socket, 'unexpected-response');
  expect(String(await once(response, 'data'))).toMatch(/400.*foxglove\.sdk\.v1 or foxglove\.websocket\.v1/);
  response.destroy();
});

describe('with results that the test makes up', () => {
  const covariance = Array(36).fill(0);
  const velocity = { linear: [0, 0, 0], angular: [0, 0, 0], covariance };

  async function madeUpService(points = 1) {
    const sensors = new Map(
      ['a', 'b'].map((id) => [id, { id, kind: 'radar', own: { mount: ROOF }, trajectory: {} }]),
    );
    const service = Object.assign(new EventEmitter(), { sensors, vehicleTrajectory: { frame: 'base_link' } });
    const app = Fastify({ forceCloseConnections: true });
    await app.register(websocket);
    await app.register(foxgloveRoute, { service });
    onTestFinished(() => app.close());
    const frame = frameOf([[1, 2, 3]]);
    frame.reserve(points);
    frame.count = points;
    const reads = vi.spyOn(frame, 'array');

    function publish(id, time) {
      service.vehicleTrajectory.latest = { time, pose: { ...IDENTITY, covariance }, velocity };
      service.emit('vehicle');
      sensors.get(id).latest = { frame, time, result: {} };
      service.emit('sensor', sensors.get(id));
    }
    const encodings = () => reads.mock.calls.filter(([field]) => field === 'x').length;
    return { service, publish, encodings, url: await app.listen({ host: '127.0.0.1', port: 0 }) };
  }

  it('encodes a cloud only for subscribers, and once for all of them', async () => {
    const { url, publish, encodings } = await madeUpService();
    const clients = [await foxgloveClient(url), await foxgloveClient(url)];
    publish('a', 1);
    await clients[0].fetchLatest('/odom');
    expect(encodings()).toBe(0);

    const ids = clients.map((fox) => fox.subscribe('/a/points'));
    const expectClouds = (count) =>
      expect.poll(() => clients.map((fox) => fox.all('/a/points').length)).toEqual([count, count]);
    await expectClouds(1);
    const before = encodings();
    publish('a', 2);
    await expectClouds(2);
    expect([encodings() - before, ids[0] === ids[1]]).toEqual([1, false]);

    for (const [i, fox] of clients.entries()) {
      fox.client.unsubscribe(ids[i]);
      await fox.roundTrip();
    }
    publish('a', 3);
    await expect.poll(() => secondsOf(clients[0].last('/odom'))).toBe(3);
    expect(encodings() - before).toBe(1);
  });

  it('skips clouds for a client that does not read, which then gets the newest', async () => {
    const { url, publish, encodings } = await madeUpService(500_000);
    const fox = await foxgloveClient(url);
    fox.subscribe('/a/points');
    await fox.roundTrip();
    fox.socket.pause();
    for (let time = 1; time <= 100; time++) {
      publish('a', time);
      await new Promise((resolve) => setTimeout(resolve));
    }
    expect(encodings()).toBeLessThan(20);
    fox.socket.resume();
    await expect.poll(() => fox.heard.at(-1)?.time).toBe(100);
  });

  it('turns its clock back for a seek, not for a late sensor, and then repeats the transforms', async () => {
    const { url, publish } = await madeUpService();
    const fox = await foxgloveClient(url);
    for (const topic of ['/tf', '/tf_static']) fox.subscribe(topic);
    await fox.roundTrip();
    const steps = [
      ['a', 50, 50],
      ['b', 49.9, 50],
      ['a', 20, 20],
      ['b', 19.9, 20],
    ];
    for (const [id, time, clock] of steps) {
      const count = fox.all('clock').length;
      publish(id, time);
      await expect.poll(() => fox.all('clock').slice(count)).toEqual([clock]);
      await fox.roundTrip();
    }
    const sinceSeek = fox.heard.slice(fox.heard.findIndex(({ message }) => message === 20));
    expect(sinceSeek.map(({ topic }) => topic)).toEqual(expect.arrayContaining(['/tf', '/tf_static']));
    expect(fox.all('/tf_static')).toHaveLength(2);
  });

  it('draws a mover with its id and velocity, and clears it when it has gone', async () => {
    const { url, service } = await madeUpService();
    const fox = await foxgloveClient(url);
    const setTracks = (row) => {
      service.tracks = { time: 1, table: { table: Float64Array.from(row) } };
      service.emit('tracks');
    };
    setTracks([7, 10, 2, 1, 4, 2, 0, 0, 5, -1, 1, 3, 0, 1, 0, 0, ...Array(2 * OUTLINE_POINTS).fill(0)]);
    expect((await fox.fetchLatest('/tracks')).markers).toMatchObject([
      { action: 3 },
      { id: 7, type: 1, action: 0, scale: { x: 4, y: 2, z: 0.1 } },
      { id: 7, type: 9, text: '7' },
      { id: 7, type: 0, pose: { orientation: { w: 1 } }, points: [{ x: 10 }, { x: 15, y: 1, z: 1 }] },
    ]);
    setTracks([]);
    await expect.poll(() => fox.last('/tracks').markers).toMatchObject([{ action: 3 }]);
  });
});

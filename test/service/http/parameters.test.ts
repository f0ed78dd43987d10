import { expect, it, onTestFinished } from 'vitest';
import { parseBinary } from '../../../src/core/binary-message.js';
import { tracksOf } from '../../../src/pipeline/engine/tables.js';
import { makeTopics } from '../../../src/service/http/topics.js';
import { Recorder } from '../../../src/service/recording/recorder.js';
import { Service } from '../../../src/service/service.js';
import { startCli } from '../../support/cli.js';
import { distance } from '../../support/frames.js';
import { clientOf, LOOPBACK_LIDAR, serve, startServe } from '../../support/service.js';
import { BUMPER, bytesOf, LIDARS, lidarEmissions, ROOF } from '../../support/simulated.js';

const PACKETS_PER_TURN = 75;
const packets = bytesOf(lidarEmissions(LIDARS[16], 14));

/** A service in this process. `play` gives it that many more turns, and returns its sensor's last result. */
async function startService(silentSensors = {}) {
  let [sink, sent] = [null, 0];
  const open = async (given) => {
    sink = given;
  };
  const transport = { address: 'test', isRecorded: true, open, close: async () => {} };
  const service = new Service(
    [
      { id: 'roof', sensor: { type: 'velodyne', mount: ROOF }, transport },
      ...Object.entries(silentSensors).map(([id, sensor]) => ({
        id,
        sensor,
        transport: { ...transport, open: async () => {} },
      })),
    ],
    { sensors: {} },
    () => {},
  );
  const sensor = service.sensors.get('roof');
  await service.start();
  onTestFinished(() => service.stop());
  async function play(turns) {
    for (const end = (sent || 1) + turns * PACKETS_PER_TURN; sent < end; sent++)
      sink.onBytes(packets[sent], sent * 1327e-6);
    await service.idle();
    return sensor.latest.result;
  }
  return { service, play };
}

it('restarts only the stage that is tuned, and keeps every pose going', async () => {
  const { service, play } = await startService();
  const positions = () =>
    [service.vehicleTrajectory, service.sensors.get('roof').trajectory].map(
      ({ latest }) => latest.pose.position,
    );
  const before = await play(4);
  service.tune({ sensors: {}, ground: { rMax: 10 } });
  const after = await play(1);
  expect([after.odometry.status, after.ground.unknownPoints > before.ground.unknownPoints + 5000]).toEqual([
    'ok',
    true,
  ]);

  const earlier = positions();
  service.tune({ sensors: {}, odometry: { quadtreesMinLvl: 2 }, fusion: { sideSlip: 0 } });
  expect((await play(1)).odometry.status).toBe('first-scan');
  expect((await play(4)).odometry).toMatchObject({
    valid: true,
    patches: expect.toSatisfy((n) => n < after.odometry.patches),
  });
  // Five scans at 10 m/s.
  for (const [i, position] of positions().entries())
    expect(distance(position, earlier[i])).toBeCloseTo(5, -0.3);
});

it.each([
  { tracking: { gate: 4 } },
  { fusion: { sideSlip: 0 } },
  { doppler: { minPoints: 4 } },
  { odometry: { minRange: 2 } },
])('keeps the tracks and their ids when it is tuned to %j', async (parameters) => {
  const { service, play } = await startService({ front: { type: 'ti-mmwave', mount: BUMPER } });
  const oldIds = () =>
    tracksOf(service.tracks.table).flatMap(({ id, trackedSeconds }) => (trackedSeconds > 0.55 ? id : []));
  await play(8);
  const before = oldIds();
  service.tune({ sensors: {}, ...parameters });
  await play(4);
  expect(before.length).toBeGreaterThan(5);
  expect(oldIds().filter((id) => before.includes(id)).length).toBeGreaterThan(0.7 * before.length);
});

it('restarts nothing for a change that it refuses', async () => {
  const { service, play } = await startService();
  await play(4);
  const refused = { sensors: {}, odometry: { minRange: 2 }, tracking: { confirmHits: 30 } };
  expect(() => service.tune(refused)).toThrow(/confirmHits/);
  expect((await play(1)).odometry.status).toBe('ok');
});

it.each(['vehicle', 'tracks', 'sensor'])(
  'goes on, and says so, when a listener to %s throws',
  async (event) => {
    const { service, play } = await startService();
    await play(2);
    service.once(event, () => {
      throw new Error('no room');
    });
    expect((await play(3)).odometry.pose.position[0]).toBeCloseTo(4, 0);
    expect(service.sensors.get('roof').report().warnings).toEqual([
      { code: 'output-error', message: 'a result could not be sent: no room.', count: 1 },
    ]);
  },
);

it('encodes nothing, and draws no range image, without a subscriber', async () => {
  const { service, play } = await startService();
  const { topics, stop } = makeTopics({
    service,
    recorder: new Recorder(service, { sensors: {} }, () => {}),
  });
  onTestFinished(stop);
  const encoded = () => [...topics].filter(([, { encodings }]) => encodings > 0).map(([name]) => name);
  await play(3);
  expect(encoded()).toEqual([]);
  topics.get('cloud/roof').listeners.add((topic) => topic.message(false));
  await play(1);
  expect(encoded()).toEqual(['cloud/roof']);
});

it('streams the range image the right way up, with the patches that odometry counts', async () => {
  const service = await serve({ roof: { ...LOOPBACK_LIDAR, mount: ROOF } });
  await service.sendUdp('roof', packets.slice(0, 3 * PACKETS_PER_TURN));
  await service.pollSensor('roof').toMatchObject({ state: 'silent' });
  const { messages } = await service.subscribe('range/roof');
  await expect.poll(() => messages.length).toBe(1);
  const {
    width,
    height,
    columns: { centimetres, patchNumber, patchLabel },
  } = parseBinary(Uint8Array.from(messages[0]).buffer);
  expect([height, new Set(patchNumber).size - 1]).toEqual([
    16,
    (await service.get('/v1/odometry?source=roof')).patches,
  ]);
  const half = (width * height) / 2;
  const groundIn = (labels) => labels.filter((label) => label === 2).length;
  expect(groundIn(patchLabel.subarray(half))).toBeGreaterThan(10 * groundIn(patchLabel.subarray(0, half)));

  const { x, y, z, ring } = await service.get('/v1/sensors/roof/cloud');
  const errors = x.map((_, i) => {
    const column = Math.floor(width * (0.5 - Math.atan2(y[i], x[i]) / (2 * Math.PI)));
    return Math.abs(centimetres[(15 - ring[i]) * width + column] / 100 - Math.hypot(x[i], y[i], z[i]));
  });
  expect(errors.filter((error) => error < 0.3).length).toBeGreaterThan(0.9 * x.length);
});

it('changes all of a request or nothing, and says where a sensor has its own value', async () => {
  const service = await clientOf(
    startServe({ odometry: {}, sensors: { roof: { ...LOOPBACK_LIDAR, ground: { rMin: 2 } } } }),
  );
  const change = (body) => service.send('PATCH', '/v1/parameters', body);
  const { parameters, yaml } = await change({ ground: { maxSlope: 0.4, rMin: 1 }, tracking: { gate: 5 } });
  expect(yaml).toBe('ground:\n  maxSlope: 0.4\n  rMin: 1\ntracking:\n  gate: 5\n');
  expect(parameters.slice(0, 2)).toMatchObject([
    { section: 'ground', name: 'method', value: 'line-fit', choices: ['line-fit', 'plane', 'gndnet'] },
    { name: 'rMin', value: 1, default: 0.5, minimum: 0, maximum: 1000, overriddenBy: ['roof'] },
  ]);
  for (const [body, message] of [
    [{ http: { port: 1 } }, /"http" is not a setting/],
    [{ ground: 3 }, /ground to be a mapping/],
    [{ ground: { max_slope: 1 } }, /Write it as maxSlope/],
    [{ ground: { maxSlope: 1 }, odometry: { minRange: 500 } }, /minRange below odometry.maxRange/],
    [{ ground: { maxSlope: 1 }, tracking: { confirmHits: 30 } }, /confirmHits/],
  ]) {
    expect(await change(body)).toMatchObject({ statusCode: 400, message: expect.stringMatching(message) });
    expect((await service.get('/v1/parameters')).yaml).toBe(yaml);
  }
  expect((await change({ ground: { maxSlope: null, rMin: null } })).yaml).toBe('tracking:\n  gate: 5\n');
  expect((await service.get('/v1/playback')).statusCode).toBe(404);
});

it('goes on measuring while every stage is changed again and again', async () => {
  const demo = await clientOf(startCli('demo', '--port', 0));
  await demo.expectResults('roof');
  for (let round = 1; round <= 15; round++) {
    const nudge = round / 1000;
    const reply = await demo.send('PATCH', '/v1/parameters', {
      ground: { rMin: 0.5 + nudge },
      odometry: { minRange: 0.5 + nudge },
      obstacles: { minHeight: 0.3 + nudge },
      doppler: { minRange: 0.5 + nudge },
      tracking: { gate: 3.7 + nudge },
      fusion: { sideSlip: 0.05 + nudge },
    });
    expect(reply.yaml).toContain(`gate: ${3.7 + nudge}`);
  }
  await expect.poll(() => demo.get('/v1/odometry')).toMatchObject({ status: 'ok' });
  expect(demo.output.stderr).not.toMatch(/could not process/);
});

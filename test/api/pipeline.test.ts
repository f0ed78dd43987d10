import { DOPPLER_LABEL, GROUND_LABEL, Pipeline, UsageError } from 'groundspeed';
import { expect, it, onTestFinished } from 'vitest';
import { SIMULATED_RADAR_CFG } from '../../src/tools/sim/radar.js';
import { bytesIn, decodeClouds } from '../support/library.js';
import { BUMPER, bytesOf, LIDARS, lidarEmissions, ROOF, radarEmissions } from '../support/simulated.js';

const scans = decodeClouds({ type: 'velodyne' }, bytesOf(lidarEmissions(LIDARS[16], 6))).slice(0, 6);
const radarClouds = decodeClouds(
  { type: 'ti-mmwave', cfg: SIMULATED_RADAR_CFG },
  bytesOf(radarEmissions(12)),
);
const roof = { kind: 'lidar', mount: ROOF };
const front = { kind: 'radar', mount: BUMPER, cfg: SIMULATED_RADAR_CFG };
const bothInOrder = scans.flatMap((scan, i) => [
  ['roof', { ...scan, hostTime: 0.1 * i + 0.05 }],
  ['front', radarClouds[2 * i]],
  ['front', radarClouds[2 * i + 1]],
]);

function open(options) {
  const pipeline = new Pipeline(options);
  onTestFinished(() => pipeline.close());
  return pipeline;
}

const comparable = (results) =>
  JSON.stringify(results, (key, value) =>
    key === 'computeMs' ? 0 : ArrayBuffer.isView(value) ? bytesIn(value) : value,
  );

it('gives labels, boxes and tracks that agree with each other', async () => {
  const pipeline = open({ sensors: { roof } });
  const results = await Promise.all(scans.map((scan) => pipeline.process('roof', scan)));
  const { labels, ground, odometry, obstacles, obstacleNumbers, tracks } = results[5];
  expect(odometry).toMatchObject({ valid: true, velocity: { linear: { 0: expect.closeTo(10, 0) } } });
  expect([labels.length, obstacleNumbers.length]).toEqual([scans[5].x.length, scans[5].x.length]);
  expect(labels.filter((label) => label === GROUND_LABEL.ground)).toHaveLength(ground.groundPoints);
  expect(obstacles.map((_, i) => obstacleNumbers.filter((number) => number === i + 1).length)).toEqual(
    obstacles.map(({ points }) => points),
  );
  const trackIds = obstacles.flatMap(({ trackId }) => trackId ?? []);
  expect(trackIds.length).toBeGreaterThan(3);
  expect(tracks.map(({ id }) => id)).toEqual(expect.arrayContaining(trackIds));
});

it.each([
  ['ground', 'labels ground'],
  ['odometry', 'odometry'],
  ['obstacles', 'labels ground obstacles obstacleNumbers'],
  ['tracks', 'labels ground odometry obstacles obstacleNumbers tracks'],
])('runs %s and what it needs, on bare and on empty clouds', async (stage, keys) => {
  const pipeline = open({ sensors: { roof }, stages: [stage] });
  const none = new Float32Array(0);
  const { x, y, z } = scans[0];
  for (const cloud of [{ time: 0, x: none, y: none, z: none }, { time: 0.1, x, y, z }, scans[1]])
    expect(Object.keys(await pipeline.process('roof', cloud)).join(' ')).toBe(keys);
});

it("fuses a lidar and a radar on the host's clock", async () => {
  const pipeline = open({ sensors: { roof, front } });
  const results = await Promise.all(bothInOrder.map(([id, cloud]) => pipeline.process(id, cloud)));
  const { vehicle, labels, odometry } = results.at(-1);
  expect(vehicle).toMatchObject({ status: 'ok', sources: ['roof', 'front'], time: expect.closeTo(0.55) });
  expect(vehicle.velocity.linear[0]).toBeCloseTo(10, 0);
  expect(labels.filter((label) => label === DOPPLER_LABEL.inlier)).toHaveLength(odometry.inliers);
});

it('answers overlapping calls in order and alike, whatever the caller does to its arrays', async () => {
  const [calm, hasty] = [open({ sensors: { roof, front } }), open({ sensors: { roof, front } })];
  const expected = [];
  for (const [id, cloud] of bothInOrder) expected.push(comparable(await calm.process(id, cloud)));

  const results = [];
  for (const [id, original] of bothInOrder) {
    const cloud = structuredClone(original);
    hasty.process(id, cloud).then((result) => results.push(result));
    cloud.x.fill(Number.NaN);
    structuredClone(cloud.y, { transfer: [cloud.y.buffer] });
    Object.assign(cloud, { time: -1, hostTime: -1 });
  }
  await hasty.close();
  expect(results.map((result, i) => comparable(result) === expected[i])).toEqual(expected.map(() => true));
  await expect(hasty.process('roof', scans[0])).rejects.toThrow(/open pipeline, got one that was closed/);
});

it('warns of a mount that the ground contradicts', async () => {
  const heard = [];
  const sensors = { roof: { kind: 'lidar', mount: [0, 0, 1, 0, 0, 0] } };
  const pipeline = open({ sensors, stages: ['ground'], onWarning: (message) => heard.push(message) });
  for (let i = 0; i < 30; i++) await pipeline.process('roof', { ...scans[i % 6], time: i / 10 });
  expect(pipeline.warnings.map(({ code }) => code)).toContain('mount-disagrees');
  expect(heard).toContainEqual(expect.stringMatching(/^roof: expected the lidar at height 1.00 m/));
});

it.each([
  [{}, /options.sensors to be one or more sensors.*got nothing/],
  [{ sensors: {} }, /options.sensors to be one or more sensors.*got \{\}/],
  [{ sensors: { roof: { kind: 'sonar' } } }, /options.sensors.roof.kind to be one of lidar, radar/],
  [{ sensors: { 'a/b': roof } }, /a sensor's id to be up to 64 letters.*got "a\/b"/],
  [{ sensors: { roof: { ...roof, mount: [0, 0, 2] } } }, /options.sensors.roof.mount to be six numbers/],
  [{ sensors: { roof: { ...roof, ground: { nBins: 1 } } } }, /roof.ground.nBins to be .* 4 to 2000, got 1/],
  [{ sensors: { roof: { ...roof, ground: { r_min: 1 } } } }, /not a setting. Write it as rMin/],
  [{ sensors: { roof: { ...roof, ground: { rMin: 50, rMax: 10 } } } }, /rMin/],
  [{ sensors: { roof, front: { kind: 'radar' } } }, /options.sensors.front.mount.*got nothing/],
  [{ sensors: { roof }, stages: ['map'] }, /options.stages.0 to be one of ground, .*got "map"/],
  [{ sensors: { roof }, tracking: { gate: 0 } }, /options.tracking.gate to be a number from 1/],
])('refuses wrong options (%#)', (options, message) => {
  expect(() => new Pipeline(options)).toThrow(message);
  expect(() => new Pipeline(options)).toThrow(UsageError);
});

it.each([
  ['rear', {}, /id to be one of the sensors roof, front, got "rear"/],
  ['roof', { time: Number.NaN }, /cloud.time to be a finite number of seconds, got NaN/],
  ['roof', { hostTime: new Date(0) }, /cloud.hostTime to be .*got a Date/],
  ['roof', { x: [1, 2] }, /cloud.x to be a Float32Array, got an Array of length 2/],
  ['roof', { z: new Float64Array(2) }, /cloud.z to be .*got a Float64Array of length 2/],
  ['roof', { timeOffset: new Float32Array(2) }, /cloud.timeOffset .* as cloud.x is, got .* of length 2/],
  ['roof', { gyro: new Float32Array(3) }, /cloud.gyro to be a Float32Array with 4 finite values/],
  ['front', {}, /cloud.doppler to be a Float32Array .*got nothing/],
])('refuses a wrong call (%#), and takes the next', async (id, change, message) => {
  const pipeline = open({ sensors: { roof, front }, stages: ['ground'] });
  await expect(pipeline.process(id, { ...scans[0], ...change })).rejects.toThrow(message);
  expect((await pipeline.process('roof', scans[0])).ground.groundPoints).toBeGreaterThan(1000);
});

import { expect, it } from 'vitest';
import { yawOf } from '../../src/core/pose.js';
import { Estimator } from '../../src/pipeline/estimator.js';
import { VehicleState } from '../../src/pipeline/vehicle-state.js';
import { Drive } from '../../src/tools/sim/drive.js';
import { scoreSamples } from '../../src/tools/sim/score.js';
import { runTrial } from '../../src/tools/sim/trial.js';
import { distance } from '../support/frames.js';
import { every, FRONT_SOURCE, fromLidar, fromRadar, fuse, ROOF_SOURCE } from '../support/fusion.js';
import { BUMPER, lidar, RADAR } from '../support/simulated.js';

/** How far any step of the pose is from the true step. */
function largestJump(samples) {
  const step = (pick, i) => distance(pick(samples[i]).position, pick(samples[i - 1]).position);
  return Math.max(
    ...samples
      .slice(1)
      .map((_, i) =>
        Math.abs(step(({ result }) => result.pose, i + 1) - step(({ truePose }) => truePose, i + 1)),
      ),
  );
}

it('is carried through a featureless tunnel by a radar whose mount is off by a degree', async () => {
  const drive = new Drive({
    roadLength: 2100,
    speed: 14,
    tunnel: [100, 300],
    start: 30,
    carsPerKilometre: 0,
  });
  const trial = await runTrial(drive, [lidar(16), { ...RADAR, configuredMount: BUMPER.with(5, 0.017) }], 24);
  const [fused, alone] = [trial.vehicle, trial.sensors.roof].map(scoreSamples);
  expect(alone.validPercent).toBeLessThan(60);
  expect(alone.worstSpeedError).toBeLessThan(0.5);
  // Until the lidar's second scan, nothing checks the radar.
  expect(scoreSamples(trial.vehicle.filter(({ time }) => time > 0.2)).validPercent).toBe(100);
  expect(fused.endErrorMetres).toBeLessThan(0.01 * fused.pathMetres);
  expect(largestJump(trial.vehicle)).toBeLessThan(0.05);
});

it('says when a source falls silent and when it is back, and does not jump', async () => {
  const trial = await runTrial(
    new Drive({ start: 60 }),
    [lidar(16, { isLost: (_, time) => time > 3 && time < 7 }), RADAR],
    9,
  );
  const at = (time) => trial.vehicle.find((sample) => sample.time >= time).result;
  expect(at(2.5)).toMatchObject({ status: 'ok', sources: ['roof', 'front'], missingSources: [] });
  expect(at(5)).toMatchObject({
    valid: true,
    status: 'degraded',
    sources: ['front'],
    missingSources: ['roof'],
  });
  expect(at(8)).toMatchObject({ status: 'ok' });
  expect(largestJump(trial.vehicle)).toBeLessThan(0.1);
  expect(scoreSamples(trial.vehicle).endErrorMetres).toBeLessThan(1);
});

it("keeps the lidar's low drift, and both report an honest covariance", async () => {
  const trial = await runTrial(
    new Drive({ roadLength: 2100, hillHeight: 12, speed: 14, start: 400 }),
    [lidar(16), RADAR],
    30,
  );
  for (const score of [trial.vehicle, trial.sensors.roof].map(scoreSamples)) {
    expect(score.translationPercent).toBeLessThan(0.5);
    expect(score.withinBoundPercent).toBeGreaterThan(90);
    expect(score.withinBoundPercent).toBeLessThan(99);
  }
});

it('gets the yaw rate of a skidding vehicle from two radars', async () => {
  const rear = { ...FRONT_SOURCE, id: 'rear', mount: [-1, 0, 0.5, 0, 0, Math.PI] };
  const [vx, vy, wz] = [8, -1.5, 0.3];
  const readings = every(0.05, 3, (time) => [
    ['front', time, fromRadar(vx, vy + 3.6 * wz)],
    ['rear', time + 0.02, fromRadar(-vx, wz - vy)],
  ]);
  const { velocity } = (await fuse([FRONT_SOURCE, rear], readings)).at(-1);
  expect([velocity.linear[1], velocity.angular[2]]).toEqual([expect.closeTo(vy, 1), expect.closeTo(wz, 1)]);
});

it("takes the heading from a gyro, whose bias it learns at rest, and not from a radar's crooked mount", async () => {
  const readings = every(0.05, 20, (time) => [
    ['gyro', time, [0, 0, 0.008]],
    [
      'front',
      time,
      time < 10 ? fromRadar(0, 0) : fromRadar(Math.min(time - 10, 5), 0.02 * Math.min(time - 10, 5)),
    ],
  ]);
  const heading = async (sources) => yawOf((await fuse(sources, readings)).at(-1).pose.orientation);
  expect(await heading([FRONT_SOURCE])).toBeGreaterThan(0.15);
  expect(Math.abs(await heading([FRONT_SOURCE, { id: 'gyro', kind: 'gyro' }]))).toBeLessThan(0.03);
});

it('follows an emergency stop', async () => {
  const speedAt = (time) => Math.max(20 - 9 * Math.max(time - 1, 0), 0);
  const states = await fuse(
    [ROOF_SOURCE],
    every(0.1, 4, (time) => [['roof', time, fromLidar(speedAt(time - 0.05))]]),
  );
  expect(
    Math.max(...states.map(({ time, velocity }) => Math.abs(velocity.linear[0] - speedAt(time)))),
  ).toBeLessThan(0.6);
  expect(states.at(-1).pose.position[0]).toBeCloseTo(20 + 400 / 18, 1);
});

it('is not thrown by a source that is confidently wrong', async () => {
  const readings = every(0.1, 4, (time) => [
    ['roof', time, fromLidar(10)],
    ['front', time + 0.05, fromRadar(time > 2 ? 0.5 : 10, 0)],
  ]);
  const states = await fuse([ROOF_SOURCE, FRONT_SOURCE], readings);
  expect(Math.min(...states.map(({ velocity }) => velocity.linear[0]))).toBeGreaterThan(9.5);
});

it('puts a late result in its place', async () => {
  const readings = every(0.1, 2, (time) => [
    ['roof', time, fromLidar(5 + time, 0.1)],
    ['front', time + 0.04, fromRadar(5.1 + time, 0.36)],
  ]);
  const late = readings.map((_, i) => readings[i ^ 1]);
  const [inOrder, delayed] = await Promise.all(
    [readings, late].map(async (list) => (await fuse([ROOF_SOURCE, FRONT_SOURCE], list)).at(-1)),
  );
  expect(delayed.pose).toEqual(inOrder.pose);
});

it('comes to rest, and says that it knows nothing, when no source has anything', async () => {
  const states = await fuse(
    [FRONT_SOURCE],
    every(0.1, 6, (time) => [['front', time, { ...fromRadar(10, 0), valid: time < 1 }]]),
  );
  expect(states.at(-1)).toMatchObject({
    valid: false,
    status: 'no-velocity',
    sources: [],
    pose: { position: states.at(-20).pose.position },
  });
});

it.each([
  ['has nothing usable', (time) => [['front', time, { ...fromRadar(0, 0), valid: time < 2 }]]],
  [
    'is silent',
    (time) => (time < 2 || time > 11.99 ? [['front', time, { ...fromRadar(0, 0), valid: time < 2 }]] : []),
  ],
])(
  "does not learn a turn as the gyro's bias once the radar that read a standstill %s",
  async (_, radarAt) => {
    const rateAt = (time) => 0.05 * Math.min(Math.max(time - 3, 0), 4);
    const readings = every(0.01, 12, (time) => [
      ['gyro', time, [0, 0, rateAt(time)]],
      ...(Math.round(100 * time) % 5 === 0 ? radarAt(time) : []),
    ]);
    // The less sure the bias is beside the vehicle's turning, the more of a turn it would take up.
    const options = { gyroBias: 0.3, turnNoise: 0.005 };
    const { velocity, pose } = (
      await fuse([FRONT_SOURCE, { id: 'gyro', kind: 'gyro' }], readings, options)
    ).at(-1);
    expect([velocity.angular[2], yawOf(pose.orientation)]).toEqual([
      expect.closeTo(0.2, 3),
      expect.closeTo(1.4, 1),
    ]);
  },
);

it('gives the state at the time of a late frame as if it had come in its turn', async () => {
  const vehicles = [0, 1].map(() => new VehicleState([ROOF_SOURCE, FRONT_SOURCE]));
  for (const vehicle of vehicles) await vehicle.addOdometry('front', 0, fromRadar(10, 0));
  await vehicles[1].addOdometry('front', 0.15, fromRadar(10.2, 0));
  const [inTurn, late] = await Promise.all(
    vehicles.map((vehicle) => vehicle.addOdometry('roof', 0.1, fromLidar(10))),
  );
  expect([late.atFrame.pose, late.atFrame.time, late.newest.time]).toEqual([inTurn.newest.pose, 0.1, 0.15]);
  for (const vehicle of vehicles) vehicle.close();
});

it('turns about the line that sensorToIcrX names', async () => {
  const source = { ...FRONT_SOURCE, mount: [1, 0, 0.3, 0, 0, 0], doppler: { sensorToIcrX: -0.5 } };
  const states = await fuse(
    [source],
    every(0.1, 2, (time) => [['front', time, fromRadar(1, 0.25)]]),
  );
  expect(states.at(-1).velocity.angular[2]).toBeCloseTo(0.5, 1);
});

it('does not jump over a long silence', async () => {
  const states = await fuse(
    [FRONT_SOURCE],
    [0, 0.1, 9, 9.1].map((time) => ['front', time, fromRadar(10, 0)]),
  );
  expect(states.map(({ pose }) => pose.position[0])).toEqual([0, 1, 1, 2].map((x) => expect.closeTo(x, 1)));
});

it('soon stops calling its speed valid when its only source cannot see along the road', async () => {
  const blind = { ...fromLidar(10), valid: false, weakDirections: [[1, 0, 0, 0, 0, 0]] };
  const states = await fuse(
    [ROOF_SOURCE],
    every(0.1, 2.5, (time) => [['roof', time, time < 1 ? fromLidar(10) : blind]]),
  );
  expect(states.at(-1)).toMatchObject({ valid: false, pose: { position: [expect.closeTo(25, 0), 0, 0] } });
});

it('leaves out a sensor that has no mount, unless none has one', () => {
  const bare = ({ id, kind }) => ({ id, kind, own: {} });
  const [mixed, neither] = [
    [bare(ROOF_SOURCE), { ...bare(FRONT_SOURCE), own: { mount: BUMPER } }],
    [bare(FRONT_SOURCE), bare(ROOF_SOURCE)],
  ].map((sensors) => new Estimator({ sensors }));
  expect([mixed.vehicleFrame, mixed.unmounted, neither.vehicleFrame, neither.unmounted]).toEqual([
    'base_link',
    ['roof'],
    'roof',
    ['front'],
  ]);
});

it('allows for braking as soon as a scan shows no speed, if no other sensor has it', async () => {
  const seen = fromLidar(6);
  const blind = { ...seen, valid: false, status: 'degenerate', weakDirections: [[1, 0, 0, 0, 0, 0]] };
  const readings = every(0.1, 2, (time) => [['roof', time, seen]]);
  readings.push(['roof', readings.at(-1)[1] + 0.3, blind]);
  const { velocity } = (await fuse([ROOF_SOURCE, FRONT_SOURCE], readings)).at(-1);
  const lostByBraking = 0.3 * 3;
  expect(2 * Math.sqrt(velocity.covariance[0])).toBeGreaterThan(lostByBraking);
});

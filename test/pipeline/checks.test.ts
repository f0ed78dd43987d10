import { describe, expect, it } from 'vitest';
import { RADIANS_PER_DEGREE, yawOf } from '../../src/core/pose.js';
import { radarCfgFor } from '../../src/tools/sim/radar.js';
import { runTrial } from '../../src/tools/sim/trial.js';
import {
  every,
  FRONT_SOURCE,
  fromLidar,
  fromRadar,
  fuse,
  fuseWithWarnings,
  GYRO_SOURCE,
  ROOF_SOURCE,
} from '../support/fusion.js';
import { lidar, RADAR, ROOF, steadyDrive } from '../support/simulated.js';

const validOf = (states) => states.filter(({ valid }) => valid);

describe('a radar beside a lidar', () => {
  it.each([
    ['is positive when approaching', [-8, 0], 'doppler-sign'],
    ['wraps', [-2.4, 0], 'doppler-speed'],
    ['comes from the side', [0, 8], 'mounts-disagree'],
  ])('is left out if its Doppler %s, whichever sensor comes first', async (_, said, code) => {
    for (const lidarStart of [0, 0.25]) {
      const readings = every(0.1, 2, (time) => [
        ...(time < lidarStart ? [] : [['roof', time, fromLidar(8)]]),
        ['front', time + 0.01, fromRadar(...said)],
      ]);
      const { states, warnings } = await fuseWithWarnings([ROOF_SOURCE, FRONT_SOURCE], readings);
      expect(warnings).toEqual([`front ${code}`]);
      expect(states.at(-1)).toMatchObject({ status: 'degraded', missingSources: ['front'] });
      expect(validOf(states).length).toBeGreaterThan(34);
      for (const { velocity } of validOf(states)) expect(velocity.linear[0]).toBeCloseTo(8, 1);
    }
  });

  it('carries the state after a second if the lidar never comes', async () => {
    const states = await fuse(
      [ROOF_SOURCE, FRONT_SOURCE],
      every(0.1, 1.2, (time) => [['front', time, fromRadar(8, 0)]]),
    );
    expect([states[5].status, states[12].status]).toEqual(['not-checked', 'degraded']);
  });

  it('makes a free vehicle not valid while the two differ in direction', async () => {
    const readings = every(0.1, 9, (time) => [
      ['roof', time, fromLidar(8)],
      ['front', time + 0.01, time < 1 ? fromRadar(0, 8) : fromRadar(8, 0)],
    ]);
    const states = await fuse([ROOF_SOURCE, FRONT_SOURCE], readings, { motionModel: 'free' });
    expect(states[10]).toMatchObject({ valid: false, status: 'sources-disagree' });
    expect(states.at(-1)).toMatchObject({ valid: true, status: 'ok' });
  });

  it('is unwrapped by it after a start above its limit', async () => {
    const drive = steadyDrive({ speed: 14, carsPerKilometre: 0 });
    const radar = { ...RADAR, radarCfg: radarCfgFor(60, 6) };
    const speedOf = async (sensors) => (await runTrial(drive, sensors, 1)).sensors.front.at(-1).result;
    const alone = await speedOf([radar]);
    expect(alone.valid && Math.abs(alone.velocity.linear[0] - 14) < 1).toBe(false);
    expect(await speedOf([lidar(32), radar])).toMatchObject({
      valid: true,
      velocity: { linear: { 0: expect.closeTo(14, 0) } },
    });
  });
});

describe('two lidars, one of them 3 degrees off', () => {
  const sources = [ROOF_SOURCE, { ...ROOF_SOURCE, id: 'rear' }];
  const readingsWith = (crooked) =>
    every(0.1, 10, (time) =>
      sources.map(({ id }, i) => [
        id,
        time + i / 50,
        fromLidar(10, 0, id === crooked ? 30 * RADIANS_PER_DEGREE : 0),
      ]),
    );

  it.each(['roof', 'rear'])('leave out %s if that is the one', async (crooked) => {
    const { states, warnings } = await fuseWithWarnings(sources, readingsWith(crooked));
    expect(warnings).toEqual([`${crooked} mounts-disagree`]);
    expect(states.at(-1)).toMatchObject({ valid: true, missingSources: [crooked] });
    expect(Math.abs(states.at(-1).pose.position[1])).toBeLessThan(0.3);
  });

  it('give no valid state if the vehicle may move sideways', async () => {
    const states = await fuse(sources, readingsWith('rear'), { sideSlip: 0 });
    expect(states.at(-1)).toMatchObject({ valid: false, status: 'sources-disagree' });
  });
});

it('calls a lidar with a wrong yaw not valid, unless its motion is free', async () => {
  const crooked = lidar(16, { configuredMount: ROOF.with(5, 0.3) });
  const statusesWith = async (fusion) =>
    (await runTrial(steadyDrive(), [crooked], 0.6, { fusion })).sensors.roof
      .slice(1)
      .map(({ result }) => result.status);
  expect(new Set(await statusesWith({}))).toEqual(new Set(['moves-sideways']));
  expect(new Set(await statusesWith({ motionModel: 'free' }))).toEqual(new Set(['ok']));
});

describe('a gyro', () => {
  const YAW_RATE = 0.4;
  const readingsWith = (factor, sensor) =>
    every(0.01, 3, (time) => [
      ['gyro', time, [0, 0, factor * YAW_RATE]],
      ...(Math.round(100 * time) % 10
        ? []
        : [
            [
              sensor.id,
              time,
              sensor.kind === 'lidar' ? fromLidar(5, YAW_RATE) : fromRadar(5, 3.6 * YAW_RATE),
            ],
          ]),
    ]);

  it.each([
    ['in degrees a second', 1 / RADIANS_PER_DEGREE, ROOF_SOURCE, 'roof gyro-units'],
    ['in degrees a second', 1 / RADIANS_PER_DEGREE, FRONT_SOURCE, 'front gyro-units'],
    ['upside down', -1, ROOF_SOURCE, 'roof gyro-axes'],
  ])('%s is never used', async (_, factor, sensor, warning) => {
    const { states, warnings } = await fuseWithWarnings([sensor, GYRO_SOURCE], readingsWith(factor, sensor));
    expect(warnings).toEqual([warning]);
    expect(states.at(-1)).toMatchObject({ valid: true, missingSources: ['gyro'] });
    expect(yawOf(states.at(-1).pose.orientation)).toBeCloseTo(3 * YAW_RATE, 1);
  });

  it('that contradicts a radar leaves the state not valid', async () => {
    const states = await fuse([FRONT_SOURCE, GYRO_SOURCE], readingsWith(-1, FRONT_SOURCE));
    expect(states.at(-1)).toMatchObject({ valid: false, status: 'sources-disagree' });
  });

  it('that is right is used from the second frame on', async () => {
    const { states, warnings } = await fuseWithWarnings(
      [FRONT_SOURCE, GYRO_SOURCE],
      readingsWith(1, FRONT_SOURCE),
    );
    expect([warnings, states[1].status]).toEqual([[], 'ok']);
  });
});

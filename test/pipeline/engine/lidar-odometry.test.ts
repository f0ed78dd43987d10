import { describe, expect, it } from 'vitest';
import { Random } from '../../../src/core/random.js';
import { loadEngines } from '../../../src/pipeline/engine/addon.js';
import { Drive } from '../../../src/tools/sim/drive.js';
import { ouster } from '../../../src/tools/sim/ouster.js';
import { loadScenario } from '../../../src/tools/sim/scenario/load.js';
import { driveOf } from '../../../src/tools/sim/scenario/world.js';
import { scoreSamples } from '../../../src/tools/sim/score.js';
import { runTrial } from '../../../src/tools/sim/trial.js';
import { frameOf, pointsOf, processAll, rms } from '../../support/frames.js';
import { lidar, simulatedFrames, steadyDrive } from '../../support/simulated.js';

const samplesOf = async (drive, sensor, seconds, odometry) =>
  (await runTrial(drive, [sensor], seconds, { odometry })).sensors.roof;
const scoreOf = async (...args) => scoreSamples(await samplesOf(...args));
const statuses = (results) => results.map(({ odometry }) => odometry.status);
const speeds = (results) => results.map(({ odometry }) => odometry.velocity.linear[0]);
const lorries = (speed, places) => places.map(([start, left]) => ({ start, left, speed, isLorry: true }));

it.each([16, 32, 64, 128])('follows a bend onto a hill with %i beams', async (beams) => {
  const score = await scoreOf(new Drive({ start: 170 }), lidar(beams), 4);
  expect(score.validPercent).toBeGreaterThan(97);
  expect(score.endErrorMetres).toBeLessThan(0.005 * score.pathMetres);
});

it.each([
  [16, 0],
  [64, 0],
  [32, 2],
])('starts cold at 30 m/s with %i beams, turned by %d rad', async (beams, yaw) => {
  const score = await scoreOf(
    steadyDrive({ speed: 30 }),
    lidar(beams, { mount: [1.2, 0, 1.9, 0, 0, yaw] }),
    0.5,
  );
  expect(score.validPercent).toBe(80);
  expect(score.worstSpeedError).toBeLessThan(0.7);
});

it('reports the vehicle, not the sensor, when the mount is tilted and off centre', async () => {
  const score = await scoreOf(
    new Drive({ start: 120 }),
    lidar(32, { mount: [2.5, 0.6, 1.7, 0.15, 0.25, -0.8] }),
    3,
  );
  expect(score.worstSpeedError).toBeLessThan(0.3);
  expect(score.endErrorMetres).toBeLessThan(0.2);
});

it('needs neither the order of the points nor their times', async () => {
  const random = new Random(1);
  const shuffled = (await simulatedFrames(lidar(16), 0.5)).map((frame) => {
    const keyed = pointsOf(frame).map((point) => [random.between(0, 1), point]);
    return frameOf(
      keyed.sort(([a], [b]) => a - b).map(([, point]) => point),
      frame.time,
    );
  });
  expect(
    rms(
      speeds(await processAll('lidar', shuffled))
        .slice(1)
        .map((speed) => speed - 10),
    ),
  ).toBeLessThan(0.15);
});

it('stays within 1 cm standing still for 100 scans in traffic', async () => {
  const score = await scoreOf(new Drive({ speed: 0, start: 60, carsPerKilometre: 80 }), lidar(64), 10);
  expect(score.endErrorMetres).toBeLessThan(0.01);
});

it('holds its speed among lorries, and says so once they hide everything, rather than follow them', async () => {
  const movers = [
    ...lorries(13, [
      [-12, 3.2],
      [-26, 3.2],
      [-14, -2.8],
      [-28, -2.8],
      [-30, 0],
    ]),
    ...lorries(7, [[60, 0]]),
  ];
  const samples = await samplesOf(
    steadyDrive({ carsPerKilometre: 0, movers, roadLength: 1200, start: 0 }),
    lidar(64),
    8,
  );
  expect(samples.slice(1, 40).filter(({ result }) => !result.valid)).toEqual([]);
  expect(samples.map(({ result }) => result.status)).toContain('degenerate');
  expect(scoreSamples(samples).worstSpeedError).toBeLessThan(0.5);
  expect(scoreSamples(samples).endErrorMetres).toBeLessThan(1);
});

it('owns up to an unsure turn between guard rails', async () => {
  // Which scans are degenerate varies with the processor's rounding, so a short drive may have too few.
  const samples = await samplesOf(driveOf(loadScenario('highway')), lidar(32), 20);
  const degenerate = samples.filter(({ result }) => result.status === 'degenerate');
  const valid = samples.filter(({ result }) => result.valid);
  const isCovered = ({ result: { velocity }, trueVelocity }) =>
    Math.abs(velocity.angular[2] - trueVelocity.angular[2]) < 2 * Math.sqrt(velocity.covariance[35]);
  expect(degenerate.length).toBeGreaterThan(20);
  expect(degenerate.filter(isCovered).length / degenerate.length).toBeGreaterThan(0.8);
  expect(valid.filter(isCovered).length / valid.length).toBeGreaterThan(0.9);
});

describe('missing scans', () => {
  it('are bridged by the time that passed', async () => {
    const score = await scoreOf(
      new Drive({ start: 110 }),
      lidar(32, { isLost: (index) => index === 5 || (index >= 10 && index < 16) }),
      2.5,
    );
    expect(score.endErrorMetres).toBeLessThan(0.15);
  });

  it('are found out even when the times hide them', async () => {
    const frames = (await simulatedFrames(lidar(64), 1))
      .toSpliced(5, 1)
      .map((frame, i) => frameOf(pointsOf(frame), i / 10));
    const { odometry } = (await processAll('lidar', frames)).at(-1);
    expect(odometry.pose.position[0]).toBeCloseTo(9, 1);
  });

  it('that are empty get a predicted pose, and say so', async () => {
    const frames = await simulatedFrames(lidar(16), 0.6);
    frames[3].count = 0;
    const results = await processAll('lidar', frames);
    expect(statuses(results)).toEqual(['first-scan', 'ok', 'ok', 'too-few-patches', 'ok', 'ok']);
    expect(results.map(({ odometry }) => odometry.pose.position[0])).toEqual(
      frames.map(({ time }) => expect.closeTo(10 * (time - frames[0].time), 1)),
    );
  });

  it('for long start it afresh without a jump', async () => {
    const frames = await simulatedFrames(lidar(16), 0.6);
    for (const frame of frames.slice(3)) frame.time += 100;
    const results = await processAll('lidar', frames);
    expect(statuses(results).slice(2)).toEqual(['ok', 'time-jump', 'ok', 'ok']);
    expect(results[3].odometry.pose.position).toEqual(results[2].odometry.pose.position);
    expect(results[3].odometry.pose.covariance[0]).toBeGreaterThan(100);
  });
});

describe.each([16, 64])('with %i beams it reports as degenerate', (beams) => {
  const weakShare = ({ weakDirections }, axis) =>
    Math.hypot(...weakDirections.map((direction) => direction[axis]));

  it.each([
    ['a tunnel', { roadLength: 2100, tunnel: [0, 400], start: 200 }, [1, 0, 0, 0, 0, 0]],
    ['an open field', { scenery: 'field' }, [1, 1, 0, 0, 0, 1]],
  ])('%s, with its weak directions', async (_, scenario, weakAxes) => {
    const samples = await samplesOf(
      steadyDrive({ ...scenario, carsPerKilometre: 0 }),
      lidar(beams, { mount: [0, 0, 1.9, 0, 0, 0] }),
      1.5,
    );
    for (const { result, time } of samples.slice(1)) {
      expect(result).toMatchObject({ status: 'degenerate', valid: false });
      expect(weakAxes.map((_, axis) => Math.round(weakShare(result, axis)))).toEqual(weakAxes);
      expect(Math.sqrt(result.velocity.covariance[0])).toBeGreaterThan(10);
      expect(Math.sqrt(result.pose.covariance[0])).toBeGreaterThan(29 * (time - samples[0].time));
    }
  });
});

describe('each addition to GND-LO', () => {
  const drive = new Drive({ start: 110, speed: 14 });

  it.each([
    ['deskew', 32],
    ['refine', 32],
  ])('earns its place: %s', async (name, beams) => {
    const [on, off] = await Promise.all(
      [true, false].map((value) => scoreOf(drive, lidar(beams), 5, { [name]: value, localMap: false })),
    );
    expect(off.validPercent).toBeGreaterThan(95);
    expect(off.endErrorMetres).toBeLessThan(0.05 * off.pathMetres);
    expect(on.endErrorMetres).toBeLessThan(0.7 * off.endErrorMetres);
  });
});

it('obeys every parameter', async () => {
  const changes = {
    minRange: 8,
    maxRange: 30,
    validRatio: 1,
    selectRadius: 2,
    gaussianSigma: 0.5,
    quadtreesAvg: 0.05,
    quadtreesStd: 0.01,
    quadtreesMinLvl: 2,
    quadtreesMaxLvl: 5,
    countGoal: 1e4,
    startingSize: 2,
    groundThresholdDeg: 1,
    wallThresholdDeg: 60,
    iterations: 0,
    huberLoss: 1,
    transBound: 0.01,
    pixThreshold: 1e5,
    transThreshold: 1,
    rotThreshold: 1e-4,
    filterKd: 1e30,
    filterPd: 0,
    filterKf: 5,
    filterPf: 1,
    flagFilter: false,
    flagFlatBlur: false,
    flagSolveBackforth: false,
    rangeNoise: 0,
    maxThickness: 0.02,
    maxSpeed: 1,
    refine: false,
    keyframes: 1,
    keyframeDistance: 5,
    landmarks: false,
    localMap: false,
    deskew: false,
    gyro: false,
  };
  // Some parameters only matter once others have been moved.
  const bases = [
    {},
    { filterKf: 0.01, filterKd: 1e25, transThreshold: 0.001, rotThreshold: 1, maxRange: 25 },
    { transThreshold: 1, pixThreshold: 0 },
    { quadtreesMinLvl: 3 },
  ];
  const frames = await simulatedFrames(
    lidar(64, { lidar: ouster(64, undefined, 1024, { hasImu: true }) }),
    0.7,
    steadyDrive({ speed: 12 }),
  );
  const outcome = async (odometry) =>
    JSON.stringify((await processAll('lidar', frames, { odometry })).map((result) => result.odometry.pose));
  const ignored = new Set(Object.keys(loadEngines().defaults.odometry));
  for (const base of bases) {
    const reference = await outcome(base);
    for (const name of ignored)
      if ((await outcome({ ...base, [name]: changes[name] })) !== reference) ignored.delete(name);
  }
  expect([...ignored]).toEqual([]);
});

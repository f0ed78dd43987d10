import { describe, expect, it } from 'vitest';
import { dot, yawOf } from '../../../src/core/pose.js';
import { Random } from '../../../src/core/random.js';
import { Drive } from '../../../src/tools/sim/drive.js';
import { WIDE_RADAR } from '../../../src/tools/sim/radar.js';
import { scoreSamples } from '../../../src/tools/sim/score.js';
import { runTrial } from '../../../src/tools/sim/trial.js';
import { distance, frameOf, processAll } from '../../support/frames.js';
import { RADAR } from '../../support/simulated.js';

/** Rows of x, y, z, Doppler and power: things at rest, or moving at `own`, seen from a radar at `velocity`. */
function seen(
  velocity,
  count,
  { seed = 1, noise = 0, own = [0, 0, 0], elevation = 0, azimuth = 1, ranges = [4, 40], power = 10 } = {},
) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => {
    const [a, e, range] = [
      random.between(-azimuth, azimuth),
      random.between(-elevation, elevation),
      random.between(...ranges),
    ];
    const direction = [Math.cos(e) * Math.cos(a), Math.cos(e) * Math.sin(a), Math.sin(e)];
    return [
      ...direction.map((value) => value * range),
      dot(direction, own) - dot(direction, velocity) + random.normal(noise),
      power,
    ];
  });
}

async function register(clouds, doppler = {}, mount = undefined) {
  const frames = clouds.map((rows, i) => frameOf(rows, i / 10, ['doppler', 'powerDb']));
  const results = await processAll('radar', frames, { doppler, mount });
  return results.map(({ odometry }, i) => ({
    ...odometry,
    labels: [...frames[i].labels.subarray(0, frames[i].count)],
  }));
}
const repeat = (count, cloudAt) => Array.from({ length: count }, (_, i) => cloudAt(i));
const closeTo = (values, digits) => values.map((value) => expect.closeTo(value, digits));

describe('at a standstill', () => {
  const wall = seen([0, 0, 0], 2, { ranges: [3, 4] });
  const nearby = (i) => seen([0.8, 0, 0], 12, { seed: i + 2, ranges: [0.6, 1.5] });
  const speedsOf = (results) => results.map(({ valid, velocity }) => (valid ? velocity.linear[0] : 0));

  it('a person who walks past is not followed, and a lasting motion is', async () => {
    const speeds = speedsOf(
      await register([
        [...wall, ...seen([0, 0, 0], 6, { seed: 9 })],
        ...repeat(40, (i) => [...wall, ...nearby(i)]),
      ]),
    );
    expect(Math.max(...speeds.slice(0, 20))).toBeLessThan(0.05);
    expect(speeds.at(-1)).toBeCloseTo(0.8, 1);
  });

  it('clutter that reads zero after a gap counts only once braking could have stopped the vehicle', async () => {
    const clouds = [seen([13, 0, 0], 30), ...repeat(20, () => []), ...repeat(20, () => seen([0, 0, 0], 10))];
    const statuses = (await register(clouds)).map(({ status }) => status);
    expect(statuses.slice(21, 31)).not.toContain('standstill');
    expect(statuses.at(-1)).toBe('standstill');
  });
});

it('keeps the sideways and vertical speed of a free vehicle, and takes no turn from them', async () => {
  const cloud = seen([1, 2, -1], 60, { elevation: 0.5 });
  const [{ velocity }] = await register([cloud], { motionModel: 'free' }, [1, 0, 0, 0, 0, 0]);
  expect([...velocity.linear, ...velocity.angular]).toEqual(closeTo([1, 2, -1, 0, 0, 0], 1));
});

describe.each(['ransac', 'percent', 'mad', 'fixed'])('in %s mode', (thresholdMode) => {
  it('finds a 3-D velocity among outliers, and labels them', async () => {
    const velocity = [3, -1, 0.5];
    const cloud = [
      ...seen(velocity, 80, { noise: 0.02, elevation: 0.5 }),
      ...seen([-4, 0, 0], 20, { seed: 2, elevation: 0.5 }),
    ];
    const [result] = await register([cloud], { thresholdMode });
    expect(distance(result.velocity.linear, velocity)).toBeLessThan(0.03);
    expect(result.labels.slice(80)).toEqual(Array(20).fill(2));
    expect(result.labels.filter((label) => label === 1)).toHaveLength(result.inliers);
    expect(result.inliers).toBeGreaterThan(65);
  });

  it('reports a covariance that covers its errors', async () => {
    const results = await register(
      repeat(300, (seed) => seen([2, 0, 0], 40, { seed, noise: 0.05, ranges: [3, 6] })),
      { thresholdMode },
    );
    const inside = results.filter(
      ({ velocity }) => (velocity.linear[0] - 2) ** 2 < 1.96 ** 2 * velocity.covariance[0],
    );
    expect(inside.length).toBeGreaterThan(0.9 * results.length);
  });

  it('knows a standstill, where all residuals tie', async () => {
    const [result] = await register([[...seen([0, 0, 0], 12), ...seen([2, 0, 0], 3, { seed: 2 })]], {
      thresholdMode,
    });
    expect(result).toMatchObject({
      status: 'standstill',
      valid: true,
      sensorVelocity: { linear: [0, 0, 0] },
    });
  });
});

it('takes thresholdValue as the fraction to keep in percent mode', async () => {
  const cloud = seen([5, 0, 0], 100, { noise: 0.05 });
  const inliers = async (thresholdValue) =>
    (await register([cloud], { thresholdMode: 'percent', thresholdValue }))[0].inliers;
  expect([await inliers(0.5), await inliers(1)]).toEqual([51, 100]);
});

it('weighs by power when asked, even if that is negative in decibels', async () => {
  const cloud = [
    ...seen([5, 0, 0], 30, { power: -5 }),
    ...seen([5.1, 0, 0], 30, { power: -35 }),
    ...seen([-9, 0, 0], 1, { power: 60 }),
  ];
  const speed = async (usePower) => (await register([cloud], { usePower }))[0].velocity.linear[0];
  expect([await speed(false), await speed(true)]).toEqual(closeTo([5.05, 5], 2));
});

it('finds the world when 70% of the points are noise', async () => {
  const ghosts = seen([0, 0, 0], 140, { seed: 3, noise: 8 });
  const [result] = await register([[...seen([12, 1, 0], 60, { noise: 0.05 }), ...ghosts]]);
  expect(distance(result.velocity.linear, [12, 1, 0])).toBeLessThan(0.15);
});

it("is not held back by the vehicle's own parts", async () => {
  const [result] = await register([[...seen([1.5, 0, 0], 4), ...seen([0, 0, 0], 9, { ranges: [0.5, 1.6] })]]);
  expect(result.velocity.linear).toEqual(closeTo([1.5, 0, 0], 2));
});

it('does not take its own parts for a standstill while the world is out of sight', async () => {
  const ownParts = seen([0, 0, 0], 6, { ranges: [0.5, 1.6] });
  const results = await register(repeat(32, (i) => (i < 2 || i > 29 ? seen([15, 0, 0], 30) : ownParts)));
  expect(results.map(({ valid }) => valid)).toEqual(repeat(32, (i) => i < 2 || i > 29));
  expect((await register([ownParts, seen([15, 0, 0], 30)])).map(({ status }) => status)).toEqual([
    'standstill',
    'ok',
  ]);
});

it.each([
  [10, 0],
  [10, 0.4],
  [100, 0],
])('seldom finds a velocity in %i points of clutter (elevation %d)', async (count, elevation) => {
  const results = await register(
    repeat(300, (seed) => seen([0, 0, 0], count, { seed, noise: 3, elevation })),
  );
  expect(results.filter(({ valid }) => valid).length).toBeLessThan(9);
});

it.each([0, 0.5])('starts at speed when it looks down at the road (elevation %d)', async (elevation) => {
  const cloud = seen([25 * Math.cos(0.5), 0, 25 * Math.sin(0.5)], 40, { elevation });
  const [result] = await register([cloud], {}, [2, 0, 1, 0, 0.5, 0]);
  expect([result.status, result.velocity.linear[0]]).toEqual(['ok', expect.closeTo(25, 1)]);
});

describe('a lorry', () => {
  const lorry = (seed) => seen([15, 0, 0], 90, { seed, own: [13, 0, 0], azimuth: 0.25, ranges: [5, 7] });

  it('with nine points in ten does not win the vote, even in the first frame', async () => {
    const results = await register(
      repeat(40, (i) => [...lorry(i), ...seen([15, 0, 0], 10, { seed: 99 + i })]),
    );
    expect(results.map(({ velocity }) => velocity.linear[0])).toEqual(closeTo(Array(40).fill(15), 1));
  });

  it('that hides everything for a second is bridged, openly', async () => {
    const results = await register(repeat(14, (i) => (i < 2 || i > 11 ? seen([15, 0, 0], 20) : lorry(i))));
    expect(results.map(({ valid }) => valid)).toEqual(repeat(14, (i) => i < 2 || i > 11));
    expect(results.at(-1).pose.position[0]).toBeCloseTo(19.5, 1);
  });
});

it('unwraps aliased Doppler from the last velocity, and warns near the limit', async () => {
  const wrap = (row) => row.with(3, row[3] - 10 * Math.round(row[3] / 10));
  const results = await register(
    repeat(60, (i) => seen([0.3 * i, 0, 0], 20, { seed: i }).map(wrap)),
    { maxDoppler: 5 },
  );
  expect(results.map(({ velocity }) => velocity.linear[0])).toEqual(
    closeTo(
      repeat(60, (i) => 0.3 * i),
      1,
    ),
  );
  expect(results.findIndex(({ nearAliasLimit }) => nearAliasLimit)).toBe(14);
});

it.each([
  ['too-few-points', seen([5, 0, 0], 2), {}],
  ['too-few-points', seen([5, 0, 0], 30), { minPoints: 50 }],
  ['too-few-points', seen([Number.NaN, 0, 0], 30), {}],
  ['weak-geometry', seen([5, 0, 0], 10, { azimuth: 0.002 }), {}],
  ['over-limit', seen([5, 0, 0], 30), { maxLinearVel: 1.5 }],
  ['over-limit', seen([5, 2, 0], 30), { maxAngVel: 0.5, sensorToIcrX: -1 }],
])('says %s rather than guess (%#)', async (status, cloud, options) => {
  expect((await register([cloud], options))[0]).toMatchObject({ status, valid: false });
});

describe('the vehicle model', () => {
  it('drives an exact circle from a radar that is turned and off centre', async () => {
    // 5 m/s and 0.5 rad/s, seen from (2, 1) looking left.
    const last = (
      await register(
        repeat(21, () => seen([1, -4.5, 0], 30)),
        {},
        [2, 1, 0.5, 0, 0, Math.PI / 2],
      )
    ).at(-1);
    expect([...last.velocity.linear, ...last.velocity.angular]).toEqual(closeTo([5, 0, 0, 0, 0, 0.5], 3));
    expect([...last.pose.position, yawOf(last.pose.orientation)]).toEqual(
      closeTo([10 * Math.sin(1), 10 * (1 - Math.cos(1)), 0, 1], 3),
    );
  });

  it('turns the covariance with the mount, so the yaw rate is as sure as the sideways speed', async () => {
    const [{ velocity, sensorVelocity }] = await register([seen([0, -5, 0], 30, { azimuth: 0.3 })], {}, [
      2,
      0,
      0,
      0,
      0,
      Math.PI / 2,
    ]);
    expect(velocity.covariance[35]).toBeCloseTo(sensorVelocity.covariance[0] / 4, 9);
  });

  it('takes the distance to the ICR, the calibration rotation and the initial pose', async () => {
    const options = {
      sensorToIcrX: -4,
      calibRot: [0, 0, Math.sin(0.05), Math.cos(0.05)],
      initialPose: [1, 2, 3, 0, 0, 0.5],
    };
    const [result] = await register([seen([5, 0, 0], 30)], options, [0, 0, 0, 0, 0, 0]);
    expect(result.velocity.angular[2]).toBeCloseTo((5 * Math.sin(0.1)) / 4, 3);
    expect([...result.pose.position, yawOf(result.pose.orientation)]).toEqual(closeTo([1, 2, 3, 0.5], 9));
  });

  it('gives a pitch rate only when asked: negative as the nose rises', async () => {
    const pitchRate = async (asked) =>
      (
        await register([seen([5, 0, 0.4], 99, { elevation: 0.6 })], { pitchRate: asked }, [2, 0, 0, 0, 0, 0])
      )[0].velocity.angular[1];
    expect([await pitchRate(false), await pitchRate(true)]).toEqual(closeTo([0, -0.2], 2));
  });

  it('claims no yaw rate from a radar over the axle', async () => {
    const [{ velocity }] = await register([seen([5, 0.1, 0], 30)], {}, [0.05, 0, 0, 0, 0, 0]);
    expect([velocity.angular[2], velocity.covariance[35]]).toEqual([0, 1]);
  });
});

it.each([10, 30])('reports an honest covariance with %i points a frame', async (meanPoints) => {
  const score = scoreSamples(
    (await runTrial(new Drive(), [{ ...RADAR, radar: { ...WIDE_RADAR, meanPoints } }], 30)).sensors.front,
  );
  expect(score.validPercent).toBeGreaterThan(95);
  expect(score.worstSpeedError).toBeLessThan(1);
  expect(score.withinBoundPercent).toBeGreaterThan(90);
  expect(score.withinBoundPercent).toBeLessThan(99);
});

import { describe, expect, it } from 'vitest';
import { compose } from '../../../src/core/pose.js';
import { median } from '../../../src/core/statistics.js';
import { GROUND_MOUNTS, groundF1, labelScan, scanOf } from '../../../src/tools/sim/ground-trial.js';
import { TERRAINS, Terrain } from '../../../src/tools/sim/terrain.js';
import { frameOf, processAll } from '../../support/frames.js';
import {
  floorPoints,
  LIDARS,
  lidar,
  ROOF,
  simulatedFrames,
  steadyDrive,
  wallPoints,
} from '../../support/simulated.js';

const { tilted } = GROUND_MOUNTS;
const inWorld = (pose, position) => compose(pose, { position, orientation: [0, 0, 0, 1] }).position;

describe.each(Object.keys(TERRAINS))('on %s', (name) => {
  const terrain = new Terrain(name);
  it.each(Object.keys(LIDARS))(
    'F1 is at least 97 with %s beams, over a roof, a low and a tilted mount',
    async (beams) => {
      const scans = [];
      for (const mount of Object.values(GROUND_MOUNTS)) {
        scans.push(scanOf(terrain, LIDARS[beams], mount));
        const { ground } = await labelScan(scans.at(-1).frame, { mount });
        // A lidar that looks down at the foot of a ramp sees just what a wrong pitch would show.
        if (name !== 'ramps' || mount !== tilted) expect(ground.configDisagrees).toBe(false);
      }
      expect(groundF1(scans)).toBeGreaterThanOrEqual(97);
    },
  );
});

describe('height and tilt', () => {
  const street = steadyDrive({ start: 30 });

  it.each([
    [16, 0.02],
    [64, 0.01],
  ])('are estimated from one scan of %i beams when there is no mount', async (beams, radians) => {
    const scan = scanOf(street, LIDARS[beams], tilted);
    const { ground } = await labelScan(scan.frame);
    expect(groundF1([scan])).toBeGreaterThan(97);
    expect(ground).toMatchObject({ sensorHeightEstimated: true, configDisagrees: false });
    expect(ground.level.height).toBeCloseTo(1.5, 1);
    expect(Math.hypot(ground.level.roll - 0.08, ground.level.pitch - 0.25)).toBeLessThan(radians);
  });

  it("are the mount's where that is right, even upside down", async () => {
    const mount = [1, 0, 1.5, Math.PI, 0.1, 1];
    const scan = scanOf(street, LIDARS[64], mount);
    const { ground } = await labelScan(scan.frame, { mount });
    expect(groundF1([scan])).toBeGreaterThan(97);
    expect(ground).toMatchObject({ sensorHeight: 1.5, sensorHeightEstimated: false });
  });

  it.each([
    ['height', { mount: tilted.with(2, 1.1) }],
    ['pitch', { mount: tilted.with(4, 0.1) }],
    ['sensorHeight', { ground: { sensorHeight: 2.2 } }],
  ])('overrule a wrong %s, and say so', async (_, settings) => {
    const scan = scanOf(street, LIDARS[32], tilted);
    const { ground } = await labelScan(scan.frame, settings);
    expect(ground).toMatchObject({ configDisagrees: true, sensorHeightEstimated: true });
    expect(ground.sensorHeight).toBeCloseTo(1.5, 1);
    expect(groundF1([scan])).toBeGreaterThan(97);
  });
});

it('measures slopes against the odometry frame, if asked to', async () => {
  // Onto a hill of 19%, which the car itself soon leans with.
  const drive = steadyDrive({ start: 198, hillHeight: 12, speed: 15 });
  const frames = await simulatedFrames(lidar(32), 3.5, drive);
  const groundOnHill = async (gravityAlignedFrame) =>
    (await processAll('lidar', frames, { mount: ROOF, ground: { gravityAlignedFrame, maxSlope: 0.05 } })).at(
      -1,
    ).ground.groundPoints;
  expect(await groundOnHill('odom')).toBeLessThan(0.85 * (await groundOnHill('vehicle')));
});

it('keeps the foot of a wall out, and calls reflections unknown', async () => {
  const [floor, wall, mirrored] = [
    floorPoints().filter(([x]) => x < 9.9),
    wallPoints(10, [-3, 3], [0.08, 1.5]),
    [[7, 2, -2.8]],
  ];
  const frame = frameOf([...mirrored, ...wall, ...floor]);
  const { ground } = await labelScan(frame);
  expect(frame.labels[0]).toBe(0);
  expect(new Set(frame.labels.subarray(1, 1 + wall.length))).toEqual(new Set([99]));
  expect(ground.unknownReasons).toEqual({ outOfRange: 0, belowGround: 1, noGroundNear: 0 });
  expect(ground.groundPoints).toBe(floor.length);
});

it.each([6.9, 7.6])('is not put off by a roof %d m up', async (height) => {
  const floor = floorPoints();
  const frame = frameOf([...floor, ...floor.map(([x, y, z]) => [x, y, z + height])]);
  expect((await labelScan(frame)).ground.groundPoints).toBe(floor.length);
});

it('gives no elevation when it sees no ground, whatever the mount says', async () => {
  const { ground } = await labelScan(frameOf(wallPoints(5, [-1, 1], [2, 3])), { mount: ROOF });
  expect(ground.grid.heights.every(Number.isNaN)).toBe(true);
});

it('calls a low point unknown that is far from all ground that was seen', async () => {
  const frame = frameOf([[70, 0, -0.6], ...wallPoints(30, [-2, 2], [0.3, 1.5]), ...floorPoints()]);
  const { ground } = await labelScan(frame);
  expect(frame.labels[0]).toBe(0);
  expect(ground.unknownReasons.noGroundNear).toBeGreaterThan(0);
});

it('calls points unknown that are not finite or out of range, and finds no ground where there is none', async () => {
  const frame = frameOf([
    [Number.NaN, 0, 0],
    [500, 0, -2],
    [0, 0, 0],
    [5, 0, 0],
    [5, 0, 1],
  ]);
  const { ground } = await labelScan(frame);
  expect([...frame.labels.subarray(0, 5)]).toEqual([0, 0, 0, 0, 99]);
  expect(ground).toMatchObject({ groundPoints: 0, unknownReasons: { outOfRange: 3 }, sensorHeight: null });
  expect(ground.grid.confidences.some((confidence) => confidence > 0)).toBe(false);
});

it('lays one plane, if asked to, which suits a floor and not a ramp', async () => {
  const f1On = async (name) => {
    const scan = scanOf(new Terrain(name), LIDARS[32], tilted);
    await labelScan(scan.frame, { ground: { method: 'plane' } });
    return groundF1([scan]);
  };
  expect(await f1On('ceiling')).toBeGreaterThan(98.5);
  expect(await f1On('ramps')).toBeLessThan(97);
});

it.each([
  ["the vehicle's", tilted, tilted],
  ["an unmounted sensor's", ROOF.with(4, 0.04), undefined],
])('gives the height of hills in %s frame, and none where it saw nothing', async (_, mount, given) => {
  const terrain = new Terrain('crests');
  const { frame } = scanOf(terrain, LIDARS[64], mount);
  const { grid } = (await labelScan(frame, { mount: given })).ground;
  const pose = terrain.poseAt(0, given ? undefined : mount);
  const errors = [...grid.heights].flatMap((height, cell) => {
    expect(Number.isNaN(height)).toBe(grid.confidences[cell] === 0);
    const [x, y, z] = inWorld(pose, [(cell % 100) - 49.5, Math.floor(cell / 100) - 49.5, height]);
    return grid.confidences[cell] > 0.9 ? [Math.abs(z - terrain.heightAt(x, y))] : [];
  });
  expect(errors.length).toBeGreaterThan(700);
  expect(median(errors)).toBeLessThan(0.03);
  expect(errors.filter((error) => error > 0.2).length / errors.length).toBeLessThan(0.03);
  expect(grid.heights.filter(Number.isNaN).length).toBeGreaterThan(1000);
});

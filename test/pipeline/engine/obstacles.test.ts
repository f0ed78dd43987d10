import { expect, it } from 'vitest';
import { poseFromMount } from '../../../src/core/pose.js';
import { createEngine } from '../../../src/pipeline/engine/addon.js';
import { obstaclesOf } from '../../../src/pipeline/engine/tables.js';
import { GROUND_MOUNTS, labelScan, scanOf } from '../../../src/tools/sim/ground-trial.js';
import { box, material, quad, vehicle } from '../../../src/tools/sim/shapes.js';
import { distance, frameOf } from '../../support/frames.js';
import { floorPoints, LIDARS, ROOF, wallPoints } from '../../support/simulated.js';

const PLANE = quad(
  [
    [-120, -120, 0],
    [120, -120, 0],
    [120, 120, 0],
    [-120, 120, 0],
  ],
  material(10, { isGround: true }),
);
const at = (x, y, yaw = 0) => poseFromMount([x, y, 0, 0, 0, yaw]);

async function obstaclesAmong(things, beams, mount, settings = { mount }) {
  const world = { seed: 1, poseAt: () => poseFromMount(mount), surfacesAt: () => [...PLANE, ...things] };
  const { frame } = scanOf(world, LIDARS[beams], mount);
  return { frame, found: obstaclesOf((await labelScan(frame, { obstacles: {}, ...settings })).obstacles) };
}

async function obstaclesOnFloor(points, obstacles = {}) {
  return obstaclesOf((await labelScan(frameOf([...points, ...floorPoints()]), { obstacles })).obstacles);
}

it.each(Object.keys(LIDARS))(
  'finds nothing on an empty plane with %s beams, at any mount, given or not',
  async (beams) => {
    for (const mount of Object.values(GROUND_MOUNTS)) {
      for (const settings of [{ mount }, {}])
        expect((await obstaclesAmong([], beams, mount, settings)).found).toEqual([]);
    }
  },
);

it.each(['roof', 'tilted'])(
  "lays one box along a car, in the vehicle's frame, from a %s mount",
  async (place) => {
    const { frame, found } = await obstaclesAmong(
      vehicle(at(9, 5, -0.4), false, [0, 0, 0]),
      128,
      GROUND_MOUNTS[place],
    );
    expect(found).toHaveLength(1);
    const [{ position, size, yaw, points }] = found;
    expect(distance(position, [9, 5, 0.75])).toBeLessThan(0.15);
    expect(distance(size, [4.4, 1.8, 1.5])).toBeLessThan(0.3);
    expect(yaw).toBeCloseTo(-0.4, 1);
    expect(frame.obstacleNumbers.subarray(0, frame.count).filter((number) => number === 1)).toHaveLength(
      points,
    );
  },
);

it('keeps the car ahead whole, and apart from a person behind it and from a bridge', async () => {
  const things = [
    ...vehicle(at(14, 0), false, [0, 0, 0]),
    ...box(at(16.9, 0.9), [0.4, 0.6, 0, 1.85], material(20)),
    ...box(at(14, 0), [3, 12, 3.3, 3.9], material(20)),
  ];
  const { found } = await obstaclesAmong(things, 128, ROOF);
  const [car, person, bridge] = found.toSorted((a, b) => a.position[2] - b.position[2]);
  expect(found).toHaveLength(3);
  // Its width, and the depth from its bumper to its cabin.
  expect(car.size[0]).toBeCloseTo(1.8, 1);
  expect(car.size[1]).toBeGreaterThan(1.05);
  const [inTheOpen] = (await obstaclesAmong(vehicle(at(14, 0), false, [0, 0, 0]), 128, ROOF)).found;
  expect(distance(car.size, inTheOpen.size)).toBeLessThan(0.03);
  expect(distance(person.position.slice(0, 2), [16.9, 0.9])).toBeLessThan(0.4);
  expect(bridge.position[2] - bridge.size[2] / 2).toBeGreaterThan(3);
});

it('lets the tolerance grow with range', async () => {
  const pair = (x) => [
    ...wallPoints(x, [-0.95, -0.3], [0.1, 1.5]),
    ...wallPoints(x, [0.3, 0.95], [0.1, 1.5]),
  ];
  expect(await obstaclesOnFloor(pair(8))).toHaveLength(2);
  expect(await obstaclesOnFloor(pair(50))).toHaveLength(1);
  expect(await obstaclesOnFloor(pair(50), { toleranceGrowth: 0 })).toHaveLength(2);
});

it.each([
  [{}, [-8, 2, 12]],
  [{ region: [0, 10, -5, 5] }, [2]],
  [{ body: [-1, 2.5, -1.2, 1.2, -2, 0] }, [-8, 12]],
  [{ voxelSize: 1 }, [-8, 2, 12]],
  [{ minHeight: 1.2 }, [12]],
  [{ minPoints: 1000 }, [12]],
])('with %j keeps the walls at %j', async (options, xs) => {
  const walls = [
    wallPoints(-8, [-1, 1], [0.1, 1]),
    wallPoints(2, [-1, 1], [0.1, 1]),
    wallPoints(12, [-1, 1], [0.1, 2]),
  ];
  expect(
    (await obstaclesOnFloor(walls.flat(), options)).map(({ position }) => Math.round(position[0])),
  ).toEqual(xs);
});

it.each([
  [{ region: [10, -10, 0, 1] }, /obstacles\.region to be xMin, xMax/],
  [{ region: [-1e6, 1e6, 0, 1] }, /obstacles\.region/],
  [{ body: [1, 0, 0, 1, 0, 1] }, /obstacles\.body to be xMin, xMax/],
  [{ maxHeight: 0.25 }, /minHeight below/],
  [{ voxelSize: 0.05 }, /maxHeight to be at most 64 times/],
])('refuses %j', (obstacles, message) => {
  expect(() => createEngine('lidar', { threads: 1, ground: {}, obstacles })).toThrow(message);
});

import { expect, it } from 'vitest';
import { between, compose, IDENTITY, poseFromMount } from '../../src/core/pose.js';
import { GROUND_LABEL } from '../../src/pipeline/engine/types.js';
import { Estimator } from '../../src/pipeline/estimator.js';
import { createOccupancyEngine } from '../../src/pipeline/occupancy-mapper.js';
import { box, material, vehicle } from '../../src/tools/sim/shapes.js';
import { frameOf } from '../support/frames.js';
import { lidar, steadyDrive } from '../support/simulated.js';
import { isFree, isOccupied, surroundingsOf, valuesAround, withThings } from '../support/surroundings.js';

const street = (speed) => steadyDrive({ speed, carsPerKilometre: 0 });
/** The world's pose of a place that lies so from the vehicle at the start. */
const ahead = (drive, x, y) => compose(drive.poseAt(0), poseFromMount([x, y, 0, 0, 0, 0]));
/** Where the grid of a step should have a place of the world. */
const inGrid = (drive, { time, pose }, place) => compose(pose, between(drive.poseAt(time), place)).position;

it.each([
  [3, 32, 12],
  [1, 16, 9],
  [0.7, 64, 7],
])('keeps a box of 30 cm in the blind zone, at %d m/s with %i beams', async (speed, beams, x) => {
  const drive = street(speed);
  const place = ahead(drive, x, 1.2);
  withThings(drive, () => box(place, [0.3, 0.3, 0, 0.3], material(30)));
  const steps = await surroundingsOf(drive, [lidar(beams)], (x - 1) / speed);
  const last = steps.at(-1);
  expect(Math.abs(between(drive.poseAt(last.time), place).position[0] - 1)).toBeLessThan(1);
  for (const step of steps.slice(20))
    expect(
      valuesAround(step.occupancy, inGrid(drive, step, place), 0.2).some(isOccupied),
      `at ${step.time} s`,
    ).toBe(true);
  expect(valuesAround(steps[0].occupancy, [1.2, 0], 0.4)).toEqual(Array(25).fill(-1));
});

it.each([16, 64])(
  'frees within a second the place that a parked car leaves, with %i beams',
  async (beams) => {
    const drive = street(0);
    const xAt = (time) => 12 + 8 * Math.max(time - 1, 0);
    withThings(drive, (time) => vehicle(ahead(drive, xAt(time), 2), false, [0, 0, 0]));
    const steps = await surroundingsOf(drive, [lidar(beams)], 2.1);
    const itsRear = (step) => valuesAround(step.occupancy, [10.2, 2], 0.8);
    expect(itsRear(steps[8]).filter(isOccupied).length).toBeGreaterThan(5);
    expect(itsRear(steps[20]).filter(isOccupied)).toEqual([]);
    expect(itsRear(steps[20]).filter(isFree).length).toBeGreaterThan(70);
    // A moving car is in the grid too.
    expect(valuesAround(steps[20].occupancy, [xAt(steps[20].time) - 2, 2], 1).some(isOccupied)).toBe(true);
  },
);

it.each([
  [{}, false],
  [{ vehicleHeight: 3.5 }, true],
])('with %j, takes a beam 2.8 m up for an obstacle: %s', async (occupancy, isBlocked) => {
  const drive = street(0);
  withThings(drive, () => box(ahead(drive, 10, 0), [0.4, 6, 2.8, 3.3], material(30)));
  const [step] = (await surroundingsOf(drive, [lidar(64)], 0.3, { occupancy })).slice(-1);
  const under = valuesAround(step.occupancy, [9.8, 0], 0.4);
  expect([under.some(isOccupied), under.every(isFree)]).toEqual([isBlocked, !isBlocked]);
});

it('holds what only one of two lidars sees', async () => {
  const drive = street(0);
  const things = [
    ...box(ahead(drive, 8, 0), [0.2, 1.6, 0, 2.5], material(30)),
    ...box(ahead(drive, 11, 0), [0.5, 0.5, 0, 1], material(30)),
  ];
  withThings(drive, () => things);
  const side = lidar(32, { id: 'side', mount: [4, 2.5, 1.5, 0, 0, 0.5] });
  const hiddenBox = async (sensors) =>
    valuesAround((await surroundingsOf(drive, sensors, 0.5)).at(-1).occupancy, [11, 0], 0.4);
  expect(new Set(await hiddenBox([lidar(32)]))).toEqual(new Set([-1]));
  expect((await hiddenBox([lidar(32), side])).some(isOccupied)).toBe(true);
});

it('is not valid while the pose is lost', async () => {
  const field = steadyDrive({ scenery: 'field', carsPerKilometre: 0 });
  const steps = await surroundingsOf(field, [lidar(16)], 1.5);
  expect(steps.map(({ occupancy }) => occupancy.valid)).not.toContain(true);
});

it('can be switched off, and refuses heights that contradict each other', async () => {
  const steps = await surroundingsOf(street(0), [lidar(16)], 0.2, { occupancy: { enabled: false } });
  expect(steps.map(({ occupancy }) => occupancy)).toEqual([undefined, undefined]);
  const sensors = [{ id: 'roof', kind: 'lidar', own: {} }];
  expect(() => new Estimator({ sensors, parameters: { occupancy: { minHeight: 3 } } })).toThrow(
    /minHeight below occupancy\.vehicleHeight/,
  );
});

it('remembers a post in a cell that a mover shares', async () => {
  const engine = createOccupancyEngine({});
  const add = async (time, points, numbers) => {
    const frame = frameOf(points, time);
    frame.labels.fill(GROUND_LABEL.notGround);
    frame.heights.fill(1);
    frame.obstacleNumbers.set(numbers);
    const grid = await engine.process({
      source: 0,
      time,
      frame,
      ...IDENTITY,
      twist: [0, 0, 0, 0, 0, 0],
      sensorHeight: 1,
      obstacleMoves: Uint8Array.of(0, 1, 0),
      forget: false,
    });
    return valuesAround(grid, [8.05, 0.05], 0).some(isOccupied);
  };
  const point = [8.05, 0.05, 0];
  expect([await add(0, [point], [1]), await add(0.1, [], [])]).toEqual([true, false]);
  expect([await add(0.2, [point, point], [1, 2]), await add(0.3, [], [])]).toEqual([true, true]);
  engine.close();
});

// Footprints, the vehicle's own body, and classes.
import { expect, it } from 'vitest';
import { compose, poseFromMount } from '../../src/core/pose.js';
import { obstaclesOf } from '../../src/pipeline/engine/tables.js';
import { labelScan } from '../../src/tools/sim/ground-trial.js';
import { box, material } from '../../src/tools/sim/shapes.js';
import { distance, frameOf } from '../support/frames.js';
import { floorPoints, lidar, steadyDrive, wallPoints } from '../support/simulated.js';
import { covers, isOccupied, surroundingsOf, valuesAround, withThings } from '../support/surroundings.js';

const shifted = (pose, x, y) => compose(pose, poseFromMount([x, y, 0, 0, 0, 0]));
const alongX = (points) => points.map(([x, y, z]) => [y, x, z]);
const obstaclesAmong = async (points) =>
  obstaclesOf((await labelScan(frameOf([...points, ...floorPoints()]), { obstacles: {} })).obstacles);

it('cuts a bent wall into pieces that cover it, and not the yard within', async () => {
  const wall = [...wallPoints(15, [-12, 12], [0.1, 2]), ...alongX(wallPoints(12, [-10, 15], [0.1, 2]))];
  const found = await obstaclesAmong(wall);
  const isCovered = (place) => found.some(({ footprint }) => covers(footprint, place));
  expect(wall.filter(isCovered).length / wall.length).toBeGreaterThan(0.98);
  expect(
    [
      [13, 10],
      [5, 0],
      [12, 0],
    ].filter(isCovered),
  ).toEqual([]);
  expect(Math.max(...found.map(({ size }) => size[0]))).toBeLessThan(10.5);
});

it('keeps a lorry whole', async () => {
  const sides = [...alongX(wallPoints(3, [5, 21], [0.5, 3.6])), ...wallPoints(5, [3, 5.5], [0.5, 3.6])];
  expect(await obstaclesAmong(sides)).toHaveLength(1);
});

it('sets a person apart from the wall just behind', async () => {
  const person = [11.45, 11.6, 11.75].flatMap((x) => wallPoints(x, [1.8, 2.2], [0.1, 1.7]));
  const found = await obstaclesAmong([...wallPoints(12, [-15, 15], [0.1, 3]), ...person]);
  expect(found.filter(({ position }) => distance([11.6, 2], position) < 0.3)).toHaveLength(1);
});

/** A mirror that travels with the vehicle, and a wall that runs along the whole way just as near. */
function driveWithMirror() {
  const drive = steadyDrive({ speed: 4, carsPerKilometre: 0 });
  return withThings(drive, (time) => [
    ...box(
      shifted(drive.poseAt(time), 2.2, 1.1),
      [0.2, 0.3, 1.1, 1.4],
      material(30, { velocity: [4, 0, 0] }),
    ),
    ...box(shifted(drive.poseAt(0), 0, -1.8), [60, 0.2, 0, 1.5], material(30)),
  ]);
}
const isAtMirror = ({ position }) => distance([2.2, 1.1], position) < 0.6;

it('finds its own body, and does not take a wall alongside for it', async () => {
  const steps = await surroundingsOf(driveWithMirror(), [lidar(32)], 1.5);
  expect(steps[0].obstacles.some(isAtMirror)).toBe(true);
  expect(steps.flatMap(({ tracks }) => tracks).filter(isAtMirror)).toEqual([]);
  const { obstacles, occupancy, pose } = steps.at(-1);
  expect(obstacles.some(({ footprint }) => covers(footprint, [1.2, -1.7]))).toBe(true);
  expect(valuesAround(occupancy, shifted(pose, 2.2, 1.1).position, 0.4).some(isOccupied)).toBe(false);
  expect(valuesAround(occupancy, shifted(pose, 1.2, -1.7).position, 0.2).some(isOccupied)).toBe(true);
});

it('looks for no body if the config gives one', async () => {
  const steps = await surroundingsOf(driveWithMirror(), [lidar(32)], 0.8, {
    obstacles: { body: [0, 1, -1, 1, 0, 1] },
  });
  expect(steps.at(-1).tracks.some(isAtMirror)).toBe(true);
});

it('tells a person, a cyclist, a vehicle and a building apart', async () => {
  const drive = steadyDrive({ speed: 2, carsPerKilometre: 0, movers: [{ start: 35, left: 3, speed: 8 }] });
  const at = (x, y) => shifted(drive.poseAt(0), x, y);
  withThings(drive, (time) => [
    ...box(at(12, -1.5 + 1.3 * time), [0.35, 0.5, 0, 1.75], material(30)),
    ...box(at(-16 + 5 * time, 2.5), [1.7, 0.5, 0, 1.7], material(30)),
  ]);
  const { tracks } = (await surroundingsOf(drive, [lidar(64)], 2)).at(-1);
  const movers = tracks.filter(({ moving }) => moving).toSorted((a, b) => a.position[0] - b.position[0]);
  expect(movers.map((track) => track.class)).toEqual(['cyclist', 'person', 'vehicle']);
  const tall = tracks.filter(({ size }) => size[2] > 3.5);
  expect(new Set(tall.map((track) => track.class))).toEqual(new Set(['structure']));
});

import { Warnings } from '../../src/core/warnings.js';
import { followDrive } from '../../src/pipeline/drive.js';
import { obstaclesOf, tracksOf } from '../../src/pipeline/engine/tables.js';
import { simulatedInput } from '../../src/tools/sim/trial.js';

/** The drive, with more things in it. `thingsAt` gives their triangles at a time. */
export function withThings(drive, thingsAt) {
  const surfacesAt = drive.surfacesAt.bind(drive);
  return Object.assign(drive, {
    surfacesAt: (time, range) => [...surfacesAt(time, range), ...thingsAt(time)],
  });
}

/** What is known after each frame of the simulated sensors. */
export async function surroundingsOf(drive, sensors, seconds, parameters = {}) {
  const inputs = sensors.map((sensor) => simulatedInput(drive, sensor, seconds));
  const steps = [];
  for await (const { time, result, vehicle, tracks, occupancy } of followDrive(
    { inputs, parameters },
    new Warnings(),
  )) {
    const obstacles = result.obstacles && obstaclesOf(result.obstacles);
    steps.push({ time, occupancy, obstacles, tracks: tracksOf(tracks), pose: vehicle?.atFrame.pose });
  }
  return steps;
}

/** The values of the cells whose middles lie within `reach` of a place, along x and along y. */
export function valuesAround({ values, cells, cellSize, corner }, [x, y], reach) {
  const [column, row] = [x, y].map((metres, axis) => Math.floor((metres - corner[axis]) / cellSize));
  const steps = Math.round(reach / cellSize);
  const span = Array.from({ length: 2 * steps + 1 }, (_, i) => i - steps);
  return span.flatMap((dy) => span.map((dx) => values[(row + dy) * cells + column + dx] ?? -1));
}

export const isOccupied = (value) => value >= 50;
export const isFree = (value) => value >= 0 && value < 50;

export const covers = (polygon, [x, y]) =>
  polygon.every(([ax, ay], i) => {
    const [bx, by] = polygon[(i + 1) % polygon.length];
    return (bx - ax) * (y - ay) - (by - ay) * (x - ax) >= 0;
  });

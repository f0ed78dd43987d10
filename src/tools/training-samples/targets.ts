// The network's target heights, and their weights in the loss.
import type { Frame } from '../../core/frame.js';
import { add, invert, type Pose, rotate, type Vector3 } from '../../core/pose.js';
import type { GridLayout } from '../../pipeline/engine/types.js';
import { interpolateGrid } from './interpolate.js';

export interface Target {
  heights: Float32Array;
  weights: Float32Array;
}

/** A cell this far from the mean of those around it is a reflection, or wrongly labelled. */
const MAX_STEP = 0.4;
const NEIGHBOURHOOD = 2;
/** The loss weight of an interpolated cell near measured ones. Cells farther out have none. */
const INTERPOLATED_WEIGHT = 0.2;

const place = ({ position, orientation }: Pose, point: Vector3): Vector3 =>
  add(position, rotate(orientation, point));

export function pointsOf(frame: Frame, isWanted: (point: number) => boolean): Vector3[] {
  const points: Vector3[] = [];
  for (let i = 0; i < frame.count; i++) if (isWanted(i)) points.push([frame.x[i], frame.y[i], frame.z[i]]);
  return points;
}

/** The mean height of the points in each cell, or NaN if it has none. */
export function meanHeights(points: Vector3[], gridFromPoints: Pose, layout: GridLayout): Float32Array {
  const { columns, rows, cellSize, xMin, yMin } = layout;
  const sums = new Float64Array(columns * rows);
  const counts = new Uint32Array(columns * rows);
  for (const point of points) {
    const [x, y, z] = place(gridFromPoints, point);
    const column = Math.floor((x - xMin) / cellSize);
    const row = Math.floor((y - yMin) / cellSize);
    if (!(column >= 0 && column < columns && row >= 0 && row < rows)) continue;
    sums[row * columns + column] += z;
    counts[row * columns + column]++;
  }
  return Float32Array.from(sums, (sum, cell) => sum / counts[cell]);
}

/** For each cell, the mean height of its neighbours that have one, or else NaN. */
function meansAround(heights: Float32Array, { columns, rows }: GridLayout): Float32Array {
  return heights.map((_, cell) => {
    const column = cell % columns;
    const row = Math.floor(cell / columns);
    let sum = 0;
    let count = 0;
    for (let j = Math.max(row - NEIGHBOURHOOD, 0); j <= Math.min(row + NEIGHBOURHOOD, rows - 1); j++) {
      for (
        let i = Math.max(column - NEIGHBOURHOOD, 0);
        i <= Math.min(column + NEIGHBOURHOOD, columns - 1);
        i++
      ) {
        const other = j * columns + i;
        if (other === cell || Number.isNaN(heights[other])) continue;
        sum += heights[other];
        count++;
      }
    }
    return sum / count;
  });
}

/** Returns undefined if no ground point lies in the grid. */
export function targetOfPoints(
  ground: Vector3[],
  gridFromPoints: Pose,
  layout: GridLayout,
): Target | undefined {
  const means = meanHeights(ground, gridFromPoints, layout);
  const around = meansAround(means, layout);
  const measured = means.map((mean, cell) => (Math.abs(mean - around[cell]) > MAX_STEP ? Number.NaN : mean));
  if (measured.every(Number.isNaN)) return undefined;
  const weights = measured.map((height, cell) => {
    if (!Number.isNaN(height)) return 1;
    return Number.isNaN(around[cell]) ? 0 : INTERPOLATED_WEIGHT;
  });
  return { heights: interpolateGrid(measured, layout.columns), weights };
}

/** Samples a surface that is known everywhere, at the cells' centres. */
export function targetOfSurface(
  surface: { heightAt(x: number, y: number): number },
  gridFromWorld: Pose,
  { columns, rows, cellSize, xMin, yMin }: GridLayout,
): Target {
  const worldFromGrid = invert(gridFromWorld);
  const heights = new Float32Array(columns * rows).map((_, cell) => {
    const column = cell % columns;
    const row = Math.floor(cell / columns);
    let z = 0;
    // The grid's z axis leans a little, so its intersection with the ground is found by fixed-point
    // iteration.
    for (let step = 0; step < 3; step++) {
      const [x, y, height] = place(worldFromGrid, [
        xMin + (column + 0.5) * cellSize,
        yMin + (row + 0.5) * cellSize,
        z,
      ]);
      z += surface.heightAt(x, y) - height;
    }
    return z;
  });
  return { heights, weights: new Float32Array(heights.length).fill(1) };
}

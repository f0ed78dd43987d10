// How well each method guesses the ground's height where the lidar saw none.
import type { Frame } from '../core/frame.js';
import { IDENTITY } from '../core/pose.js';
import { Random } from '../core/random.js';
import { GROUND_LABEL, type GridLayout, type Level } from '../engine/types.js';
import { labelScan } from '../sim/ground-trial.js';
import { castShadows } from './augment.js';
import { interpolateGrid } from './interpolate.js';
import type { Lesson } from './lessons.js';
import { meanHeights, pointsOf } from './targets.js';

/** The default elevation grid of a lidar with no mount. */
const GRID: GridLayout = { columns: 100, rows: 100, cellSize: 1, xMin: -50, yMin: -50 };
const REACH = 40;
const SHADOWS = 6;

/** In metres. Line fit's own grid has no height far from what it saw, and there its error is NaN. */
export interface HiddenCell {
  lineFit: number;
  interpolated: number;
  gndnet: number;
}

const gridOf = (frame: Frame, isWanted: (point: number) => boolean): Float32Array =>
  meanHeights(pointsOf(frame, isWanted), IDENTITY, GRID);

const middleOf = (cell: number): [x: number, y: number] => [
  (cell % GRID.columns) + 0.5 + GRID.xMin,
  Math.floor(cell / GRID.columns) + 0.5 + GRID.yMin,
];

/** Through line fit's ground points. It is levelled first, as the network is, or the lidar's tilt would count against it. */
function interpolateOver({ roll, pitch }: Level, frame: Frame): Float32Array {
  const tiltAt = (cell: number): number => {
    const [x, y] = middleOf(cell);
    return (x * Math.tan(pitch)) / Math.cos(roll) - y * Math.tan(roll);
  };
  const means = gridOf(frame, (point) => frame.labels[point] === GROUND_LABEL.ground);
  return interpolateGrid(
    means.map((height, cell) => height - tiltAt(cell)),
    GRID.columns,
  ).map((height, cell) => height + tiltAt(cell));
}

async function errorsAgainst(truth: Float32Array, { frame, isGround }: Lesson): Promise<HiddenCell[]> {
  const seen = gridOf(frame, (point) => isGround[point]);
  const learned = (await labelScan(frame, { ground: { method: 'gndnet' } })).ground?.grid.heights ?? [];
  const { grid, level } = (await labelScan(frame)).ground ?? {};
  const [fitted, smooth] = [grid?.heights ?? [], level ? interpolateOver(level, frame) : []];
  return [...truth.entries()].flatMap(([cell, height]) => {
    const range = Math.hypot(...middleOf(cell));
    if (range > REACH || !Number.isNaN(seen[cell]) || Number.isNaN(height + smooth[cell])) return [];
    const [lineFit, interpolated, gndnet] = [fitted, smooth, learned].map((grid) =>
      Math.abs(grid[cell] - height),
    );
    return [{ lineFit, interpolated, gndnet }];
  });
}

/** Of a simulated scan: every cell that no beam met the ground in. */
export function errorsWhereUnseen(lesson: Lesson): Promise<HiddenCell[]> {
  return errorsAgainst(lesson.targetIn(IDENTITY, GRID)?.heights ?? new Float32Array(), lesson);
}

/** Of a real scan, which has no truth where it saw nothing: the cells that shadows take out of it. */
export function errorsInShadows(lesson: Lesson, seed: number): Promise<HiddenCell[]> {
  const truth = gridOf(lesson.frame, (point) => lesson.isGround[point]);
  castShadows(lesson.frame, SHADOWS, new Random(seed));
  return errorsAgainst(truth, lesson);
}

export function meanErrors(cells: HiddenCell[]): HiddenCell {
  const mean = (method: keyof HiddenCell): number =>
    cells.reduce((sum, cell) => sum + cell[method], 0) / cells.length;
  return { lineFit: mean('lineFit'), interpolated: mean('interpolated'), gndnet: mean('gndnet') };
}

// How well each method guesses the ground's height where the lidar saw none.
import type { Frame } from '../../core/frame.js';
import { IDENTITY } from '../../core/pose.js';
import { Random } from '../../core/random.js';
import { GROUND_LABEL, type GridLayout, type Level } from '../../pipeline/engine/types.js';
import { labelScan } from '../sim/ground-trial.js';
import { castShadows } from './augment.js';
import { interpolateGrid } from './interpolate.js';
import type { TrainingSample } from './samples.js';
import { meanHeights, pointsOf } from './targets.js';

/** The default elevation grid of a lidar with no mount. */
const GRID: GridLayout = { columns: 100, rows: 100, cellSize: 1, xMin: -50, yMin: -50 };
const REACH = 40;
const SHADOWS = 6;

/** Height errors in metres. Line fit's is NaN far from observed ground, where its grid has no height. */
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

/**
 * The baseline: interpolation of line fit's ground points. They are levelled first, as for the network, or
 * the lidar's tilt would count as error.
 */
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

async function errorsAgainst(
  truth: Float32Array,
  { frame, isGround }: TrainingSample,
): Promise<HiddenCell[]> {
  const seen = gridOf(frame, (point) => isGround[point]);
  const learned = (await labelScan(frame, { ground: { method: 'gndnet' } })).ground?.grid.heights ?? [];
  const { grid, level } = (await labelScan(frame)).ground ?? {};
  const fitted = grid?.heights ?? [];
  const smooth = level ? interpolateOver(level, frame) : [];
  return [...truth.entries()].flatMap(([cell, height]) => {
    const range = Math.hypot(...middleOf(cell));
    if (range > REACH || !Number.isNaN(seen[cell]) || Number.isNaN(height + smooth[cell])) return [];
    const [lineFit, interpolated, gndnet] = [fitted, smooth, learned].map((grid) =>
      Math.abs(grid[cell] - height),
    );
    return [{ lineFit, interpolated, gndnet }];
  });
}

/** The errors in a simulated scan, for every cell in which no beam hit the ground. */
export function errorsWhereUnseen(sample: TrainingSample): Promise<HiddenCell[]> {
  return errorsAgainst(sample.targetIn(IDENTITY, GRID)?.heights ?? new Float32Array(), sample);
}

/**
 * The errors in a real scan. It has no truth where it saw nothing, so simulated occlusion hides some cells.
 */
export function errorsInShadows(sample: TrainingSample, seed: number): Promise<HiddenCell[]> {
  const truth = gridOf(sample.frame, (point) => sample.isGround[point]);
  castShadows(sample.frame, SHADOWS, new Random(seed));
  return errorsAgainst(truth, sample);
}

export function meanErrors(cells: HiddenCell[]): HiddenCell {
  const mean = (method: keyof HiddenCell): number =>
    cells.reduce((sum, cell) => sum + cell[method], 0) / cells.length;
  return { lineFit: mean('lineFit'), interpolated: mean('interpolated'), gndnet: mean('gndnet') };
}

const SWEEPS = 40;

function halve(heights: Float32Array, columns: number, half: number): Float32Array {
  const sums = new Float32Array(half * Math.ceil(heights.length / columns / 2));
  const counts = new Uint8Array(sums.length);
  for (const [cell, height] of heights.entries()) {
    if (Number.isNaN(height)) continue;
    const coarse = Math.floor(cell / columns / 2) * half + ((cell % columns) >> 1);
    sums[coarse] += height;
    counts[coarse]++;
  }
  return sums.map((sum, cell) => sum / counts[cell]);
}

/**
 * Fills a grid's NaNs as a stretched skin would: each becomes the mean of its neighbours. A coarser grid gives
 * the start, or wide holes would take thousands of sweeps. A grid with no height stays as it is.
 */
export function interpolateGrid(heights: Float32Array, columns: number): Float32Array {
  const holes = [...heights.keys()].filter((cell) => Number.isNaN(heights[cell]));
  const filled = heights.slice();
  if (holes.length === 0 || holes.length === heights.length) return filled;

  const half = Math.ceil(columns / 2);
  const coarse = interpolateGrid(halve(heights, columns, half), half);
  for (const cell of holes)
    filled[cell] = coarse[Math.floor(cell / columns / 2) * half + ((cell % columns) >> 1)];
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const cell of holes) {
      const column = cell % columns;
      const across = filled[column > 0 ? cell - 1 : cell] + filled[column < columns - 1 ? cell + 1 : cell];
      const below = filled[cell >= columns ? cell - columns : cell];
      filled[cell] = (across + below + filled[cell + columns < filled.length ? cell + columns : cell]) / 4;
    }
  }
  return filled;
}

import { BufferAttribute, BufferGeometry, LineBasicMaterial, LineSegments } from 'three';
import type { Grid } from '../model.js';
import { COLOURS } from '../palette.js';

/** The elevation grid as a net, which fades with its confidence. */
export class GridLayer extends LineSegments {
  #grid: Grid | undefined;

  constructor() {
    super(
      new BufferGeometry(),
      new LineBasicMaterial({ vertexColors: true, transparent: true, depthWrite: false }),
    );
    this.frustumCulled = false;
  }

  update(grid: Grid): void {
    if (grid === this.#grid) return;
    this.#grid = grid;
    const {
      cells,
      cellSize,
      count,
      columns: { height, confidence },
    } = grid;
    const positions = new Float32Array(3 * count);
    const colours = new Uint8Array(4 * count);
    const edges: number[] = [];
    const middleOf = (index: number): number => (index + 0.5 - cells / 2) * cellSize;
    for (let cell = 0; cell < count; cell++) {
      if (!(confidence[cell] > 0)) continue;
      const column = cell % cells;
      positions.set([middleOf(column), middleOf((cell - column) / cells), height[cell]], 3 * cell);
      colours.set([...COLOURS.grid, 200 * confidence[cell]], 4 * cell);
      if (column > 0 && confidence[cell - 1] > 0) edges.push(cell, cell - 1);
      if (confidence[cell - cells] > 0) edges.push(cell, cell - cells);
    }
    this.geometry.dispose();
    this.geometry = new BufferGeometry()
      .setAttribute('position', new BufferAttribute(positions, 3))
      .setAttribute('color', new BufferAttribute(colours, 4, true))
      .setIndex(edges);
  }
}

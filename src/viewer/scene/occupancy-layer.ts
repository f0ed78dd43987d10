import { DataTexture, Group, Mesh, MeshBasicMaterial, PlaneGeometry } from 'three';
import type { Occupancy } from '../model.js';
import { COLOURS } from '../palette.js';

const OCCUPIED = 50;

/** The occupancy grid as a picture on the ground, under all else. Unknown cells are left clear. */
export class OccupancyLayer extends Group {
  readonly #material = new MeshBasicMaterial({ alphaTest: 0.5, depthTest: false, depthWrite: false });
  readonly #square = new Mesh(new PlaneGeometry().translate(0.5, 0.5, 0), this.#material);
  #grid: Occupancy | undefined;

  constructor() {
    super();
    this.#square.renderOrder = -1;
    this.add(this.#square);
  }

  update(grid: Occupancy): void {
    if (grid === this.#grid) return;
    this.#grid = grid;
    const { cells, cellSize, columns } = grid;
    const [free, occupied] = new Uint32Array(
      Uint8Array.of(...COLOURS.free, 255, ...COLOURS.occupied, 255).buffer,
    );
    const pixels = Uint32Array.from(columns.value);
    for (let cell = 0; cell < pixels.length; cell++) {
      const value = columns.value[cell];
      pixels[cell] = value < 0 ? 0 : value < OCCUPIED ? free : occupied;
    }
    this.#material.needsUpdate = this.#material.map === null;
    this.#material.map?.dispose();
    this.#material.map = new DataTexture(new Uint8Array(pixels.buffer), cells, cells);
    this.#material.map.needsUpdate = true;
    this.#square.scale.set(cells * cellSize, cells * cellSize, 1);
  }
}

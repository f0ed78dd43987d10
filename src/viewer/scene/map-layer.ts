import { Group, Matrix4, Vector3 } from 'three';
import type { BinaryMessage } from '../../core/binary-message.js';
import { type Pose, toMatrixRows } from '../../core/pose.js';
import { GROUND_LABEL } from '../../pipeline/engine/types.js';
import { COLOURS } from '../palette.js';
import { Dots } from './dots.js';
import type { SensorLayer } from './sensor-layer.js';

const MAX_POINTS = 300_000;
const VOXEL_METRES = 0.3;
/** Voxels this many apart share a key. */
const WRAP = 2 ** 17;

/** The points of still tracks from the scans that were drawn, in the odometry frame. The oldest make room. */
export class MapLayer extends Group {
  readonly #dots = new Dots(1.5);
  /** In the order in which they came. */
  readonly #voxels = new Map<number, [number, number, number]>();
  readonly #added = new WeakSet<BinaryMessage>();

  constructor() {
    super();
    this.add(this.#dots);
  }

  get size(): number {
    return this.#voxels.size;
  }

  forget(): void {
    this.#voxels.clear();
    this.#dots.begin(0);
    this.#dots.end();
  }

  addScan({ cloud, points }: SensorLayer, odomFromVehicle: Pose): void {
    if (!cloud || this.#added.has(cloud)) return;
    this.#added.add(cloud);
    const { label, trackId, moving } = cloud.columns;
    const matrix = new Matrix4().fromArray([...toMatrixRows(odomFromVehicle), 0, 0, 0, 1]).transpose();
    const place = new Vector3();
    for (let dot = 0; dot < points.drawn; dot++) {
      const point = points.sources[dot];
      if (label[point] !== GROUND_LABEL.notGround || !trackId?.[point] || moving[point]) continue;
      const { x, y, z } = place.fromArray(points.positions, 3 * dot).applyMatrix4(matrix);
      const key = [x, y, z].reduce(
        (sum, metres) => sum * WRAP + (Math.floor(metres / VOXEL_METRES) & (WRAP - 1)),
        0,
      );
      if (!this.#voxels.has(key)) this.#voxels.set(key, [x, y, z]);
    }
    for (const key of this.#voxels.keys()) {
      if (this.#voxels.size <= MAX_POINTS) break;
      this.#voxels.delete(key);
    }
    this.#dots.begin(this.#voxels.size);
    for (const [x, y, z] of this.#voxels.values()) this.#dots.put(x, y, z, COLOURS.map);
    this.#dots.end();
  }
}

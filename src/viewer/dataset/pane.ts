import {
  AmbientLight,
  BoxGeometry,
  Color,
  DirectionalLight,
  InstancedMesh,
  Matrix4,
  MeshLambertMaterial,
  Scene,
} from 'three';
import type { BinaryMessage } from '../../core/binary-message.js';
import { element } from '../dom.js';
import type { Colour } from '../palette.js';
import { Dots } from '../scene/dots.js';
import { drawProjection } from './projection.js';

/** One set's picture: points and their projection, or cubes. */
export class Pane extends Scene {
  readonly projection = element('canvas', { ariaLabel: 'The spherical projection' });
  readonly #dots = new Dots(2);
  readonly #cube: BoxGeometry | undefined;
  readonly #material = new MeshLambertMaterial();
  #cubes: InstancedMesh | undefined;

  constructor(voxelSize: number | undefined) {
    super();
    const sun = new DirectionalLight(0xffffff, 0.45 * Math.PI);
    sun.position.set(-2, 1, 4);
    this.#cube = voxelSize === undefined ? undefined : new BoxGeometry(voxelSize, voxelSize, voxelSize);
    this.#dots.material.size = this.#dots.pixels;
    this.add(this.#dots, sun, new AmbientLight(0xffffff, 0.6 * Math.PI));
  }

  show(sample: BinaryMessage, colourOf: (point: number) => Colour | undefined): void {
    const {
      columns: { x, y, z },
      count,
    } = sample;
    if (this.#cube) {
      this.#showCubes(this.#cube, sample, colourOf);
      return;
    }
    this.#dots.begin(count);
    for (let i = 0; i < count; i++) {
      const colour = colourOf(i);
      if (colour) this.#dots.put(x[i], y[i], z[i], colour);
    }
    this.#dots.end();
    drawProjection(this.projection, sample, colourOf);
  }

  #showCubes(
    cube: BoxGeometry,
    { columns: { x, y, z }, count }: BinaryMessage,
    colourOf: (point: number) => Colour | undefined,
  ): void {
    const cubes = new InstancedMesh(cube, this.#material, count);
    const place = new Matrix4();
    const tint = new Color();
    let drawn = 0;
    for (let i = 0; i < count; i++) {
      const colour = colourOf(i);
      if (!colour) continue;
      cubes.setMatrixAt(drawn, place.makeTranslation(x[i], y[i], z[i]));
      cubes.setColorAt(drawn++, tint.fromArray(colour).multiplyScalar(1 / 255));
    }
    this.#cubes?.removeFromParent().dispose();
    this.#cubes = Object.assign(cubes, { count: drawn, frustumCulled: false });
    this.add(cubes);
  }
}

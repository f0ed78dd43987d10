import {
  BufferAttribute,
  BufferGeometry,
  CanvasTexture,
  DynamicDrawUsage,
  Points,
  PointsMaterial,
  Sphere,
} from 'three';
import type { Colour } from '../palette.js';

function markerTexture(shape: 'disc' | 'diamond'): CanvasTexture {
  const canvas = Object.assign(document.createElement('canvas'), { width: 32, height: 32 });
  const context = canvas.getContext('2d');
  const outline = new Path2D(
    shape === 'disc' ? 'M2 16a14 14 0 1 0 28 0a14 14 0 1 0-28 0' : 'M16 2L30 16 16 30 2 16z',
  );
  if (context) {
    context.fillStyle = 'white';
    context.lineWidth = 3;
  }
  context?.fill(outline);
  context?.stroke(outline);
  return new CanvasTexture(canvas);
}

/** Points with a colour each: `begin`, `put` each, and `end`. Those with a shape are drawn over all else. */
export class Dots extends Points<BufferGeometry, PointsMaterial> {
  pixels: number;
  positions = new Float32Array(0);
  /** For each dot: the number of its point in the cloud. */
  sources = new Uint32Array(0);
  drawn = 0;
  #colours = new Uint8Array(0);

  constructor(pixels: number, shape?: 'disc' | 'diamond') {
    const marker = shape && { map: markerTexture(shape), alphaTest: 0.5, depthTest: false };
    super(
      new BufferGeometry(),
      new PointsMaterial({ vertexColors: true, sizeAttenuation: false, ...marker }),
    );
    this.pixels = pixels;
    this.frustumCulled = false;
    this.renderOrder = shape ? 1 : 0;
  }

  begin(most: number): void {
    this.drawn = 0;
    if (3 * most <= this.positions.length) return;
    const length = 3 * Math.ceil(1.3 * most);
    this.positions = new Float32Array(length);
    this.sources = new Uint32Array(length / 3);
    this.#colours = new Uint8Array(length);
    this.geometry.dispose();
    this.geometry = new BufferGeometry()
      .setAttribute('position', new BufferAttribute(this.positions, 3).setUsage(DynamicDrawUsage))
      .setAttribute('color', new BufferAttribute(this.#colours, 3, true).setUsage(DynamicDrawUsage));
    this.geometry.boundingSphere = new Sphere();
  }

  put(x: number, y: number, z: number, colour: Colour, source = 0): void {
    this.sources[this.drawn] = source;
    const at = 3 * this.drawn++;
    this.positions[at] = x;
    this.positions[at + 1] = y;
    this.positions[at + 2] = z;
    this.#colours[at] = colour[0];
    this.#colours[at + 1] = colour[1];
    this.#colours[at + 2] = colour[2];
  }

  end(): void {
    this.geometry.setDrawRange(0, this.drawn);
    for (const attribute of Object.values(this.geometry.attributes)) attribute.needsUpdate = true;
  }
}

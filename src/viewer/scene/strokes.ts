import { LineMaterial } from 'three/addons/lines/LineMaterial.js';
import { LineSegments2 } from 'three/addons/lines/LineSegments2.js';
import { LineSegmentsGeometry } from 'three/addons/lines/LineSegmentsGeometry.js';
import type { Vector3 } from '../../core/pose.js';
import type { Colour } from '../palette.js';

/** Lines that can be wider than WebGL's own. */
export class Strokes extends LineSegments2 {
  constructor(pixels: number) {
    super(new LineSegmentsGeometry(), new LineMaterial({ linewidth: pixels, vertexColors: true }));
    this.frustumCulled = false;
  }

  /** `draw` calls its argument for each line, with the points that it goes through. */
  redraw(draw: (stroke: (points: Vector3[], colour: Colour) => void) => void): void {
    const positions: number[] = [];
    const colours: number[] = [];
    draw((points, colour) => {
      const shares = colour.map((channel) => channel / 255);
      for (let i = 1; i < points.length; i++) {
        positions.push(...points[i - 1], ...points[i]);
        colours.push(...shares, ...shares);
      }
    });
    this.geometry.dispose();
    this.geometry = new LineSegmentsGeometry().setPositions(positions).setColors(colours);
    this.visible = positions.length > 0;
  }
}

/** A horizontal arc around the origin, at height `z`. */
export function arc(radius: number, z: number, from = -Math.PI, to = Math.PI): Vector3[] {
  const steps = Math.ceil((to - from) / 0.07) || 1;
  return Array.from({ length: steps + 1 }, (_, step) => {
    const angle = from + ((to - from) * step) / steps;
    return [radius * Math.cos(angle), radius * Math.sin(angle), z];
  });
}

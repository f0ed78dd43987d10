import { type Camera, Vector3 } from 'three';
import { COLOURS, css } from '../palette.js';
import type { Label } from './track-layer.js';

export interface Area {
  x: number;
  y: number;
  width: number;
  height: number;
}

const HEIGHT = 16;
const PADDING = 4;

const overlap = (a: Area, b: Area): boolean =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

/** Draws labels above their objects, within `view`. One that would cover another, or `taken`, is left out. */
export function drawLabels(
  context: CanvasRenderingContext2D,
  labels: Label[],
  camera: Camera,
  view: Area,
  taken: Area[],
): void {
  context.font = '600 11px system-ui, sans-serif';
  context.textBaseline = 'middle';
  for (const { position, text, detail, colour } of labels) {
    const { x, y, z } = new Vector3(...position).project(camera);
    const words = [text, detail].filter(Boolean).join(' · ');
    const width = context.measureText(words).width + 2 * PADDING;
    const left = (view.width * (1 + x) - width) / 2;
    const top = (view.height * (1 - y)) / 2 - HEIGHT - 6;
    const area = { x: view.x + left, y: view.y + top, width, height: HEIGHT };
    const isInside =
      Math.abs(z) < 1 && left > 0 && top > 0 && left + width < view.width && top + HEIGHT < view.height;
    if (!isInside || taken.some((other) => overlap(area, other))) continue;
    taken.push(area);
    context.fillStyle = `rgb(${COLOURS.background.join(' ')} / 85%)`;
    context.fillRect(area.x, area.y, width, HEIGHT);
    context.fillStyle = css(colour);
    context.fillText(words, area.x + PADDING, area.y + HEIGHT / 2 + 1);
  }
}

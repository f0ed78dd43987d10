import type { BinaryMessage } from '../../core/binary-message.js';
import type { Colour } from '../palette.js';

const WIDTH = 1024;
const HEIGHT = 64;

/** The scan as the sensor sees it, with ahead in the middle. Of the points in a pixel, the nearest shows. */
export function drawProjection(
  canvas: HTMLCanvasElement,
  { columns: { x, y, z }, count }: BinaryMessage,
  colourOf: (point: number) => Colour | undefined,
): void {
  const elevations = new Float32Array(count).map((_, i) => Math.atan2(z[i], Math.hypot(x[i], y[i])));
  const sorted = elevations.filter(Number.isFinite).sort();
  // Quantiles bound the elevation, so that a few outliers do not squeeze the rest.
  const [lowest, highest] = [0.001, 0.999].map((share) => sorted[Math.floor(share * sorted.length)]);
  const picture = new ImageData(WIDTH, HEIGHT);
  const ranges = new Float32Array(WIDTH * HEIGHT).fill(Number.POSITIVE_INFINITY);
  for (let i = 0; i < count; i++) {
    const column = Math.floor(WIDTH * (0.5 - Math.atan2(y[i], x[i]) / (2 * Math.PI))) % WIDTH;
    const row = Math.round(((HEIGHT - 1) * (highest - elevations[i])) / (highest - lowest));
    const pixel = row * WIDTH + column;
    const range = Math.hypot(x[i], y[i], z[i]);
    const colour = range < ranges[pixel] && colourOf(i);
    if (!colour) continue;
    ranges[pixel] = range;
    picture.data.set([...colour, 255], 4 * pixel);
  }
  Object.assign(canvas, { width: WIDTH, height: HEIGHT }).getContext('2d')?.putImageData(picture, 0, 0);
}

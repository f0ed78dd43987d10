import type { BinaryMessage } from '../../core/binary-message.js';
import { quantile } from '../../core/statistics.js';
import { GROUND_LABEL } from '../../pipeline/engine/types.js';
import type { Choices } from '../choices.js';
import { COLOURS, type Colour, distinct, RAMPS } from '../palette.js';

/** Metres above the ground under the vehicle. */
export const HEIGHT_SPAN = [-1, 6];

/** Downsamples to about 500 values, for a quick quantile. */
export function sampled(count: number, valueAt: (point: number) => number): number[] {
  const samples = Math.min(count, 499);
  return Array.from({ length: samples }, (_, i) => valueAt(Math.floor((i * count) / samples))).filter(
    Number.isFinite,
  );
}

/** Gives a lidar point's colour, from its number and its height. */
export function colouringOf(
  { columns, count }: BinaryMessage,
  by: Choices['colouring'],
): (point: number, height: number) => Colour {
  const { label, intensity, trackId } = columns;
  const [low, high] = HEIGHT_SPAN;
  if (by === 'height') return (_, height) => RAMPS.height.at((height - low) / (high - low));
  if (by === 'intensity') {
    if (!intensity) return () => COLOURS.dimOther;
    // Intensity scales differ: sensors and files count to 1, to 100, to 255 or further.
    const bright =
      quantile(
        sampled(count, (point) => intensity[point]),
        0.98,
      ) || 1;
    return (point) => RAMPS.intensity.at(intensity[point] / (1.2 * bright));
  }
  if (by === 'object') {
    return (point) => {
      if (trackId[point] > 0) return distinct(trackId[point]);
      return label[point] === GROUND_LABEL.ground ? COLOURS.dimGround : COLOURS.dimOther;
    };
  }
  return (point) => {
    if (label[point] === GROUND_LABEL.unknown) return COLOURS.unknown;
    return label[point] === GROUND_LABEL.ground ? COLOURS.ground : COLOURS.notGround;
  };
}

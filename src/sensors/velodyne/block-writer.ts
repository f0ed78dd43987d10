import type { Frame } from '../../core/frame.js';
import { RADIANS_PER_DEGREE } from '../../core/pose.js';
import { CHANNELS, FULL_TURN, type VelodyneModel } from './models.js';

/** Cosine and minus sine by azimuth, side by side. It runs past a full turn, to save a remainder. */
const HEADINGS = Float32Array.from({ length: 2 * (FULL_TURN + 256) }, (_, i) => {
  const angle = ((i >> 1) / 100) * RADIANS_PER_DEGREE;
  return i % 2 ? -Math.sin(angle) : Math.cos(angle);
});

/** Turns a block's 32 ranges into points, from tables made once per model. */
export class BlockWriter {
  readonly model: VelodyneModel;
  readonly #horizontal: Float64Array;
  readonly #vertical: Float64Array;
  readonly #shareOfStep: Float64Array;
  readonly #seconds: Float64Array;
  readonly #rings: Float64Array;

  constructor(model: VelodyneModel) {
    const { elevations, metresPerUnit } = model;
    const table = (entry: (channel: number, elevation: number) => number): Float64Array =>
      Float64Array.from({ length: CHANNELS }, (_, channel) =>
        entry(channel, elevations[channel % elevations.length]),
      );
    this.model = model;
    this.#horizontal = table((_, elevation) => metresPerUnit * Math.cos(elevation * RADIANS_PER_DEGREE));
    this.#vertical = table((_, elevation) => metresPerUnit * Math.sin(elevation * RADIANS_PER_DEGREE));
    this.#shareOfStep = table((channel) => model.channelMicroseconds(channel) / model.blockMicroseconds);
    this.#seconds = table((channel) => model.channelMicroseconds(channel) * 1e-6);
    this.#rings = table((_, elevation) => elevations.filter((other) => other < elevation).length);
  }

  /** `at` is where the block's ranges start. `echoes` is 2 if the next block holds the other return. */
  write(
    frame: Frame,
    bytes: Uint8Array,
    at: number,
    echoes: number,
    azimuth: number,
    step: number,
    time: number,
  ): void {
    frame.reserve(frame.count + echoes * CHANNELS);
    const { x, y, z } = frame;
    const intensity = frame.array('intensity');
    const ring = frame.array('ring');
    const timeOffset = frame.array('timeOffset');
    const horizontal = this.#horizontal;
    const vertical = this.#vertical;
    let count = frame.count;
    for (let channel = 0; channel < CHANNELS; channel++) {
      let previous = 0;
      for (let echo = 0; echo < echoes; echo++) {
        const source = at + 3 * channel + 100 * echo;
        const range = bytes[source] | (bytes[source + 1] << 8);
        // With a single echo both blocks repeat it.
        if (range === 0 || range === previous) continue;
        previous = range;
        const heading = 2 * ((azimuth + step * this.#shareOfStep[channel] + 0.5) | 0);
        x[count] = range * horizontal[channel] * HEADINGS[heading];
        y[count] = range * horizontal[channel] * HEADINGS[heading + 1];
        z[count] = range * vertical[channel];
        intensity[count] = bytes[source + 2];
        ring[count] = this.#rings[channel];
        timeOffset[count] = time + this.#seconds[channel];
        count++;
      }
    }
    frame.count = count;
  }
}

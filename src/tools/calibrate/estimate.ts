/** A value and its standard deviation. */
export interface Estimate {
  value: number;
  sigma: number;
}

const BLOCKS = 8;

/**
 * Fits all samples, and again with each eighth of the drive left out. The spread of those fits is an
 * uncertainty that, unlike the usual formula, allows for errors that last many frames.
 */
export function withJackknife<Sample>(samples: Sample[], fit: (samples: Sample[]) => Estimate[]): Estimate[] {
  const blocks = Math.min(BLOCKS, samples.length);
  const partial = Array.from({ length: blocks > 1 ? blocks : 0 }, (_, block) =>
    fit(samples.filter((_, i) => Math.floor((i * blocks) / samples.length) !== block)),
  );
  return fit(samples).map(({ value, sigma }, i) => {
    const spread = partial.reduce((sum, fitted) => sum + (fitted[i].value - value) ** 2, 0);
    return { value, sigma: Math.sqrt(sigma ** 2 + (spread * (blocks - 1)) / blocks) };
  });
}

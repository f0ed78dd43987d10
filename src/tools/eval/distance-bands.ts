const BAND_METRES = 10;
const BAND_COUNT = 5;
const fround = Math.fround;

export const BANDS = Array.from({ length: BAND_COUNT }, (_, band) => ({
  from: band * BAND_METRES,
  to: (band + 1) * BAND_METRES,
}));

/** Returns a point's range band, or an index past the last if it is beyond them all or on a border. */
export function bandOf(scan: Float32Array, point: number): number {
  const x = scan[4 * point];
  const y = scan[4 * point + 1];
  const z = scan[4 * point + 2];
  // In single precision, as the benchmark has it.
  const range = fround(Math.sqrt(fround(fround(fround(x * x) + fround(y * y)) + fround(z * z))));
  let band = 0;
  while (band < BAND_COUNT && !(range <= BAND_METRES * (band + 1))) band++;
  return range > 0 && range !== BAND_METRES * (band + 1) ? band : BAND_COUNT;
}

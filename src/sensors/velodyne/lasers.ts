// Where each model's lasers point by design, by laser number.
import { RADIANS_PER_DEGREE } from '../../core/pose.js';
import { type Laser, PLAIN_LASER } from './calibration.js';

function lasers(
  count: number,
  degreesOf: (laser: number) => [elevation: number, rotation?: number],
): Laser[] {
  return Array.from({ length: count }, (_, laser) => {
    const [elevation, rotation = 0] = degreesOf(laser);
    return {
      ...PLAIN_LASER,
      elevation: elevation * RADIANS_PER_DEGREE,
      rotation: rotation * RADIANS_PER_DEGREE,
    };
  });
}

const interleaved = (count: number, even: number, odd: number, step: number): Laser[] =>
  lasers(count, (laser) => [(laser % 2 ? odd : even) + Math.floor(laser / 2) * step]);

export const VLP_16_LASERS = interleaved(16, -15, 1, 2);
export const HI_RES_LASERS = interleaved(16, -10, 2 / 3, 4 / 3);
export const HDL_32E_LASERS = interleaved(32, -92 / 3, -28 / 3, 4 / 3);

const VLP_32C_ELEVATIONS = [
  -25, -1, -1.667, -15.639, -11.31, 0, -0.667, -8.843, -7.254, 0.333, -0.333, -6.148, -5.333, 1.333, 0.667,
  -4, -4.667, 1.667, 1, -3.667, -3.333, 3.333, 2.333, -2.667, -3, 7, 4.667, -2.333, -2, 15, 10.333, -1.333,
];
/** In steps of 1.4 degrees. */
const VLP_32C_ROTATIONS = [
  -1, 3, -1, 1, -1, 1, -3, 1, -1, 3, -1, 1, -3, 1, -3, 1, -1, 3, -1, 3, -3, 1, -1, 1, -1, 1, -1, 3, -3, 1, -1,
  1,
];
export const VLP_32C_LASERS = lasers(32, (laser) => [
  VLP_32C_ELEVATIONS[laser],
  1.4 * VLP_32C_ROTATIONS[laser],
]);

const VLS_128_ELEVATIONS = [
  -11.742, -1.99, 3.4, -5.29, -0.78, 4.61, -4.08, 1.31, -6.5, -1.11, 4.28, -4.41, 0.1, 6.48, -3.2, 2.19,
  -3.86, 1.53, -9.244, -1.77, 2.74, -5.95, -0.56, 4.83, -2.98, 2.41, -6.28, -0.89, 3.62, -5.07, 0.32, 7.58,
  -0.34, 5.18, -3.64, 1.75, -25, -2.43, 2.96, -5.73, 0.54, 9.7, -2.76, 2.63, -7.65, -1.55, 3.84, -4.85, 3.18,
  -5.51, -0.12, 5.73, -4.3, 1.09, -16.042, -2.21, 4.06, -4.63, 0.76, 15, -3.42, 1.97, -6.85, -1.33, -5.62,
  -0.23, 5.43, -3.53, 0.98, -19.582, -2.32, 3.07, -4.74, 0.65, 11.75, -2.65, 1.86, -7.15, -1.44, 3.95, -2.1,
  3.29, -5.4, -0.01, 4.5, -4.19, 1.2, -13.565, -1.22, 4.17, -4.52, 0.87, 6.08, -3.31, 2.08, -6.65, 1.42,
  -10.346, -1.88, 3.51, -6.06, -0.67, 4.72, -3.97, 2.3, -6.39, -1, 4.39, -5.18, 0.21, 6.98, -3.09, 4.98,
  -3.75, 1.64, -8.352, -2.54, 2.85, -5.84, -0.45, 8.43, -2.87, 2.52, -6.17, -1.66, 3.73, -4.96, 0.43,
];
const VLS_128_ROTATIONS = [-6.354, -4.548, -2.732, -0.911, 0.911, 2.732, 4.548, 6.354];
export const VLS_128_LASERS = lasers(128, (laser) => [
  VLS_128_ELEVATIONS[laser],
  VLS_128_ROTATIONS[laser % 8],
]);

/** Both blocks of an HDL-64E are wired alike: this is the rank by elevation of each pair of lasers. */
const HDL_64E_RANKS = [2, 13, 3, 0, 4, 1, 8, 5, 9, 6, 10, 7, 14, 11, 15, 12];
/** The column, out of six, in which each pair of an HDL-64E's lasers stands. */
const HDL_64E_COLUMNS = [1, 4, 3, 2, 5, 4, 1, 0, 3, 2, 5, 4, 1, 0, 3, 2];
const HDL_64E_BLOCKS = [
  { lowest: -8.5, spacing: 0.34, columns: [-5.2, -4.5, -1, -0.2, 3.3, 4.1], twin: 2.2, verticalOffset: 0.21 },
  {
    lowest: -24.7,
    spacing: 0.51,
    columns: [-8.4, -7.2, -1.7, -0.5, 5.1, 6.3],
    twin: 3.4,
    verticalOffset: 0.15,
  },
];

/** Nominal values only: each unit has its own calibration, and its ranges may be a metre from these. */
export const HDL_64E_LASERS = HDL_64E_BLOCKS.flatMap(({ lowest, spacing, columns, twin, verticalOffset }) =>
  lasers(32, (laser) => [
    lowest + spacing * (2 * HDL_64E_RANKS[laser >> 1] + (laser % 2)),
    columns[HDL_64E_COLUMNS[laser >> 1]] + twin * (laser % 2),
  ]).map((laser) => ({ ...laser, distance: 1.3, verticalOffset })),
);

import { onTestFinished } from 'vitest';
import { VehicleState } from '../../src/pipeline/vehicle-state.js';
import { BUMPER, ROOF } from './simulated.js';

const diagonal = (size, variance) =>
  Array.from({ length: size * size }, (_, i) => (i % (size + 1) ? 0 : variance));
/** Of a radar at BUMPER. */
export const fromRadar = (vx, vy) => ({
  valid: true,
  sensorVelocity: { linear: [vx, vy, 0], covariance: diagonal(3, 0.03 ** 2) },
  velocity: { linear: [vx, 0, 0], angular: [0, 0, vy / BUMPER[0]], covariance: diagonal(6, 0.05 ** 2) },
});
export const fromLidar = (vx, wz = 0, vy = 0) => ({
  valid: true,
  velocity: { linear: [vx, vy, 0], angular: [0, 0, wz], covariance: diagonal(6, 1e-5) },
});
export const [ROOF_SOURCE, FRONT_SOURCE] = [
  { id: 'roof', kind: 'lidar', mount: ROOF },
  { id: 'front', kind: 'radar', mount: BUMPER },
].map((source) => ({ ...source, doppler: {} }));
export const GYRO_SOURCE = { id: 'gyro', kind: 'gyro' };

/** The filter's state after each frame. A reading is [id, time, odometry or a measurement's values]. */
export async function fuse(sources, readings, options = undefined, warn = undefined) {
  // A lone source would not be filtered.
  const all = sources.length > 1 ? sources : [...sources, { id: 'silent', kind: 'gyro' }];
  const vehicle = new VehicleState(all, options, warn);
  onTestFinished(() => vehicle.close());
  const states = [];
  for (const [id, time, value] of readings) {
    const kind = sources.find((source) => source.id === id)?.kind;
    if (!Array.isArray(value)) states.push((await vehicle.addOdometry(id, time, value)).newest);
    else if (kind) await vehicle.addMeasurement(id, kind, { time, values: value });
  }
  return states;
}

/** Also gives each warning's sensor and code, once. */
export async function fuseWithWarnings(sources, readings, options = undefined) {
  const warnings = new Set();
  const states = await fuse(sources, readings, options, (id, code) => warnings.add(`${id} ${code}`));
  return { states, warnings: [...warnings] };
}

export const every = (step, seconds, readingsAt) =>
  Array.from({ length: Math.round(seconds / step) + 1 }, (_, i) => readingsAt(i * step)).flat();

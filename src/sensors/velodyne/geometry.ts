import { RADIANS_PER_DEGREE } from '../../core/pose.js';
import type { Warnings } from '../../core/warnings.js';
import type { Calibration, Laser } from './calibration.js';
import { needsCalibration, type VelodyneModel } from './models.js';

/** Elevations differ by less than this between units of one model, and by more between models. */
const MAX_ELEVATION_DIFFERENCE = 3 * RADIANS_PER_DEGREE;

/** Returns the calibration's lasers if they fit this model, or else the model's own. Warns of a mismatch. */
export function chooseLasers(
  model: VelodyneModel,
  calibration: Calibration | undefined,
  warnings: Warnings,
): Laser[] {
  const warn = (text: string): void => warnings.add('wrong-calibration', text);
  if (calibration && calibration.lasers.length !== model.lasers.length) {
    warn(
      `expected a calibration of ${model.lasers.length} lasers for a ${model.name}, got one of ${calibration.lasers.length}, which is not used. Give this sensor's own file.`,
    );
  } else if (calibration) {
    const { lasers, metresPerUnit = model.metresPerUnit } = calibration;
    if (Math.abs(metresPerUnit - model.metresPerUnit) > 1e-6) {
      warn(
        `the calibration gives a distance unit of ${metresPerUnit} m, but a ${model.name} counts in ${model.metresPerUnit} m, which is used instead.`,
      );
    }
    const odd = lasers.findIndex(
      ({ elevation }, laser) =>
        Math.abs(elevation - model.lasers[laser].elevation) > MAX_ELEVATION_DIFFERENCE,
    );
    if (odd >= 0) {
      const [own, given] = [model.lasers, lasers].map((all) =>
        (all[odd].elevation / RADIANS_PER_DEGREE).toFixed(1),
      );
      warn(
        `laser ${odd} of a ${model.name} points at ${own}°, but the calibration says ${given}°. It is used as it is: check that it is this sensor's file.`,
      );
    }
    return lasers;
  }
  if (needsCalibration(model)) {
    const meanwhile =
      model.family === 'hdl-64e' ? ' until it has sent that itself, in about two seconds' : '';
    warnings.add(
      'no-calibration',
      `each HDL-64E needs its own calibration, and points can be a metre off${meanwhile}. Give its db.xml as "calibration" in the config, or with --calibration.`,
    );
  }
  return model.lasers;
}

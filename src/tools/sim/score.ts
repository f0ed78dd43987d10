import type { Motion } from '../../pipeline/engine/types.js';
import { isWithinBound } from '../eval/consistency.js';
import { type Drift, distancesAlong, kittiDrift, motionError } from '../eval/drift.js';
import type { Sample } from './trial.js';

export interface TrialScore extends Drift {
  pathMetres: number;
  endErrorMetres: number;
  validPercent: number;
  /**
   * The percentage of valid frames whose 95% bound holds the truth. The speed error is also of valid frames.
   */
  withinBoundPercent: number;
  worstSpeedError: number;
}

export function scoreSamples(samples: Sample<Motion>[]): TrialScore {
  const truth = samples.map(({ truePose }) => truePose);
  const estimate = samples.map(({ result }) => result.pose);
  const valid = samples.filter(({ result }) => result.valid);
  const inside = valid.filter(({ result, trueVelocity }) => isWithinBound(result.velocity, trueVelocity));
  const speedErrors = valid.map(({ result, trueVelocity }) =>
    Math.hypot(...[0, 1].map((axis) => result.velocity.linear[axis] - trueVelocity.linear[axis])),
  );
  return {
    ...kittiDrift(truth, estimate),
    pathMetres: distancesAlong(truth)[truth.length - 1],
    endErrorMetres: motionError(truth, estimate, 0, truth.length - 1).metres,
    validPercent: (100 * valid.length) / samples.length,
    withinBoundPercent: (100 * inside.length) / valid.length,
    worstSpeedError: Math.max(0, ...speedErrors),
  };
}

import { inverse, Matrix } from 'ml-matrix';
import { type Estimate, withJackknife } from './estimate.js';

/** `measured = coefficients · unknowns`, within `sigma`. */
export interface Equation {
  coefficients: number[];
  measured: number;
  sigma: number;
}

const ROUNDS = 8;
/** In sigmas. */
const CAUCHY_WIDTH = 3;

function solve(equations: Equation[], priors: number[]): Estimate[] {
  let unknowns: number[] | undefined;
  let covariance = Matrix.eye(priors.length);
  for (let round = 0; round < ROUNDS; round++) {
    const information = Matrix.diag(priors.map((sigma) => sigma ** -2));
    const rightSide = Matrix.zeros(priors.length, 1);
    for (const { coefficients, measured, sigma } of equations) {
      const misfit = unknowns?.reduce((rest, value, i) => rest - value * coefficients[i], measured) ?? 0;
      const weight = 1 / (sigma ** 2 + (misfit / CAUCHY_WIDTH) ** 2);
      const column = Matrix.columnVector(coefficients);
      information.add(column.mmul(column.transpose()).mul(weight));
      rightSide.add(column.mul(weight * measured));
    }
    covariance = inverse(information);
    unknowns = covariance.mmul(rightSide).to1DArray();
  }
  return (unknowns ?? []).map((value, i) => ({ value, sigma: Math.sqrt(covariance.get(i, i)) }));
}

/** Least squares with Cauchy weights. The equations are in order of time. Each unknown is 0 within its prior. */
export function fitLinear(equations: Equation[], priors: number[]): Estimate[] {
  return withJackknife(equations, (some) => solve(some, priors));
}

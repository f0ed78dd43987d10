import { determinant, Matrix, SingularValueDecomposition } from 'ml-matrix';
import { InputError } from '../../core/errors.js';
import { type Pose, poseFromMatrix, type Vector3 } from '../../core/pose.js';

/** Umeyama's least squares: the scale, and then the motion, that bring `from` nearest to `to`. */
export function fitSimilarity(
  from: Vector3[],
  to: Vector3[],
  isScaled: boolean,
): { scale: number; motion: Pose } {
  const [source, target] = [from, to].map((points) => new Matrix(points));
  const [sourceMean, targetMean] = [source, target].map((points) => points.mean('column'));
  source.subRowVector(sourceMean);
  target.subRowVector(targetMean);
  const {
    leftSingularVectors: u,
    rightSingularVectors: v,
    diagonal,
  } = new SingularValueDecomposition(target.transpose().mmul(source));
  const signs = [1, 1, Math.sign(determinant(u) * determinant(v))];
  const rotation = u.mmul(Matrix.diag(signs)).mmul(v.transpose());
  const scale = isScaled
    ? diagonal.reduce((sum, value, i) => sum + value * signs[i], 0) / source.norm('frobenius') ** 2
    : 1;
  const shift = Matrix.columnVector(targetMean).sub(
    rotation.mmul(Matrix.columnVector(sourceMean)).mul(scale),
  );
  const motion = Number.isFinite(scale) ? poseFromMatrix(rotation.addColumn(shift).to1DArray()) : undefined;
  if (!motion)
    throw new InputError(
      'expected an estimate that moves, so that it can be aligned, got one that stands still.',
    );
  return { scale, motion };
}

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { inverse, Matrix } from 'ml-matrix';
import { readRows, readText } from './files.js';

export const toMatrix = (row) => Matrix.from1DArray(4, 4, [...row, 0, 0, 0, 1]);

/** In the lidar's frame: a Tr line in calib.txt says that the file has them in the camera's. */
export function truePoses(folder) {
  const line = existsSync(join(folder, 'calib.txt')) && /^Tr:(.*)/m.exec(readText(folder, 'calib.txt'));
  const cameraFromLidar = line ? toMatrix(line[1].trim().split(/\s+/).map(Number)) : Matrix.eye(4);
  return readRows(folder, 'poses.txt').map((row) =>
    inverse(cameraFromLidar).mmul(toMatrix(row)).mmul(cameraFromLidar),
  );
}

export function errorBetween(truth, estimate, from, to) {
  const step = (poses) => inverse(poses[from]).mmul(poses[to]);
  const error = inverse(step(truth)).mmul(step(estimate));
  const rotation = error.subMatrix(0, 2, 0, 2);
  const sine = Matrix.sub(rotation, rotation.transpose()).norm() / Math.sqrt(8);
  return {
    metres: Math.hypot(...error.getColumn(3).slice(0, 3)),
    degrees: (Math.asin(sine) * 180) / Math.PI,
  };
}

export const stepErrorsOf = (truth, estimate) =>
  estimate.slice(1).map((_, i) => errorBetween(truth, estimate, i, i + 1));

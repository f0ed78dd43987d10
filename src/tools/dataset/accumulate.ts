import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { bytesOf } from '../../core/bytes.js';
import { InputError } from '../../core/errors.js';
import { withFile } from '../../core/file-errors.js';
import { between, type Pose, toMatrixRows } from '../../core/pose.js';
import { calibBeside, readLidarPoses } from '../../io/table/pose-files.js';
import { ArrayFiles } from './array-file.js';
import { writeWhole } from './destination.js';
import { filesIn, type Sequence } from './layout.js';

interface HeldScan {
  pose: Pose;
  points: Float32Array;
  labels?: Uint32Array;
}

function moved(points: Float32Array, pose: Pose): Float32Array {
  const m = toMatrixRows(pose);
  const result = points.slice();
  for (let at = 0; at < points.length; at += 4) {
    for (let row = 0; row < 3; row++)
      result[at + row] =
        m[4 * row] * points[at] +
        m[4 * row + 1] * points[at + 1] +
        m[4 * row + 2] * points[at + 2] +
        m[4 * row + 3];
  }
  return result;
}

/** Writes each scan followed by up to `length - 1` earlier ones, newest first, in its own frame. */
export function accumulate(sequence: Sequence, out: string, length: number, onScan: () => void): void {
  const scans = filesIn([sequence], 'velodyne', '.bin');
  const posesPath = join(sequence.folder, 'poses.txt');
  const to = join(out, sequence.place);
  const { poses } = readLidarPoses(posesPath, calibBeside(posesPath));
  const hasLabels = existsSync(join(sequence.folder, 'labels'));
  const scanFiles = new ArrayFiles(Float32Array);
  const labelFiles = new ArrayFiles(Uint32Array);
  const held = [] as HeldScan[];
  for (const [index, { name, path }] of scans.entries()) {
    // The pose is looked up by the scan's number, so that a missing scan does not shift the others.
    const row = /^\d{1,8}$/.test(name) ? Number(name) : index;
    const pose = poses[row];
    const points = scanFiles.read(path).slice();
    if (!pose)
      throw new InputError(
        `${posesPath}: expected a pose for scan ${name} in row ${row + 1}, got ${poses.length} rows.`,
      );
    if (points.length % 4 !== 0)
      throw new InputError(`${path}: expected 16 bytes a point, got ${points.byteLength} bytes.`);
    const labelPlace = join('labels', `${name}.label`);
    const labels = hasLabels
      ? labelFiles.read(join(sequence.folder, labelPlace), { count: points.length / 4, as: path }).slice()
      : undefined;
    held.unshift({ pose, points, labels });
    held.splice(length);
    const clouds = held.map((scan, age) =>
      age === 0 ? points : moved(scan.points, between(pose, scan.pose)),
    );
    writeWhole(join(to, 'velodyne', `${name}.bin`), Buffer.concat(clouds.map(bytesOf)));
    if (hasLabels)
      writeWhole(
        join(to, labelPlace),
        Buffer.concat(held.flatMap((scan) => (scan.labels ? [bytesOf(scan.labels)] : []))),
      );
    onScan();
  }
  for (const name of ['poses.txt', 'calib.txt', 'times.txt']) {
    const from = join(sequence.folder, name);
    if (existsSync(from))
      writeWhole(
        join(to, name),
        withFile('read', from, () => readFileSync(from)),
      );
  }
}

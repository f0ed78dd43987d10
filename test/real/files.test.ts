import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { toMatrixRows } from '../../src/core/pose.js';
import { parseTextFile } from '../../src/io/files.js';
import { parsePoses } from '../../src/io/table/pose-file.js';
import { cliOk } from '../support/cli.js';
import { dataPath, describeWithData, folderWith, readJson, readRows, readText } from '../support/files.js';
import { distance, readAll, sum } from '../support/frames.js';

describeWithData('PCD files', () => {
  it("give PCL's counts, first point and mean", async () => {
    const all = readJson(dataPath('pcd/expected.json'));
    expect(Object.keys(all)).toHaveLength(readdirSync(dataPath('pcd')).length - 1);
    for (const [name, expected] of Object.entries(all)) {
      const [[frame], out] = [(await readAll(dataPath('pcd', name))).frames, folderWith()];
      await cliOk('convert', dataPath('pcd', name), '--out', out, '--to', 'csv');
      const lines = readText(out, 'points.csv').trim().split('\n').slice(1);
      const points = lines.map((line) => line.split(',').slice(2, 5).map(Number));
      expect([name, frame.count, points.length]).toEqual([name, expected.points, expected.finite]);
      if (points.length === 0) continue;
      const mean = [0, 1, 2].map((axis) => sum(points.map((point) => point[axis])) / points.length);
      expect(distance(points[0], expected.first_finite), name).toBeLessThan(1e-6);
      expect(distance(mean, expected.mean_finite), name).toBeLessThan(1e-6);
    }
  });
});

describeWithData('pose files', () => {
  it.each([
    'trajectories/truth/09.txt',
    'trajectories/truth/10.txt',
    'trajectories/estimates/example_0/09.txt',
    'trajectories/estimates/example_1/10.txt',
    'kitti-odometry-04/poses.txt',
    'kitti-raw-0005/poses.txt',
    'semantickitti/sequences/00/poses.txt',
    'argoverse2/poses.txt',
  ])('%s gives its matrices', (name) => {
    const [{ poses, frames }, rows] = [parseTextFile(dataPath(name), parsePoses), readRows(dataPath(name))];
    expect(poses).toHaveLength(rows.length);
    expect(frames).toEqual(rows[0].length === 13 ? rows.map(([frame]) => frame) : undefined);
    const errors = poses.map((pose, i) => distance(toMatrixRows(pose), rows[i].slice(-12)));
    expect(Math.max(...errors)).toBeLessThan(1e-4);
  });
});

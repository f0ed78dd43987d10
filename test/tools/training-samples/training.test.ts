import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { IDENTITY, poseFromMount } from '../../../src/core/pose.js';
import { median } from '../../../src/core/statistics.js';
import { writeKittiScan } from '../../../src/io/cloud/kitti.js';
import { parseNpy } from '../../../src/io/cloud/npy-header.js';
import { groundF1, labelScan } from '../../../src/tools/sim/ground-trial.js';
import { interpolateGrid } from '../../../src/tools/training-samples/interpolate.js';
import { simulatedSample } from '../../../src/tools/training-samples/samples.js';
import { targetOfPoints } from '../../../src/tools/training-samples/targets.js';
import { cli, cliOk, expectRefusal } from '../../support/cli.js';
import { labelFile } from '../../support/dataset.js';
import { folderWith } from '../../support/files.js';
import { needs } from '../../support/optional.js';
import { python, pythonOk } from '../../support/python.js';

const [GROUND_POINTS, GROUND_HEIGHT, TARGET, WEIGHT] = [5, 6, 8, 9];

function planesOf(path) {
  const { shape, data } = parseNpy(readFileSync(path));
  const [values, cells] = [new Float32Array(Uint8Array.from(data).buffer), shape[1] * shape[2]];
  return Array.from({ length: shape[0] }, (_, i) => [...values.subarray(i * cells, (i + 1) * cells)]);
}

/** If the inputs and the target were in different frames, they would be decimetres apart. */
function expectTargetOnGround(path) {
  const planes = planesOf(path);
  const gaps = planes[TARGET].flatMap((height, cell) =>
    planes[GROUND_POINTS][cell] > 0 ? [Math.abs(height - planes[GROUND_HEIGHT][cell])] : [],
  );
  expect(gaps.length).toBeGreaterThan(100);
  expect(median(gaps)).toBeLessThan(0.025);
  return planes;
}

it('interpolation keeps what is known, and lays a slope through a hole', () => {
  const slope = new Float32Array(40 * 30).map((_, cell) => 0.1 * (cell % 40) - 0.05 * Math.floor(cell / 40));
  const isHole = (cell) => Math.hypot((cell % 40) - 20, cell / 40 - 15) < 10;
  const filled = interpolateGrid(
    slope.map((height, cell) => (isHole(cell) ? Number.NaN : height)),
    40,
  );
  for (const [cell, height] of slope.entries())
    expect(Math.abs(filled[cell] - height)).toBeLessThanOrEqual(isHole(cell) ? 0.02 : 0);
});

it('a target leaves out a cell of reflections, and does not count what is far from any point', () => {
  const layout = { columns: 20, rows: 20, cellSize: 1, xMin: 0, yMin: 0 };
  const points = Array.from({ length: 100 }, (_, i) => [
    (i % 10) + 0.5,
    Math.floor(i / 10) + 0.5,
    i === 55 ? -3 : -1,
  ]);
  const { heights, weights } = targetOfPoints(points, poseFromMount([0, 0, 1.5, 0, 0, 0]), layout);
  expect(new Set(heights)).toEqual(new Set([0.5]));
  expect([0, 105, 11, 19].map((cell) => weights[cell])).toEqual([1, 0.2, 0.2, 0].map(Math.fround));
  expect(targetOfPoints([], IDENTITY, layout)).toBeUndefined();
});

it('prepares plain and augmented samples of labelled scans', async () => {
  const { frame, isGround } = simulatedSample(4);
  const folder = folderWith({
    'drive/velodyne/a.bin': writeKittiScan(frame),
    'drive/labels/a.label': labelFile(isGround.map((is) => (is ? 40 : 50))),
  });
  const out = join(folder, 'samples');
  await cliOk('gndnet', 'prepare', join(folder, 'drive'), '--out', out, '--copies', 3);
  const samples = [0, 1, 2, 3].map((copy) => expectTargetOnGround(join(out, `drive-a-${copy}.npy`)));
  expect(new Set(samples.map((planes) => planes[GROUND_POINTS].join())).size).toBe(4);
  expect(samples[0][WEIGHT]).toContain(0);

  const bare = folderWith({
    'velodyne/a.bin': writeKittiScan(frame),
    'labels/a.label': labelFile(isGround.map(() => 50)),
  });
  expectRefusal(await cli('gndnet', 'prepare', bare, '--out', out), 1, /expected scans with ground/);
});

it('trains, resumes to the very same weights, and exports a model that the engine runs', async () => {
  needs('torch', 'onnx');
  const folder = folderWith();
  const [samples, whole, broken, model] = ['samples', 'whole.pt', 'broken.pt', 'model.onnx'].map((name) =>
    join(folder, name),
  );
  await cliOk('gndnet', 'simulate', '--out', samples, '--scans', 4, '--seed', 3);
  const names = readdirSync(samples).filter((name) => name.endsWith('.npy'));
  expect(names).toHaveLength(4);
  for (const name of names) expectTargetOnGround(join(samples, name));

  const train = [
    'training/train.py',
    samples,
    '--epochs',
    60,
    '--batch-size',
    2,
    '--intensity',
    '--validation',
    samples,
  ];
  const { stdout } = await pythonOk(...train, '--out', whole);
  const errors = [...stdout.matchAll(/error ([\d.]+)/g)].map(([, error]) => Number(error));
  expect(errors.at(-1)).toBeLessThan(0.95 * errors[0]);

  await pythonOk(...train, '--out', broken, '--stop-after', 12);
  expectRefusal(
    await python(...train, '--out', broken, '--width', 4),
    1,
    /begun with width 8, and now it is 4/,
  );
  expect((await pythonOk(...train, '--out', broken)).stdout).toMatch(/^Resuming after epoch 12\nEpoch 13 /);
  await pythonOk('training/export.py', whole, '--out', `${model}.whole`);
  await pythonOk('training/export.py', broken, '--out', model);
  expect(readFileSync(model).equals(readFileSync(`${model}.whole`))).toBe(true);

  const sample = simulatedSample(4);
  await labelScan(sample.frame, { ground: { method: 'gndnet', model } });
  expect(groundF1([sample])).toBeGreaterThan(95);
});

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { quantile } from '../../../src/core/statistics.js';
import { writeKittiScan } from '../../../src/io/cloud/kitti.js';
import { labelScan, scanOf } from '../../../src/tools/sim/ground-trial.js';
import { LIDARS } from '../../../src/tools/sim/lidar-makes.js';
import { Terrain } from '../../../src/tools/sim/terrain.js';
import { expectRefusal } from '../../support/cli.js';
import { folderWith, readTyped } from '../../support/files.js';
import { frameOf, pointsOf } from '../../support/frames.js';
import { needs } from '../../support/optional.js';
import { python, pythonOk } from '../../support/python.js';

const HEIGHT = 1.733;
const MOUNT = [0, 0, HEIGHT, 0, 0, 0];
const AUTHORS = {
  pc_range: [-47, -50, -4, 53, 50, 4],
  voxel_size: 1,
  max_points_voxel: 100,
  input_features: 4,
  with_distance: false,
  use_norm: false,
};
/** Its sides are odd after one pooling, and differ. */
const SMALL = {
  pc_range: [-10, -9, -2, 15, 12.5, 1],
  voxel_size: 0.5,
  max_points_voxel: 20,
  input_features: 3,
  with_distance: true,
  use_norm: true,
};

it.each([
  ["the authors' settings", AUTHORS],
  ['no intensity, with distance and normalisation, on an odd grid', SMALL],
])('a converted checkpoint gives the heights that PyTorch does: %s', async (_, config) => {
  needs('torch', 'onnx');
  const { frame: simulated } = scanOf(new Terrain('kerbs'), LIDARS[32], MOUNT);
  const rows = pointsOf(simulated).map((point, i) => [...point, (i % 97) / 100]);
  const frame = frameOf(rows, 0, ['intensity']);
  const folder = folderWith({ 'scan.bin': writeKittiScan(frame) });
  await pythonOk(
    'test/tools/training-samples/published_network.py',
    folder,
    JSON.stringify({ ...config, lidar_height: HEIGHT }),
  );
  const model = join(folder, 'model.onnx');
  const { pc_range: range, voxel_size: size } = config;
  const flags = ['--pc-range', ...range, '--voxel-size', size, '--max-points-voxel', config.max_points_voxel];
  if (config.with_distance) flags.push('--with-distance');
  await pythonOk('training/convert.py', join(folder, 'checkpoint.pth.tar'), '--out', model, ...flags);

  const cells = 120;
  const settings = {
    mount: MOUNT,
    ground: { method: 'gndnet', model, gridCells: cells, gridCellSize: size },
  };
  const { heights } = (await labelScan(frame, settings)).ground.grid;
  const expected = [...readTyped(Float32Array, folder, 'heights.f32')];
  const columns = (range[3] - range[0]) / size;
  const corner = (cells / 2 + range[1] / size) * cells + cells / 2 + range[0] / size;
  const errors = expected.map((height, cell) =>
    Math.abs(height - heights[corner + Math.floor(cell / columns) * cells + (cell % columns)]),
  );
  const spread = quantile(expected, 0.99) - quantile(expected, 0.01);
  expect(spread).toBeGreaterThan(0.5);
  expect(Math.max(...errors)).toBeLessThan(1e-4 * spread);

  const withoutIntensity = labelScan(frameOf(rows), settings);
  if (config.input_features === 4) await expect(withoutIntensity).rejects.toThrow(/points with intensity/);
  else expect((await withoutIntensity).ground.grid.heights).toEqual(heights);
});

it('refuses a checkpoint that would run code, and one without the weights', async () => {
  needs('torch', 'onnx');
  const folder = folderWith();
  const [path, marker, out] = ['checkpoint', 'marker', 'model.onnx'].map((name) => join(folder, name));
  const save = (content) =>
    pythonOk(
      '-c',
      `import os, sys, torch\nclass Odd:\n  __reduce__ = lambda _: (os.mkdir, (sys.argv[2],))\ntorch.save(${content}, sys.argv[1])`,
      path,
      marker,
    );
  await save("{'state_dict': Odd()}");
  expectRefusal(await python('training/convert.py', path, '--out', out), 1, /only tensors.*mkdir/);
  await pythonOk(
    '-c',
    'import sys, torch; torch.jit.save(torch.jit.script(torch.nn.ReLU()), sys.argv[1])',
    path,
  );
  expectRefusal(await python('training/convert.py', path, '--out', out), 1, /only tensors.*__torch__/);
  await save("{'state_dict': {}}");
  expectRefusal(
    await python('training/convert.py', path, '--out', out),
    1,
    /expected the weights voxel_feature/,
  );
  expect([marker, out].filter(existsSync)).toEqual([]);
});

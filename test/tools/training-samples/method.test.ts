import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { add, rotate } from '../../../src/core/pose.js';
import { median } from '../../../src/core/statistics.js';
import { writeKittiScan } from '../../../src/io/cloud/kitti.js';
import { SHIPPED_MODEL } from '../../../src/pipeline/engine/ground-model.js';
import { GROUND_MOUNTS, groundF1, labelScan, scanOf } from '../../../src/tools/sim/ground-trial.js';
import { LIDARS } from '../../../src/tools/sim/lidar-makes.js';
import { Terrain } from '../../../src/tools/sim/terrain.js';
import { simulatedSample } from '../../../src/tools/training-samples/samples.js';
import { errorsWhereUnseen, meanErrors } from '../../../src/tools/training-samples/trial.js';
import { cli, cliOk, expectRefusal, MAIN, start } from '../../support/cli.js';
import { folderWith, readText } from '../../support/files.js';
import { frameOf, pointsOf, processAll, sum } from '../../support/frames.js';
import { userProject } from '../../support/project.js';
import { LOOPBACK_LIDAR, serve } from '../../support/service.js';

const GNDNET = { method: 'gndnet' };
const kerbs = () => scanOf(new Terrain('kerbs'), LIDARS[32], GROUND_MOUNTS.roof);
const scanFolder = (files = {}) => folderWith({ 'scans/0.bin': writeKittiScan(kerbs().frame), ...files });
const runIn = (folder) => ['run', join(folder, 'scans'), '--out', join(folder, 'out')];

it.each(['ramps', 'banked', 'ceiling'])(
  'labels %s, and gives heights in the frame of the vehicle',
  async (name) => {
    const [terrain, mount] = [new Terrain(name, 21), GROUND_MOUNTS.tilted];
    const scan = scanOf(terrain, LIDARS[64], mount);
    const { ground } = await labelScan(scan.frame, {
      mount,
      ground: { ...GNDNET, gridCells: 60, gridCellSize: 0.5 },
    });
    expect(groundF1([scan])).toBeGreaterThan(97);
    const { position, orientation } = terrain.poseAt(0);
    const errors = Array.from(ground.grid.heights, (z, cell) => {
      const middle = [(cell % 60) - 29.5, Math.floor(cell / 60) - 29.5].map((cells) => cells / 2);
      const [x, y, height] = add(position, rotate(orientation, [...middle, z]));
      return Math.abs(height - terrain.heightAt(x, y));
    });
    expect(median(errors)).toBeLessThan(0.03);
    const where = (isWanted) => median(errors.filter((_, cell) => isWanted(ground.grid.confidences[cell])));
    const middling = median([...ground.grid.confidences]);
    expect(where((confidence) => confidence > middling)).toBeLessThan(
      where((confidence) => confidence <= middling),
    );
  },
);

it('guesses hidden ground better than interpolation, in landscapes that it was not trained on', async () => {
  const cells = [];
  for (let seed = 700_000; seed < 700_012; seed++)
    cells.push(...(await errorsWhereUnseen(simulatedSample(seed))));
  const { gndnet, interpolated } = meanErrors(cells);
  expect(gndnet).toBeLessThan(interpolated);
});

it('accounts for every point, whatever values are among them', async () => {
  const sound = pointsOf(scanOf(new Terrain('puddles'), LIDARS[16], GROUND_MOUNTS.roof).frame);
  const odd = fc.oneof(fc.float(), fc.float({ min: -90, max: 90 }), fc.constantFrom(-52, 52, 0));
  const frames = fc
    .sample(fc.array(fc.tuple(odd, odd, odd), { maxLength: 200, size: 'max' }), 20)
    .flatMap((points) => [frameOf(points), frameOf([...sound, ...points])]);
  for (const [i, { ground }] of (await processAll('lidar', frames, { ground: GNDNET })).entries()) {
    const labels = [...frames[i].labels.subarray(0, frames[i].count)];
    const counts = [49, 0, 99].map((label) => labels.filter((one) => one === label).length);
    expect(counts.slice(0, 2)).toEqual([ground.groundPoints, sum(Object.values(ground.unknownReasons))]);
    expect(sum(counts)).toBe(labels.length);
    expect(ground.grid.confidences.every((confidence) => confidence >= 0 && confidence <= 1)).toBe(true);
  }
});

it('takes more for ground at a higher modelThreshold', async () => {
  const { frame } = kerbs();
  const countAt = async (modelThreshold) =>
    (await labelScan(frame, { ground: { ...GNDNET, modelThreshold } })).ground.groundPoints;
  expect(await countAt(0.4)).toBeGreaterThan(await countAt(0));
  expect(await countAt(0.12)).toBe(await countAt(0));
});

it('finds a model beside its config, and obstacles on its ground', async () => {
  const folder = scanFolder({
    'own.onnx': readFileSync(SHIPPED_MODEL),
    'car.yaml': 'ground: { method: gndnet, model: own.onnx }',
  });
  await cliOk(...runIn(folder), '--config', join(folder, 'car.yaml'));
  expect(readText(folder, 'out', 'obstacles.csv').split('\n').length).toBeGreaterThan(10);
});

it('does not take the results of a model for done once the file has changed', async () => {
  const folder = folderWith({
    'drive/velodyne/0.bin': writeKittiScan(kerbs().frame),
    'own.onnx': readFileSync(SHIPPED_MODEL),
  });
  const settings = ['--set', 'ground.method=gndnet', '--set', `ground.model=${join(folder, 'own.onnx')}`];
  const call = ['dataset', 'run', join(folder, 'drive'), '--out', join(folder, 'out'), ...settings];
  await cliOk(...call);
  appendFileSync(join(folder, 'own.onnx'), ' ');
  expectRefusal(await cli(...call), 2, /sequence or model/);
});

it('says what is wrong with a model or a runtime', async () => {
  const shipped = readFileSync(SHIPPED_MODEL).toString('latin1');
  const edited = (from, to) => Buffer.from(shipped.replace(from, to), 'latin1');
  const folder = scanFolder({
    text: 'no model',
    newer: edited('groundspeedFormat\x12\x011', 'groundspeedFormat\x12\x012'),
    narrower: edited('columns\x12\x03104', 'columns\x12\x03100'),
  });
  const call = [...runIn(folder), '--set', 'ground.method=gndnet'];
  for (const [name, reason] of Object.entries({
    missing: /exist/,
    text: /parsing failed/,
    newer: /"groundspeedFormat" to be 1, got 2/,
    narrower: /invalid dimensions/,
  })) {
    const refusal = await cli(...call, '--set', `ground.model=${join(folder, name)}`);
    expectRefusal(refusal, 2, reason);
    expect(refusal.stderr).toContain(`cannot use the ground model ${join(folder, name)}`);
  }
  const noLibrary = start(process.execPath, [MAIN, ...call], {
    GROUNDSPEED_ONNXRUNTIME: join(folder, 'text'),
  });
  expectRefusal(await noLibrary.done, 2, /cannot load ONNX Runtime/);
});

it('can be chosen while the service runs, but a request cannot name a file', async () => {
  const service = await serve({ roof: LOOPBACK_LIDAR });
  const patch = (ground) => service.send('PATCH', '/v1/parameters', { ground });
  expect((await patch(GNDNET)).yaml).toContain('method: gndnet');
  expect((await patch({ model: SHIPPED_MODEL })).message).toMatch(/ground.model in the config/);
});

describe('in a default install', () => {
  const { installed } = userProject();
  it('says how to install the runtime', async () => {
    const call = [
      join(installed, 'dist/cli/main.js'),
      ...runIn(scanFolder()),
      '--set',
      'ground.method=gndnet',
    ];
    expectRefusal(
      await start(process.execPath, call, { NODE_PATH: '' }).done,
      2,
      /not installed. Run "npm install .*onnxruntime-node"/,
    );
    expect(readFileSync(join(installed, 'models/ground.onnx')).equals(readFileSync(SHIPPED_MODEL))).toBe(
      true,
    );
  });
});

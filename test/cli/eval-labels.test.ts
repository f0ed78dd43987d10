import { expect, it } from 'vitest';
import { writeNpy } from '../../src/io/cloud/npy-writer.js';
import { cli, cliOk, expectRefusal } from '../support/cli.js';
import { bytesAs, instance, json, labelFile, runs, scanFile } from '../support/dataset.js';
import { fileWith, folderWith } from '../support/files.js';

const [CAR, PERSON, ROAD, MARKING, BUILDING, VEGETATION, MOVING_CAR] = [10, 30, 40, 60, 50, 70, 252];
const about = (value) => expect.closeTo(value, 9);
const datasetOf = (truth, said, others = {}) =>
  folderWith({
    'sequences/08/labels/000000.label': labelFile(truth),
    'sequences/08/predictions/000000.label': labelFile(said),
    ...others,
  });

it('scores classes, with unlabelled truth left out and absent classes as 0', async () => {
  const truth = runs([CAR, 4], [instance(MOVING_CAR, 7), 2], [ROAD, 4], [0, 5]);
  const said = runs([CAR, 5], [ROAD, 3], [MARKING, 1], [0, 1], [CAR, 5]);
  const ranges = runs([5, 6], [15, 3], [10, 1], [60, 5]);
  const folder = datasetOf(truth, said, {
    'sequences/08/velodyne/000000.bin': scanFile(ranges.map((x) => [x])),
  });
  const scores = await json('eval', 'semantics', folder, '--by-distance');
  expect(scores).toMatchObject({ scans: 1, iou: { car: about(5 / 6), road: about(3 / 5), person: 0 } });
  expect([scores.meanIou, scores.accuracy]).toEqual([about((5 / 6 + 3 / 5) / 19), about(8 / 9)]);
  expect(scores.byDistance.map(({ iou }) => iou.road)).toEqual([0, 1, 0, 0, 0]);
  expect((await json('eval', 'semantics', folder, '--limit', 5)).iou.car).toBe(1);
  expect((await cliOk('eval', 'semantics', folder)).stdout).toMatch(/^car +83\.33$/m);
});

it("scores moving objects, also from run's own folder", async () => {
  const truth = folderWith({ 'labels/a.label': labelFile(runs([MOVING_CAR, 4], [CAR, 4], [1, 2])) });
  const results = folderWith({ 'moving/a.label': labelFile(runs([251, 3], [9, 4], [251, 3])) });
  expect(await json('eval', 'mos', truth, results)).toEqual({ scans: 1, movingIou: about(3 / 5) });
});

it('matches segments by their whole label, and forgives small ones without a match', async () => {
  const truth = runs(
    [instance(CAR, 1), 100],
    [instance(CAR, 2), 100],
    [instance(PERSON, 40_000), 10],
    [ROAD, 90],
    [MARKING, 30],
    [0, 50],
  );
  const said = runs(
    [instance(CAR, 9), 80],
    [instance(CAR, 3), 20],
    [instance(CAR, 4), 50],
    [instance(CAR, 5), 50],
    [instance(PERSON, 1), 10],
    [ROAD, 170],
  );
  const folder = datasetOf(truth, said);
  const { classes, things, pqDagger } = await json('eval', 'panoptic', folder);
  // The second car is cut in exact halves, so it is missed, and both halves are false.
  expect(classes).toMatchObject({
    car: { sq: about(0.8), rq: about(1 / 2.5), iou: 1 },
    person: { pq: 1 },
    road: { pq: about(0.75), iou: 1 },
  });
  expect([things.pq, pqDagger]).toEqual([about(1.32 / 8), about(2.32 / 19)]);
  expect((await json('eval', 'panoptic', folder, '--min-points', 1)).classes.road.rq).toBeCloseTo(1 / 1.5, 9);
});

it('scores voxels that are neither invalid nor unlabelled', async () => {
  const voxelsWith = (said) =>
    folderWith({
      'sequences/08/voxels/0.label': bytesAs(Uint16Array, [CAR, CAR, CAR, ROAD, 0, 0, 1, CAR]),
      'sequences/08/voxels/0.invalid': Buffer.of(0b1000_0000),
      'sequences/08/predictions/0.label': bytesAs(Uint16Array, said),
    });
  expect(await json('eval', 'completion', voxelsWith([0, CAR, 0, CAR, ROAD, 0, CAR, CAR]))).toMatchObject({
    precision: about(3 / 4),
    recall: about(3 / 4),
    completionIou: about(3 / 5),
    iou: { car: about(2 / 4), road: 0 },
  });
  expectRefusal(
    await cli('eval', 'completion', voxelsWith([0, 1, 0, 0, 0, 0, 0, 0])),
    1,
    /0.label: expected 0 for empty.*got 1/,
  );
});

it('scores the ground with and without vegetation, by distance, and its height', async () => {
  const truth = folderWith({
    'labels/a.label': labelFile([ROAD, ROAD, ROAD, ROAD, VEGETATION, BUILDING, 0]),
    'velodyne/a.bin': scanFile([
      [0.5, -0.5, -1.6],
      [0.6, -0.6, -1.8],
      [-0.5, 0.5, -1.7],
      [15],
      [1],
      [1],
      [1],
    ]),
  });
  const results = folderWith({
    'labels/a.label': labelFile([49, instance(49, 3), 49, 0, 49, 99, 49]),
    'ground/a.npy': writeNpy([Float32Array.of(0, -1.5, Number.NaN, 0), new Float32Array(4)], [2, 2, 2]),
  });
  expect(await json('eval', 'ground', truth, results)).toMatchObject({
    all: { precision: 0.75, recall: 0.75, f1: 0.75, iou: 0.6 },
    withoutVegetation: { precision: 1, recall: 0.75 },
    byDistance: [{ recall: 1 }, { recall: 0 }, {}, {}, {}],
    elevation: { cells: 2, covered: 0.5, rmseMetres: expect.closeTo(0.2, 6) },
  });
});

it('takes classes and splits from a label config, and says what is wrong with one', async () => {
  const yaml = `labels: { 0: none, 10: "a\\e[2Jthing", 40: floor }
learning_map: { 0: 0, 10: 1, 40: 2 }
learning_map_inv: { 0: 0, 1: 10, 2: 40 }
learning_ignore: { 0: True }
split: { mine: [8] }
`;
  const folder = datasetOf([CAR, ROAD, ROAD], [CAR, CAR, ROAD]);
  const score = (text) =>
    cli('eval', 'semantics', folder, '--split', 'mine', '--labels', fileWith('labels.yaml', text));
  expect((await score(yaml)).stdout).toMatch(/a\?\[2Jthing +50.00\nfloor +50.00\nMean +50.00/);
  expectRefusal(
    await score(yaml.replace('40: 2', '40: 3')),
    2,
    /line 2: expected learning_map.40 to be a class.*below 3, got 3/,
  );
  expectRefusal(
    await score(yaml.replace('1: 10,', '5: 10,')),
    2,
    /keys of learning_map_inv.*up to 2, got "5"/,
  );
  expectRefusal(await score(yaml.replace(', 40: floor', '')), 2, /a name for the id 40/);
  expectRefusal(await score('labels: {}'), 2, /expected learning_map to be/);
  expectRefusal(await score(yaml.replace('mine', 'other')), 2, /splits other, got "mine"/);
});

it('pairs files by name, and names those that are missing, extra or of another size', async () => {
  const one = labelFile([CAR]);
  const score = (others) => cli('eval', 'semantics', datasetOf([CAR], [CAR], others));
  const extra = { 'sequences/08/predictions/000002.label': one };
  expectRefusal(
    await score({ 'sequences/08/labels/000001.label': one, ...extra }),
    1,
    /got none at \S+predictions\/000001.label/,
  );
  expect(await score(extra)).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/left out: \S+000002.label/),
  });
  expectRefusal(
    await score({ 'sequences/08/predictions/000000.label': labelFile([1, 2]) }),
    1,
    /expected 4 bytes, to fit.*got 8/,
  );
  const folder = datasetOf([CAR], [CAR]);
  expectRefusal(
    await cli('eval', 'mos', folder, '--split', 'train'),
    1,
    /sequences 00, 01.*of the split train, got 08/,
  );
  // The truth is never scored against itself.
  expectRefusal(
    await cli('eval', 'ground', folderWith({ 'labels/a.label': one })),
    1,
    /predictions\/a.label/,
  );
});

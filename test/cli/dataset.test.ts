import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { cli, cliOk, expectRefusal } from '../support/cli.js';
import { instance, json, labelFile, scanFile } from '../support/dataset.js';
import { fileWith, folderWith, readText, readTyped } from '../support/files.js';
import { kittiFiles } from '../support/simulated.js';

const inSequence = (name, files) =>
  Object.fromEntries(Object.entries(files).map(([path, content]) => [`sequences/${name}/${path}`, content]));
const labelsAt = (...parts) => [...readTyped(Uint32Array, ...parts)];
const LABELS = [instance(252, 40_000), 40, 60, 52];

it('counts files and classes, and shows ids that are not listed', async () => {
  const folder = folderWith({
    ...inSequence('00', {
      'labels/0.label': labelFile([40, 40, instance(10, 1)]),
      'velodyne/0.bin': '',
      'velodyne/1.bin': '',
    }),
    ...inSequence('08', { 'labels/0.label': labelFile([777]) }),
  });
  expect(await json('dataset', 'count', folder)).toMatchObject({
    scans: 2,
    labels: 2,
    sequences: [
      { split: 'train', scans: 2 },
      { split: 'valid', scans: 0 },
    ],
  });
  const { classes, sequences } = await json('dataset', 'content', folder, '--sequences', '0,8');
  expect(classes.filter(({ points }) => points > 0)).toEqual([
    { id: 10, name: 'car', points: 1, share: 0.25 },
    { id: 40, name: 'road', points: 2, share: 0.5 },
    { id: 777, name: null, points: 1, share: 0.25 },
  ]);
  expect(sequences['08'].at(-1).share).toBe(1);
});

it('remaps into another folder and back, and keeps the instances', async () => {
  const [folder, out, back] = [
    folderWith(inSequence('03', { 'labels/a.label': labelFile(LABELS) })),
    folderWith(),
    folderWith(),
  ];
  await cliOk('dataset', 'remap', folder, '--out', out);
  await cliOk('dataset', 'remap', out, '--out', back, '--inverse');
  expect([folder, out, back].map((root) => labelsAt(root, 'sequences/03/labels/a.label'))).toEqual([
    LABELS,
    [instance(1, 40_000), 9, 9, 0],
    [instance(10, 40_000), 40, 40, 0],
  ]);
});

it('remaps in place only when asked, and then all files or none', async () => {
  const folder = folderWith({
    'predictions/a.label': labelFile([10]),
    'predictions/b.label': labelFile([40]),
  });
  const remap = (...flags) => cli('dataset', 'remap', folder, '--predictions', ...flags);
  const link = join(folderWith(), 'link');
  symlinkSync(folder, link);
  expectRefusal(await remap(), 2, /--out FOLDER or --in-place/);
  expectRefusal(await remap('--out', link), 2, /would be overwritten/);
  expect((await remap('--in-place')).code).toBe(0);
  expectRefusal(await remap('--in-place'), 1, /b.label.*got 9. It may have been remapped already/);
  expect(['a', 'b'].map((name) => labelsAt(folder, `predictions/${name}.label`))).toEqual([[1], [9]]);
});

it("joins scans by the camera's poses, newest first, also across a missing scan", async () => {
  // The camera's z is the lidar's x, so the lidar goes 2 m ahead with each scan.
  const folder = folderWith({
    'poses.txt': [0, 2, 4, 6].map((z) => `1 0 0 0 0 1 0 0 0 0 1 ${z}\n`).join(''),
    'calib.txt': 'Tr: 0 -1 0 0 0 0 -1 0 1 0 0 0\n',
    ...Object.fromEntries(
      [0, 1, 3].flatMap((n) => [
        [`velodyne/00000${n}.bin`, scanFile([[10, n, 1]])],
        [`labels/00000${n}.label`, labelFile([n])],
      ]),
    ),
  });
  const out = folderWith();
  await cliOk('dataset', 'accumulate', folder, '--out', out, '--scans', 2);
  expect([...readTyped(Float32Array, out, 'velodyne/000003.bin')]).toEqual(
    [10, 3, 1, 0.5, 6, 1, 1, 0.5].map((value) => expect.closeTo(value, 5)),
  );
  expect([labelsAt(out, 'labels/000000.label'), labelsAt(out, 'labels/000003.label')]).toEqual([[0], [3, 1]]);
  expect(readText(out, 'calib.txt')).toBe(readText(folder, 'calib.txt'));
  expectRefusal(await cli('dataset', 'accumulate', folder, '--out', folder), 2, /folder of its own/);
});

it('names all that is wrong with a submission', async () => {
  const inputs = {
    'velodyne/0.bin': Buffer.alloc(32),
    'velodyne/1.bin': Buffer.alloc(16),
    'voxels/0.bin': Buffer.alloc(2),
  };
  const dataset = folderWith(inSequence('11', inputs));
  function validate(files, task = 'segmentation', zipFlags = '-qr') {
    const folder = folderWith(inSequence('11/predictions', files));
    execFileSync('zip', [zipFlags, 'all.zip', 'sequences'], { cwd: folder });
    return cli('dataset', 'validate', dataset, join(folder, 'all.zip'), '--sequences', 11, '--task', task);
  }
  const whole = { '0.label': Buffer.alloc(8), '1.label': Buffer.alloc(4) };
  expect((await validate(whole)).stdout).toMatch(/fit to submit.*2 predictions/);
  expect((await validate({ '0.label': Buffer.alloc(32) }, 'completion')).code).toBe(0);
  expectRefusal(
    await validate({ '0.label': Buffer.alloc(4) }, 'panoptic', '-qrD'),
    1,
    /none for sequences\/, .*\n.*no \S+1.label.\n.*4 bytes for 8 in \S+0.label/,
  );
  expectRefusal(
    await validate({ ...whole, '0.label': Buffer.alloc(32) }, 'completion'),
    1,
    /no other files.*1.label/,
  );
  expectRefusal(
    await cli('dataset', 'validate', dataset, fileWith('a.zip', 'text'), '--sequences', 11),
    1,
    /expected a zip archive/,
  );
  expectRefusal(await cli('dataset', 'validate', dataset, 'a.zip'), 1, /sequences 12, 13.*of the split test/);
});

it("predicts what run does, resumes, and mixes nothing with other settings' results", async () => {
  const files = await kittiFiles(3);
  const [dataset, out, single] = [
    folderWith({ ...inSequence('11', files), ...inSequence('12', files) }),
    folderWith(),
    folderWith(),
  ];
  const predict = (...flags) => cli('dataset', 'run', dataset, '--out', out, '--jobs', 2, ...flags);
  const [kept, lost] = ['11', '12'].map((name) => join(out, `sequences/${name}/predictions/000002.label`));
  await cliOk('run', join(dataset, 'sequences/11'), '--out', single, '--moving-labels');
  expect((await predict()).stdout).toMatch(/2 processed, 0 done before/);
  const { mtimeMs } = statSync(kept);
  rmSync(lost);
  expect((await predict()).stdout).toMatch(/1 processed, 1 done before/);
  expect([
    statSync(kept).mtimeMs,
    readFileSync(lost).equals(readFileSync(join(single, 'labels/000002.label'))),
  ]).toEqual([mtimeMs, true]);
  expect(readText(out, 'sequences/12/poses.txt')).toBe(readText(single, 'poses.txt'));
  for (const flags of [
    ['--task', 'mos'],
    ['--set', 'ground.rMax=50'],
  ])
    expectRefusal(await predict(...flags), 2, /another task or other settings/);
  rmSync(join(out, 'groundspeed-run.json'));
  expectRefusal(await predict(), 2, /predictions from elsewhere/);

  const lone = (name, folder) => cli('dataset', 'run', join(dataset, 'sequences', name), '--out', folder);
  const ofEleven = folderWith();
  expect((await lone('11', ofEleven)).code).toBe(0);
  expectRefusal(await lone('12', ofEleven), 2, /other settings, sequence or model/);

  const moving = folderWith();
  await cliOk('dataset', 'run', dataset, '--out', moving, '--task', 'mos', '--sequences', 12);
  expect(readdirSync(join(moving, 'sequences'))).toEqual(['12']);
  expect(labelsAt(moving, 'sequences/12/predictions/000002.label')).toEqual(
    labelsAt(single, 'moving/000002.label'),
  );
});

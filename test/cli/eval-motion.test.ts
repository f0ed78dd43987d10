import { join } from 'node:path';
import { expect, it } from 'vitest';
import { compose, invert, poseFromMount } from '../../src/core/pose.js';
import { kittiPoseLine, tumPoseLine } from '../../src/io/table/trajectory.js';
import { cli, cliOk, expectRefusal } from '../support/cli.js';
import { json } from '../support/dataset.js';
import { fileWith, folderWith, readText } from '../support/files.js';

/** Round a wide, rising bend, at about a metre for each unit of time. */
const poseAt = (time, scale = 1) =>
  poseFromMount([
    scale * 200 * Math.sin(time / 200),
    scale * 200 * (1 - Math.cos(time / 200)),
    scale * 0.01 * time,
    0,
    0,
    time / 200,
  ]);
const times = (count, step = 1, start = 0) => Array.from({ length: count }, (_, i) => start + i * step);
const kitti = (poses) => fileWith('poses.txt', poses.map(kittiPoseLine).join(''));
const tum = (stamps) => fileWith('poses.tum', stamps.map((time) => tumPoseLine(time, poseAt(time))).join(''));
const truePoses = times(300).map((time) => poseAt(time));

it('measures an error of scale, which only the alignment with scale takes out', async () => {
  const files = [kitti(truePoses), kitti(times(300).map((time) => poseAt(time, 1.02)))];
  const [none, rigid, scaled] = await Promise.all(
    ['none', '6dof', '7dof'].map((kind) => json('eval', 'odometry', ...files, '--align', kind)),
  );
  expect(none).toMatchObject({
    poses: 300,
    segments: 30,
    translationPercent: expect.closeTo(2, 1),
    rpeMeanMetres: expect.closeTo(0.02, 4),
  });
  expect([rigid.translationPercent, rigid.ateRmseMetres < 0.6 * none.ateRmseMetres]).toEqual([
    expect.closeTo(none.translationPercent, 6),
    true,
  ]);
  expect(scaled).toMatchObject({ scale: expect.closeTo(1 / 1.02, 6), ateRmseMetres: expect.closeTo(0, 4) });
});

it('pairs TUM files by time, and says how many poses have no truth', async () => {
  const { stdout, stderr } = await cliOk(
    'eval',
    'odometry',
    tum(times(200, 0.25)),
    tum(times(50, 1, 10.1)),
    '--json',
  );
  expect(JSON.parse(stdout)).toMatchObject({
    poses: 40,
    translationPercent: null,
    ateRmseMetres: expect.closeTo(0, 3),
  });
  expect(stderr).toMatch(/10 of the estimate's poses have no truth/);
  expectRefusal(
    await cli('eval', 'odometry', tum(times(5)), tum(times(5, 1, 99))),
    1,
    /two poses or more.*got 0/,
  );
  expectRefusal(await cli('eval', 'odometry', tum(times(5)), kitti(truePoses)), 1, /only one has times/);
});

it("takes a camera's poses into the lidar's frame, unless it is told not to", async () => {
  const cameraFromLidar = poseFromMount([0, -0.1, -0.3, 1.57, -1.57, 0]);
  const ofCamera = truePoses.map((pose) => compose(cameraFromLidar, compose(pose, invert(cameraFromLidar))));
  const truth = folderWith({
    'poses.txt': ofCamera.map(kittiPoseLine).join(''),
    'calib.txt': `P0: 1\nTr: ${kittiPoseLine(cameraFromLidar)}`,
  });
  const errorOf = async (...args) => (await json('eval', 'odometry', truth, ...args)).ateRmseMetres;
  expect(await errorOf(kitti(truePoses))).toBeLessThan(1e-3);
  expect(await errorOf(kitti(ofCamera), '--no-calib')).toBeLessThan(1e-3);
  expect(await errorOf(kitti(truePoses), '--no-calib')).toBeGreaterThan(100);
  expectRefusal(
    await cli('eval', 'odometry', truth, truth, '--calib', fileWith('c.txt', 'P0: 1')),
    1,
    /line "Tr:"/,
  );
});

it('draws both trajectories, and refuses to scale one that stands still', async () => {
  const plot = join(folderWith(), 'plot.svg');
  const { stdout } = await cliOk(
    'eval',
    'odometry',
    kitti(truePoses),
    kitti(truePoses.slice(0, 50)),
    '--plot',
    plot,
  );
  const lengthOf = (name) =>
    new RegExp(`class="line ${name}" d="([^"]*)`).exec(readText(plot))[1].split('L').length;
  expect([lengthOf('truth'), lengthOf('estimate')]).toEqual([300, 50]);
  expect(stdout).toMatch(/Drift +needs 100 m/);
  const still = kitti(Array(9).fill(truePoses[0]));
  expectRefusal(await cli('eval', 'odometry', kitti(truePoses), still, '--align', '7dof'), 1, /stands still/);
});

/** A car that drives off at 10 m/s has track 7, then none, then tracks 8 and 9. */
const RESULTS = {
  'motion.csv': `frame,t\n${times(10)
    .map((frame) => `${frame},${frame / 10}\n`)
    .join('')}`,
  'tracks.csv': `frame,track_id,x,y,vx,vy
5,7,15,0,10.5,0
5,2,15,4,0,0
6,7,17.5,0,10.5,0
8,8,18,0,10.5,0
8,9,19,0,0,0
9,9,19,0,0,0
9,8,21,0,10.5,0
`,
};
const SCORES = {
  objects: 5,
  recall: 0.8,
  tracksPerObject: 1.5,
  switches: 1,
  medianSpeedError: expect.closeTo(0.5, 6),
};

it('scores tracks against boxes by frame, with speeds from the poses', async () => {
  const boxes = times(12).flatMap((frame) => [
    `${frame},0,Car,${10 + frame},0,0,4,2,0,99`,
    `${frame},1,Van,40,0,0,4,2,0,99`,
    `${frame},2,Tram,9,9,0,4,2,0,3`,
  ]);
  const truth = folderWith({
    'objects.csv': `frame,track_id,type,x,y,z,length,width,yaw,points_in_box\n${boxes.join('\n')}`,
    'poses.txt': kittiPoseLine(truePoses[0]).repeat(12),
    'times.txt': times(12, 0.1).join('\n'),
  });
  expect(await json('eval', 'tracks', truth, folderWith(RESULTS))).toMatchObject(SCORES);
  expect(
    (await json('eval', 'tracks', truth, folderWith(RESULTS), '--range', 50, '--min-points', 0)).objects,
  ).toBe(15);
  const withThousands = fileWith('objects.csv', readText(truth, 'objects.csv').replace(',99', ',1.250'));
  expectRefusal(
    await cli('eval', 'tracks', withThousands, folderWith(RESULTS)),
    1,
    /whole number for points_in_box/,
  );
  const damaged = folderWith({ ...RESULTS, 'tracks.csv': RESULTS['tracks.csv'].replace('17.5', 'far') });
  expectRefusal(
    await cli('eval', 'tracks', truth, damaged),
    1,
    /tracks.csv: line 4: expected a number.*"far"/,
  );
});

it("scores tracks against the simulator's boxes, which go by time", async () => {
  const rows = times(5, 0.33).map((time) => `${time},4,${10 + 10 * time},0,0,4,2,0,10,0`);
  const truth = fileWith('boxes.csv', `t,id,x,y,z,length,width,yaw,vx,vy\n${rows.join('\n')}`);
  expect(await json('eval', 'tracks', truth, folderWith(RESULTS))).toMatchObject(SCORES);
});

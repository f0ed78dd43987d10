// Real scans that a range image does not suit, and sources that contradict each other.
import { inverse } from 'ml-matrix';
import { expect, it } from 'vitest';
import { add, poseFromMount, rotate, toMatrixRows } from '../../src/core/pose.js';
import { Random } from '../../src/core/random.js';
import { run } from '../support/cli.js';
import { dataPath, describeWithData, readCsv, readJson, readRows } from '../support/files.js';
import { frameOf, pointsOf, processAll, readAll, rms } from '../support/frames.js';
import { errorBetween, stepErrorsOf, toMatrix, truePoses } from '../support/true-poses.js';

const matrixOf = (pose) => toMatrix(toMatrixRows(pose));
const speedOf = ({ vx, vy, vz }) => Math.hypot(vx, vy, vz);

/** KITTI 04, with each scan's points changed. */
async function driveWith(change, extraScans = 0) {
  const folder = dataPath('kitti-odometry-04');
  const { frames: scans } = await readAll(folder);
  const poses = truePoses(folder);
  const last = scans.length - 1;
  const steps = Array.from({ length: scans.length + extraScans }, (_, i) => [Math.min(i, last), i]);
  const frames = steps.map(([scan, i]) =>
    frameOf(change(pointsOf(scans[scan]), i), scans[scan].time + (i - scan) / 10),
  );
  const results = (await processAll('lidar', frames)).map(({ odometry }) => odometry);
  return {
    truth: steps.map(([scan]) => poses[scan]),
    estimate: results.map(({ pose }) => matrixOf(pose)),
    valid: results.map(({ valid }) => valid),
  };
}

function expectSteps({ truth, estimate, valid }, metres, degrees) {
  const errors = stepErrorsOf(truth, estimate);
  expect(valid.slice(1).filter(Boolean).length / errors.length).toBeGreaterThanOrEqual(0.9);
  expect(errors.filter((error, i) => valid[i + 1] && (error.metres > 0.13 || error.degrees > 1.4))).toEqual(
    [],
  );
  expect(rms(errors.map((error) => error.metres))).toBeLessThan(metres);
  expect(rms(errors.map((error) => error.degrees))).toBeLessThan(degrees);
}

describeWithData('odometry on KITTI 04', () => {
  it.each([
    ['with its origin on the road', [0.81, -0.3, 1.73, 0, 0, 0]],
    ['tipped by 25 degrees', [0, 0, 0, 0, 0.436, 0]],
  ])('%s is within a tenth of the unchanged scans', async (_, mount) => {
    const moved = poseFromMount(mount);
    const drive = await driveWith((points) =>
      points.map((point) => add(rotate(moved.orientation, point), moved.position)),
    );
    const truth = drive.truth.map((pose) =>
      matrixOf(moved)
        .mmul(pose)
        .mmul(inverse(matrixOf(moved))),
    );
    expectSteps({ ...drive, truth }, 0.0191, 0.0574);
  });

  it("thinned to 4,000 points is better than GICP's 0.054 m and 0.18 degrees", async () => {
    const random = new Random(1);
    expectSteps(
      await driveWith((points) => points.filter(() => random.between(0, points.length) < 4000)),
      0.0199,
      0.078,
    );
  });

  it('thinned, keeps up with hard braking', async () => {
    const folder = dataPath('kitti-odometry-04');
    const [{ frames: scans }, poses, random] = [await readAll(folder), truePoses(folder), new Random(1)];
    // The times are made up so that it slows from 13 to 5 m/s at 8 m/s².
    const steps = poses.slice(1).map((pose, i) => inverse(poses[i]).mmul(pose).get(0, 3));
    const speeds = steps.map((_, i) => Math.sqrt(169 - 16 * 1.33 * Math.min(Math.max(i - 7, 0), 7)));
    let time = 0;
    const frames = scans.map((scan, i) => {
      time += i > 0 ? steps[i - 1] / speeds[i - 1] : 0;
      const points = pointsOf(scan).filter(() => random.between(0, scan.count) < 4000);
      return frameOf(points, time);
    });
    const errors = (await processAll('lidar', frames))
      .slice(1)
      .flatMap(({ odometry }, i) =>
        odometry.valid ? Math.abs(odometry.velocity.linear[0] - speeds[i]) : [],
      );
    expect(errors.length).toBeGreaterThan(17);
    expect(Math.max(...errors)).toBeLessThan(0.7);
  });

  it('cut to the 40 degrees ahead keeps its step errors', async () => {
    const isAhead = ([x, y]) => Math.abs(Math.atan2(y, x)) < Math.PI / 9;
    expectSteps(await driveWith((points) => points.filter(isAhead)), 0.016, 0.0465);
  });

  it('stops with a vehicle that stops dead', async () => {
    const { truth, estimate, valid } = await driveWith((points) => points, 10);
    expect(valid.slice(1)).not.toContain(false);
    expect(errorBetween(truth, estimate, 0, 29).metres).toBeLessThan(0.13);
  });

  it('makes up for the motion of a blind spell', async () => {
    const { truth, estimate, valid } = await driveWith((points, i) =>
      i >= 3 && i < 8 ? points.slice(0, 30) : points,
    );
    expect(valid.slice(2, 9)).toEqual([true, false, false, false, false, false, true]);
    expect(errorBetween(truth, estimate, 2, 8).metres).toBeLessThan(0.07);
  });
});

describeWithData('odometry', () => {
  it('follows a Livox that does not spin', async () => {
    const folder = dataPath('livox-hku');
    const out = await run(folder, '--only', 'odometry');
    const valid = readCsv(out, 'motion.csv').map((row) => row.valid === 1);
    const errors = stepErrorsOf(truePoses(folder), readRows(out, 'poses.txt').map(toMatrix)).filter(
      (_, i) => valid[i + 1],
    );
    expect(errors.length).toBeGreaterThan(0.9 * 199);
    expect(Math.max(...errors.map((error) => error.metres))).toBeLessThan(0.2);
  });

  it.each(['vlp16-einride', 'vlp16-gps', 'vlp16-dual', 'vlp32c-fov180'])('finds %s still', async (name) => {
    const out = await run(dataPath('velodyne', `${name}.pcap`), '--only', 'odometry');
    // The first and the last scan are parts of a turn.
    const whole = readCsv(out, 'motion.csv').slice(1, -1);
    expect(whole.map((row) => row.valid)).not.toContain(0);
    expect(Math.max(...whole.map(speedOf))).toBeLessThan(0.05);
    expect(Math.hypot(...readRows(out, 'poses.tum').at(-1).slice(1, 4))).toBeLessThan(0.03);
  });

  // Its ground lies otherwise on average than a whole turn's, which must not pass for a climb.
  it('starts from a scan that is two thirds of a turn', async () => {
    const out = await run(dataPath('velodyne', 'vls128.pcap'), '--only', 'odometry');
    const whole = readCsv(out, 'motion.csv').slice(1, -1);
    expect(whole.map((row) => row.valid)).toEqual([1, 1, 1]);
    expect(Math.max(...whole.map(speedOf))).toBeLessThan(0.05);
  });
});

describeWithData('a lidar and a radar', () => {
  it.each([
    ['astyx-133', 'as-published', [], 'wraps'],
    ['astyx-133', 'points', [], 'wraps'],
    ['astyx-133', 'points', ['--set', 'doppler.maxDoppler=5.2']],
    ['astyx-133', 'unwrapped', []],
    ['astyx-309', 'as-published', [], 'doppler.sign'],
    ['astyx-309', 'as-published', ['--set', 'doppler.sign=-1']],
    ['astyx-309', 'points', []],
  ])('give the true speed on %s with the radar %s %j', async (name, file, flags, cause) => {
    const inputs = [dataPath(name, 'lidar'), dataPath(name, `${file}.csv`)];
    const out = await run(
      ...inputs,
      '--config',
      dataPath(name, 'car.yaml'),
      '--sensor',
      'lidar',
      '--sensor',
      'radar',
      ...flags,
    );
    const truth = readCsv(dataPath(name), 'truth.csv');
    const errors = readCsv(out, 'motion.csv').flatMap((row, i) =>
      row.valid ? Math.abs(row.vx - truth[i].vx) : [],
    );
    expect(errors.length / truth.length).toBeGreaterThanOrEqual(0.8);
    expect(Math.max(...errors)).toBeLessThan(0.5);
    const said = JSON.stringify(readJson(out, 'summary.json').warnings);
    if (cause) expect(said).toContain(cause);
    else expect(said).not.toContain('as the lidar has it');
  });
});

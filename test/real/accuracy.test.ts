// Each limit is within 10% of the error that the product has, so that a score cannot slip unseen.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Matrix } from 'ml-matrix';
import { expect, it } from 'vitest';
import { median } from '../../src/core/statistics.js';
import { run } from '../support/cli.js';
import { dataPath, describeWithData, readCsv, readRows, readTyped } from '../support/files.js';
import { rms, sum } from '../support/frames.js';
import { stepErrorsOf, toMatrix, truePoses } from '../support/true-poses.js';

const inFolder = (folder) => readdirSync(dataPath(folder)).map((name) => dataPath(folder, name));

const stepErrors = async (folder) =>
  stepErrorsOf(
    truePoses(folder),
    readRows(await run(folder, '--only', 'odometry'), 'poses.txt').map(toMatrix),
  );

describeWithData('lidar', () => {
  it.each([
    ['SemanticKITTI cold starts', () => inFolder('semantickitti/sequences'), 0.029, 0.058],
    ['KITTI 04', () => [dataPath('kitti-odometry-04')], 0.019, 0.057],
    ['the start of drive 0005', () => [dataPath('kitti-raw-0005')], 0.03, 0.067],
  ])('odometry on %s keeps its step errors', async (_, folders, metres, degrees) => {
    const errors = (await Promise.all(folders().map(stepErrors))).flat();
    expect(rms(errors.map((error) => error.metres))).toBeLessThanOrEqual(metres);
    expect(rms(errors.map((error) => error.degrees))).toBeLessThanOrEqual(degrees);
  });

  it.each([
    ['SemanticKITTI', () => inFolder('semantickitti/sequences'), 0.979],
    ['Argoverse 2', () => [dataPath('argoverse2')], 0.92],
  ])('ground on %s has its F1', async (_, folders, least) => {
    let [both, either] = [0, 0];
    for (const folder of folders()) {
      const out = await run(folder, '--only', 'ground');
      for (const name of readdirSync(join(folder, 'labels'))) {
        const [truth, said] = [folder, out].map((place) => readTyped(Uint32Array, place, 'labels', name));
        for (const [i, label] of truth.entries()) {
          if ((label & 0xffff) <= 1) continue;
          const isGround = [40, 44, 48, 49, 60, 72].includes(label & 0xffff);
          both += 2 * Number(isGround && said[i] === 49);
          either += Number(isGround) + Number(said[i] === 49);
        }
      }
    }
    expect(both / either).toBeGreaterThanOrEqual(least);
  });

  it('follows the van and the cyclist at the start of drive 0005, each with one track', async () => {
    const folder = dataPath('kitti-raw-0005');
    const tracks = readCsv(await run(folder), 'tracks.csv');
    const [poses, times] = [truePoses(folder), readRows(folder, 'times.txt').flat()];
    for (const [id, tolerance] of [0.205, 0.4].entries()) {
      const boxes = readCsv(folder, 'objects.csv').filter(
        (box) => box.track_id === id && box.frame >= 5 && box.frame < 12,
      );
      const found = boxes.flatMap((box) =>
        tracks.filter(
          ({ frame, x, y }) => frame === box.frame && Math.hypot(x - box.x, y - box.y) < box.length / 2 + 0.5,
        ),
      );
      const [from, to] = [boxes[0], boxes.at(-1)].map(({ frame, x, y, z }) =>
        poses[frame].mmul(Matrix.columnVector([x, y, z, 1])),
      );
      const speed = Matrix.sub(to, from).norm() / (times[11] - times[5]);
      expect(found.map((track) => track.track_id)).toEqual(Array(7).fill(found[0].track_id));
      expect(Math.abs(median(found.map(({ vx, vy }) => Math.hypot(vx, vy))) - speed)).toBeLessThan(tolerance);
    }
  });

  it.each([
    ['vlp16-moving-gps', 5.3, 4, 0.65],
    ['hdl32e-moving-gps', 14.8, 5, 1.25],
  ])('speed on %s agrees with its GPS in every valid scan', async (name, speed, scans, tolerance) => {
    const valid = readCsv(await run(dataPath('velodyne', `${name}.pcap`)), 'motion.csv').filter(
      (row) => row.valid,
    );
    expect(valid.length).toBeGreaterThanOrEqual(scans);
    expect(Math.max(...valid.map(({ vx, vy, vz }) => Math.abs(Math.hypot(vx, vy, vz) - speed)))).toBeLessThan(
      tolerance,
    );
  });
});

describeWithData('radar', () => {
  async function velocityErrors(folder) {
    const said = new Map(readCsv(await run(folder), 'motion.csv').map((row) => [row.frame, row]));
    return readCsv(folder, 'truth.csv').map(({ frame, vx, vy }) =>
      said.get(frame)?.valid ? Math.hypot(said.get(frame).vx - vx, said.get(frame).vy - vy) : undefined,
    );
  }

  it('velocity on the car sets is nearly always valid, and never far off', async () => {
    const all = (
      await Promise.all(
        inFolder('doppler')
          .filter((folder) => /nuscenes|radarscenes/.test(folder))
          .map(velocityErrors),
      )
    ).flat();
    const errors = all.filter((error) => error !== undefined);
    expect(errors.length / all.length).toBeGreaterThanOrEqual(0.99);
    expect(median(errors)).toBeLessThanOrEqual(0.15);
    expect(rms(errors)).toBeLessThanOrEqual(0.195);
    expect(Math.max(...errors)).toBeLessThanOrEqual(1);
  });

  it('velocity of a handheld radar is exactly zero at rest', async () => {
    expect(new Set(await velocityErrors(dataPath('doppler/iwr6843aop-handheld')))).toEqual(new Set([0]));
  });

  it('of four radars together ends within 1.17% of the path', async () => {
    const folders = ['front', 'left', 'right', 'rear-left'].map((side) =>
      dataPath(`doppler/nuscenes-0916-${side}`),
    );
    const mounts = folders.flatMap((folder) =>
      readCsv(folder, 'mount.csv').flatMap(({ x, y, z, yaw }) => ['--mount', [x, y, z, 0, 0, yaw]]),
    );
    const end = readRows(await run(...folders, ...mounts), 'poses.txt').at(-1);
    const truth = readCsv(folders[0], 'truth.csv');
    const path = sum(
      truth.slice(1).map((row, i) => Math.hypot(row.pose_x - truth[i].pose_x, row.pose_y - truth[i].pose_y)),
    );
    expect(Math.hypot(end[3] - truth.at(-1).pose_x, end[7] - truth.at(-1).pose_y)).toBeLessThan(
      0.0117 * path,
    );
  });
});

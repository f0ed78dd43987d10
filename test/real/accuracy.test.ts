import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { inverse, Matrix } from 'ml-matrix';
import { expect, it } from 'vitest';
import { median } from '../../src/core/statistics.js';
import { cliOk } from '../support/cli.js';
import {
  dataPath,
  describeWithData,
  folderWith,
  readCsv,
  readRows,
  readText,
  readTyped,
} from '../support/files.js';
import { rms, sum } from '../support/frames.js';

const inFolder = (folder) => readdirSync(dataPath(folder)).map((name) => dataPath(folder, name));
const toMatrix = (row) => Matrix.from1DArray(4, 4, [...row, 0, 0, 0, 1]);

async function run(...args) {
  const out = folderWith();
  await cliOk('run', ...args, '--out', out);
  return out;
}

/** In the lidar's frame: a Tr line in calib.txt says that the file has them in the camera's. */
function truePoses(folder) {
  const line = existsSync(join(folder, 'calib.txt')) && /^Tr:(.*)/m.exec(readText(folder, 'calib.txt'));
  const cameraFromLidar = line ? toMatrix(line[1].trim().split(/\s+/).map(Number)) : Matrix.eye(4);
  return readRows(folder, 'poses.txt').map((row) =>
    inverse(cameraFromLidar).mmul(toMatrix(row)).mmul(cameraFromLidar),
  );
}

async function stepErrors(folder) {
  const [truth, estimate] = [
    truePoses(folder),
    readRows(await run(folder, '--only', 'odometry'), 'poses.txt').map(toMatrix),
  ];
  const step = (poses, i) => inverse(poses[i]).mmul(poses[i + 1]);
  return estimate.slice(1).map((_, i) => {
    const error = inverse(step(truth, i)).mmul(step(estimate, i));
    const rotation = error.subMatrix(0, 2, 0, 2);
    const sine = Matrix.sub(rotation, rotation.transpose()).norm() / Math.sqrt(8);
    return {
      metres: Math.hypot(...error.getColumn(3).slice(0, 3)),
      degrees: (Math.asin(sine) * 180) / Math.PI,
    };
  });
}

describeWithData('lidar', () => {
  it.each([
    ['SemanticKITTI cold starts', () => inFolder('semantickitti/sequences'), 0.049, 0.082],
    ['KITTI 04', () => [dataPath('kitti-odometry-04')], 0.027, 0.057],
    ['the start of drive 0005', () => [dataPath('kitti-raw-0005')], 0.033, 0.083],
  ])("odometry on %s is within KISS-ICP's step errors", async (_, folders, metres, degrees) => {
    const errors = (await Promise.all(folders().map(stepErrors))).flat();
    expect(rms(errors.map((error) => error.metres))).toBeLessThanOrEqual(metres);
    expect(rms(errors.map((error) => error.degrees))).toBeLessThanOrEqual(degrees);
  });

  it.each([
    ['SemanticKITTI', () => inFolder('semantickitti/sequences'), 0.978],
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
    for (const id of [0, 1]) {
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
      expect(Math.abs(median(found.map(({ vx, vy }) => Math.hypot(vx, vy))) - speed)).toBeLessThan(0.4);
    }
  });

  it.each([
    ['vlp16-moving-gps', 5.3, 1],
    ['hdl32e-moving-gps', 14.8, 1.5],
  ])('speed on %s agrees with its GPS in every valid scan', async (name, speed, tolerance) => {
    const valid = readCsv(await run(dataPath('velodyne', `${name}.pcap`)), 'motion.csv').filter(
      (row) => row.valid,
    );
    expect(valid.length).toBeGreaterThanOrEqual(4);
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
    expect(errors.length / all.length).toBeGreaterThanOrEqual(0.97);
    expect(median(errors)).toBeLessThanOrEqual(0.15);
    expect(rms(errors)).toBeLessThanOrEqual(0.25);
    expect(Math.max(...errors)).toBeLessThanOrEqual(1);
  });

  it('velocity of a handheld radar is exactly zero at rest', async () => {
    expect(new Set(await velocityErrors(dataPath('doppler/iwr6843aop-handheld')))).toEqual(new Set([0]));
  });

  it('of four radars together ends within 3% of the path', async () => {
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
    expect(Math.hypot(end[3] - truth.at(-1).pose_x, end[7] - truth.at(-1).pose_y)).toBeLessThan(0.03 * path);
  });
});

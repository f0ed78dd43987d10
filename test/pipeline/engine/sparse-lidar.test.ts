// Simulated scenes that give a sparse lidar few planes.
import { expect, it } from 'vitest';
import { cliOk, run } from '../../support/cli.js';
import { fileWith, folderWith, readCsv } from '../../support/files.js';

/** The odometry's valid rows, each with its error in m/s, and the number of steps. */
async function drive(world, sensor, capture = 'roof.pcap') {
  const scenario = fileWith(
    'drive.yaml',
    `version: 1\n${world}\nsensors: { roof: { ${sensor}, mount: [1, 0, 1.8, 0, 0, 0] } }`,
  );
  const folder = folderWith();
  await cliOk('simulate', scenario, '--out', folder);
  const flags = ['--config', `${folder}/config.yaml`, '--sensor', 'roof', '--only', 'odometry'];
  const rows = readCsv(await run(`${folder}/${capture}`, ...flags), 'motion.csv').slice(1);
  const truth = readCsv(folder, 'truth-motion.csv');
  const errors = rows
    .filter(({ valid }) => valid)
    .map(({ t, vx, vy, vz }) => {
      const wanted = truth[Math.round(100 * (t - 0.05))];
      return Math.hypot(vx - wanted.vx, vy - wanted.vy, vz - wanted.vz);
    });
  return { validShare: errors.length / rows.length, worst: Math.max(...errors) };
}

const VLP_16 = 'type: velodyne, model: VLP-16';

it('does not take the lines that its beams draw between guard rails for a standstill', async () => {
  const { validShare, worst } = await drive(
    'seed: 6\nseconds: 1.5\nroad: { kind: highway, length: 4000 }\nvehicle: { speed: 25, start: 880 }',
    VLP_16,
  );
  expect(validShare).toBeGreaterThan(0.8);
  expect(worst).toBeLessThan(1.3);
});

it('does not follow a leap of speed that only a few posts suggest', async () => {
  const { validShare, worst } = await drive(
    'seed: 21\nseconds: 2\nroad: { kind: highway, length: 4000 }\nvehicle: { speed: 25, start: 51 }',
    VLP_16,
  );
  expect(validShare).toBeGreaterThan(0.7);
  expect(worst).toBeLessThan(1.3);
});

it('does not call a swerve valid that a narrow view of a forest suggests', async () => {
  const { validShare, worst } = await drive(
    'seed: 1\nseconds: 4\nroad: { kind: forest, length: 480 }\nvehicle: { speed: 8, start: 53 }',
    'type: solid-state',
    'roof',
  );
  expect(validShare).toBeGreaterThan(0.4);
  expect(worst).toBeLessThan(1.3);
});

it.each([0.8, 3])('follows %d m/s through a forest', async (speed) => {
  const { validShare, worst } = await drive(
    `seconds: 1.5\nroad: { kind: forest, length: 480 }\nvehicle: { speed: ${speed} }`,
    VLP_16,
  );
  expect(validShare).toBe(1);
  expect(worst).toBeLessThan(0.35);
});

it('follows a street at speed with a lidar that does not spin', async () => {
  const { validShare, worst } = await drive(
    'seconds: 2\nvehicle: { start: 30 }',
    'type: solid-state',
    'roof',
  );
  expect(validShare).toBeGreaterThan(0.8);
  expect(worst).toBeLessThan(0.6);
});

import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { dot, norm, RADIANS_PER_DEGREE } from '../../src/core/pose.js';
import { Random } from '../../src/core/random.js';
import { Drive } from '../../src/tools/sim/drive.js';
import { SIMULATED_RADAR_CFG } from '../../src/tools/sim/radar.js';
import { cli, cliOk, expectRefusal } from '../support/cli.js';
import { fileWith, folderWith } from '../support/files.js';
import { pcapOf } from '../support/pcap.js';
import {
  BUMPER,
  bytesOf,
  LIDARS,
  lidarEmissions,
  ROOF,
  radarEmissions,
  steadyDrive,
} from '../support/simulated.js';

const drive = new Drive({ start: 30, speedSwing: 0.6 });

function radarFile(name, mount, seconds, onDrive = drive) {
  const files = {
    [`${name}.bin`]: Buffer.concat(bytesOf(radarEmissions(20 * seconds, onDrive, mount))),
    'radar.cfg': SIMULATED_RADAR_CFG,
  };
  return join(folderWith(files), `${name}.bin`);
}

/** The printed yaw is within `degrees` of the truth, and within three of its own sigmas. */
function expectYaw(stdout, id, truth, degrees) {
  const error = Math.abs(parse(stdout).sensors[id].mount[5] - truth) / RADIANS_PER_DEGREE;
  const sigma = Number(new RegExp(`${id}:\\n +# yaw [-\\d.]+° ± ([\\d.]+)°`).exec(stdout)[1]);
  expect(error).toBeLessThan(Math.min(degrees, 3 * sigma));
}

it("measures a lidar's height and tilt, with no guess to start from", async () => {
  const mount = [0, 0, 1.62, 0.08, -0.2, 0];
  const { stdout } = await cliOk(
    'calibrate',
    fileWith('roof.pcap', pcapOf(lidarEmissions(LIDARS[32], 20, steadyDrive(), mount))),
  );
  const [, , z, roll, pitch] = parse(stdout).sensors.roof.mount;
  expect(
    [z - 1.62, roll - 0.08, pitch + 0.2].map(Math.abs).map((error, i) => error < [0.02, 0.004, 0.004][i]),
  ).toEqual([true, true, true]);
  expect(stdout).toMatch(/z 1\.6\d\d ± 0\.0\d\d m, roll .* ± .*pitch .* ± /);
});

it("measures a lidar's yaw, and a second lidar's mount, through a bend", async () => {
  const bend = new Drive({ start: 95, speed: 12, carsPerKilometre: 0 });
  const mounts = { roof: ROOF.with(5, 0.1), rear: [-0.6, 0.5, 1.6, 0.02, 0.1, 2.5] };
  const captures = Object.entries(mounts).map(([id, mount]) =>
    fileWith(`${id}.pcap`, pcapOf(lidarEmissions(LIDARS[16], 100, bend, mount))),
  );
  const { stdout } = await cliOk('calibrate', ...captures, '--mount', ROOF, '--mount', [0, 0, 1.5, 0, 0, 3]);
  const bounds = [0.1, 0.1, 0.08, 0.01, 0.01, 0.005];
  for (const [id, truth] of Object.entries(mounts)) {
    const errors = parse(stdout).sensors[id].mount.map((value, i) => Math.abs(value - truth[i]));
    expect(
      errors.filter((error, i) => error > bounds[i]),
      stdout,
    ).toEqual([]);
  }
});

it('measures the pitch of a radar that has elevation', async () => {
  const [mount, random] = [[3, 0.5, 0.6, 0, -0.2, 0.5], new Random(1)];
  const rows = Array.from({ length: 3000 }, (_, i) => {
    const frame = Math.floor(i / 30);
    const point = [random.between(5, 20), random.between(-8, 8), random.between(-4, 4)];
    const doppler =
      -dot(point, drive.velocityAt(frame / 10, mount).linear) / norm(point) + random.normal(0.05);
    return `${frame},${frame / 10},${point},${doppler}\n`;
  });
  const points = fileWith('front.csv', `frame,t,x,y,z,doppler\n${rows.join('')}`);
  const { stdout } = await cliOk('calibrate', points, '--mount', mount.with(4, 0));
  expect(parse(stdout).sensors.front.mount[4]).toBeCloseTo(-0.2, 2);
});

it.each([0.03, 0.9])("measures a radar's yaw of %d rad against lidar odometry", async (yaw) => {
  const capture = fileWith('roof.pcap', pcapOf(lidarEmissions(LIDARS[16], 240, drive)));
  const { stdout } = await cliOk(
    'calibrate',
    capture,
    radarFile('front', BUMPER.with(5, yaw), 24),
    '--mount',
    ROOF,
    '--mount',
    BUMPER,
  );
  expectYaw(stdout, 'front', yaw, 0.15);
});

it('measures it against a gyro that has a bias', async () => {
  const rows = Array.from(
    { length: 1000 },
    (_, i) => `${i / 50},0,0,${drive.velocityAt(i / 50).angular[2] + 0.005}\n`,
  );
  const { stdout } = await cliOk(
    'calibrate',
    radarFile('front', BUMPER.with(5, 0.03), 20),
    '--mount',
    BUMPER,
    '--gyro',
    fileWith('imu.csv', `t,wx,wy,wz\n${rows.join('')}`),
  );
  expectYaw(stdout, 'front', 0.03, 0.2);
  expect(stdout).toMatch(/against the gyro/);
});

it('measures radars against each other', async () => {
  const mounts = {
    left: [3.4, 0.8, 0.6, 0, 0, 0.7],
    right: [3.4, -0.8, 0.6, 0, 0, -0.7],
    rear: [-1, 0, 0.6, 0, 0, 3],
  };
  const errors = { left: 0.04, right: -0.03, rear: 0.05 };
  const args = Object.entries(mounts).flatMap(([id, mount]) => [
    radarFile(id, mount.with(5, mount[5] + errors[id]), 25),
    '--mount',
    mount,
  ]);
  const { stdout } = await cliOk('calibrate', ...args);
  for (const [id, mount] of Object.entries(mounts)) expectYaw(stdout, id, mount[5] + errors[id], 0.6);
});

it('says what is missing when the drive cannot show a yaw', async () => {
  const parked = radarFile('front', BUMPER, 2, new Drive({ speed: 0, start: 40 }));
  expectRefusal(await cli('calibrate', parked), 2, /a mount for each input/);
  expectRefusal(
    await cli('calibrate', radarFile('front', BUMPER, 2), '--mount', BUMPER),
    1,
    /a lidar, a gyro or radars/,
  );
  expectRefusal(
    await cli(
      'calibrate',
      parked,
      '--mount',
      BUMPER,
      '--gyro',
      fileWith('imu.csv', 't,wx,wy,wz\n0,0,0,0\n0.2,0,0,0\n0.4,0,0,0'),
    ),
    1,
    /needs a moving vehicle/,
  );
});

import { expect, it } from 'vitest';
import { add, RADIANS_PER_DEGREE, rotate } from '../../src/core/pose.js';
import { angleBetween } from '../../src/pipeline/checks/travel.js';
import { run } from '../support/cli.js';
import { dataPath, describeWithData, fileWith, readCsv, readRows } from '../support/files.js';

describeWithData('radars and a gyro', () => {
  it("keep a kart's height in a level hallway", async () => {
    const [a, b, config, imu] = ['a.csv', 'b.csv', 'kart.yaml', 'imu.csv'].map((name) =>
      dataPath('kart-hallway', name),
    );
    const out = await run(a, b, '--config', config, '--sensor', 'a', '--sensor', 'b', '--gyro', imu);
    expect(Math.max(...readRows(out, 'poses.tum').map((row) => Math.abs(row[3])))).toBeLessThan(0.2);
  });

  it("keep a hand-held rig's tilt by gravity, with a bias added to the gyro", async () => {
    const folder = dataPath('doppler', 'iwr6843aop-handheld');
    const samples = readCsv(folder, 'imu.csv');
    const rows = samples.map(({ t, wx, wy, wz, ax, ay, az }) => [t, wx + 0.01, wy + 0.01, wz, ax, ay, az]);
    const imu = fileWith('imu.csv', `t,wx,wy,wz,ax,ay,az\n${rows.join('\n')}`);
    const out = await run(`${folder}/points.csv`, '--gyro', imu, '--set', 'fusion.motionModel=free');
    // It is at rest at both ends.
    const [first, last] = [rows.slice(0, 200), rows.slice(-200)].map((some) =>
      some.reduce((sum, row) => add(sum, row.slice(4)), [0, 0, 0]),
    );
    const tilt = angleBetween(first, rotate(readRows(out, 'poses.tum').at(-1).slice(4), last));
    expect(tilt / RADIANS_PER_DEGREE).toBeLessThan(1.5);
  });
});

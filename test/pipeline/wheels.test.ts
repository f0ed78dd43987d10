import { Pipeline } from 'groundspeed';
import { expect, it } from 'vitest';
import { cloudFrom } from '../../src/api/library/frame-copies.js';
import { between } from '../../src/core/pose.js';
import { Warnings } from '../../src/core/warnings.js';
import { followDrive } from '../../src/pipeline/drive.js';
import { Drive } from '../../src/tools/sim/drive.js';
import { simulatedInput } from '../../src/tools/sim/trial.js';
import { run } from '../support/cli.js';
import { fileWith, folderWith, readCsv } from '../support/files.js';
import { distance, readAll } from '../support/frames.js';
import { codesOf } from '../support/radar.js';
import { kittiFiles, lidar, ROOF, steadyDrive } from '../support/simulated.js';

/** Wheels at 50 Hz, with a ripple for noise. `reading` turns the true speed into theirs. */
async function driveWith(drive, seconds, reading, sensor = lidar(32)) {
  const samples = Array.from({ length: 50 * seconds }, (_, i) => {
    const time = i / 50;
    return { time, values: [reading(drive.velocityAt(time).linear[0], time) + 0.03 * Math.sin(i * i)] };
  });
  const job = {
    inputs: [simulatedInput(drive, sensor, seconds)],
    measurements: [{ id: 'wheels', kind: 'wheels', samples }],
    stages: ['odometry'],
  };
  const [warnings, states] = [new Warnings(), []];
  for await (const { vehicle } of followDrive(job, warnings)) states.push(vehicle.atFrame);
  const errorOf = ({ time, velocity }) => Math.abs(velocity.linear[0] - drive.velocityAt(time).linear[0]);
  const worstValid = Math.max(...states.filter(({ valid }) => valid).map(errorOf));
  return { states, worstValid, codes: codesOf(warnings) };
}

// In a bend the lidar still has a speed of its own, though a rough one.
it.each([
  ['straight', 2100, 0.1],
  ['bent', 800, 0.5],
])(
  'a lidar and wheels that read 3%% high cross a %s tunnel of 200 m within 1%%',
  async (_, roadLength, worst) => {
    const drive = new Drive({
      roadLength,
      start: 20,
      speed: 12,
      speedSwing: 0.2,
      tunnel: [60, 260],
      carsPerKilometre: 0,
    });
    const { states, worstValid, codes } = await driveWith(drive, 21, (speed) => 1.03 * speed);
    const [first, last] = [states[0], states.at(-1)];
    const truth = between(drive.poseAt(first.time), drive.poseAt(last.time)).position;
    expect(distance(last.pose.position, truth)).toBeLessThan(2);
    expect([states.slice(2).every(({ valid }) => valid), worstValid < worst, codes]).toEqual([
      true,
      true,
      [],
    ]);
  },
);

it.each([
  ['spin up', (speed, time) => speed + (time > 2 && time < 3 ? 6 * (time - 2) : 0)],
  ['lock', (speed, time) => (time > 2 && time < 3 ? 0 : speed)],
])('wheels that %s are left out, and taken again', async (_, reading) => {
  const { states, worstValid, codes } = await driveWith(steadyDrive(), 5, reading);
  expect([codes, states[28].status, states.at(-1).status]).toEqual([['wheel-slip'], 'degraded', 'ok']);
  expect(worstValid).toBeLessThan(0.5);
});

it('wheels in km/h are never used', async () => {
  const { states, worstValid, codes } = await driveWith(steadyDrive(), 2, (speed) => 3.6 * speed);
  expect([codes, states.some(({ sources }) => sources.includes('wheels'))]).toEqual([['wheel-slip'], false]);
  expect(worstValid).toBeLessThan(0.2);
});

it('run takes a CSV of wheel speeds, and the library gives the same', async () => {
  const folder = folderWith(await kittiFiles(6));
  const { frames } = await readAll(folder);
  const samplesOf = ({ time }) => [-0.05, 0].map((step) => ({ time: time + step, speed: 10.1 }));
  const csv = `t,speed\n${frames
    .flatMap(samplesOf)
    .map(({ time, speed }) => `${time},${speed}\n`)
    .join('')}`;
  const last = readCsv(
    await run(folder, '--mount', ROOF.join(), '--wheels', fileWith('wheels.csv', csv)),
    'motion.csv',
  ).at(-1);
  expect(last.sources).toMatch(/wheels/);

  const pipeline = new Pipeline({
    sensors: { roof: { kind: 'lidar', mount: ROOF } },
    measuring: { wheels: { kind: 'wheels' } },
  });
  let result = {};
  for (const frame of frames) {
    for (const sample of samplesOf(frame)) await pipeline.measure('wheels', sample);
    result = await pipeline.process('roof', cloudFrom(frame));
  }
  expect(result.vehicle).toMatchObject({
    sources: ['roof', 'wheels'],
    velocity: { linear: { 0: expect.closeTo(last.vx, 4) } },
  });
  await expect(pipeline.measure('wheels', { time: 1, wx: 0 })).rejects.toThrow(/finite numbers as speed/);
  await pipeline.close();
});

import { expect, it } from 'vitest';
import { compose, poseFromMount } from '../../../src/core/pose.js';
import { Drive } from '../../../src/tools/sim/drive.js';
import { ouster } from '../../../src/tools/sim/ouster.js';
import { runTrial } from '../../../src/tools/sim/trial.js';
import { distance, rms } from '../../support/frames.js';
import { ROOF } from '../../support/simulated.js';

/** On cobbles: the body shakes by a degree, a few times a second. */
class RoughDrive extends Drive {
  poseAt(time, mount = [0, 0, 0, 0, 0, 0]) {
    const [roll, pitch, yaw] = [19, 26, 15].map((rate) => 0.017 * Math.sin(rate * time));
    return compose(
      compose(super.poseAt(time), poseFromMount([0, 0, 0, roll, pitch, yaw])),
      poseFromMount(mount),
    );
  }
}

const make = ouster(32, undefined, 1024, { hasImu: true });
const trial = (lidar, odometry = {}) =>
  runTrial(new RoughDrive({ start: 15 }), [{ id: 'roof', mount: ROOF, lidar }], 3, { odometry });
const errorOf = (samples, part) =>
  rms(
    samples.slice(5).map(({ result, trueVelocity }) => distance(result.velocity[part], trueVelocity[part])),
  );

it("undoes jolts within a scan by the lidar's gyro, and follows them in the vehicle's state", async () => {
  const [aided, alone] = [await trial(make), await trial(make, { gyro: false })];
  for (const part of ['linear', 'angular'])
    expect(errorOf(aided.sensors.roof, part)).toBeLessThan(0.5 * errorOf(alone.sensors.roof, part));
  expect(errorOf(aided.vehicle, 'angular')).toBeLessThan(0.5 * errorOf(alone.vehicle, 'angular'));
  expect([aided, alone].map(({ vehicle }) => vehicle.at(-1).result)).toMatchObject([
    { status: 'ok', sources: ['roof', 'roof/gyro'] },
    { status: 'ok', sources: ['roof'] },
  ]);
});

it('stops using a gyro that contradicts the scans', async () => {
  const lying = {
    ...make,
    encodeImu: (time, [x, y, z], force) => make.encodeImu(time, [x, y, z + 0.5], force),
  };
  const run = async (lidar, odometry) =>
    await runTrial(new Drive({ start: 15 }), [{ id: 'roof', mount: ROOF, lidar }], 3, { odometry });
  const [misled, alone] = [await run(lying), await run(make, { gyro: false })];
  for (const part of ['linear', 'angular'])
    expect(errorOf(misled.sensors.roof.slice(10), part)).toBeLessThan(
      1.5 * errorOf(alone.sensors.roof.slice(10), part),
    );
  expect(errorOf(misled.vehicle, 'linear')).toBeLessThan(0.2);
  expect(misled.vehicle.at(-1).result.sources).toEqual(['roof']);
});

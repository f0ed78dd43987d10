import { expect, it } from 'vitest';
import { IDENTITY, invert, poseFromMount, rotate, STANDARD_GRAVITY, scale } from '../../src/core/pose.js';
import { Leveller } from '../../src/pipeline/levelling/leveller.js';
import { every, FRONT_SOURCE, fromRadar, fuseWithWarnings, GYRO_SOURCE } from '../support/fusion.js';

const ACCELEROMETER = { id: 'acceleration', kind: 'acceleration' };
const pitchOf = ({ pose }) => -Math.asin(rotate(pose.orientation, [1, 0, 0])[2]);

/** A radar and an IMU at 5 m/s. The gyro's bias in pitch is 0.008 rad/s. */
function drive(sources, { pitchAt = () => 0, unit = 1 } = {}) {
  const readings = every(0.05, 40, (time) => {
    const rate = (pitchAt(time + 0.025) - pitchAt(time - 0.025)) / 0.05;
    const up = rotate(invert(poseFromMount([0, 0, 0, 0, pitchAt(time), 0])).orientation, [
      0,
      0,
      STANDARD_GRAVITY,
    ]);
    return [
      ['gyro', time, [0, rate + 0.008, 0]],
      ['acceleration', time, scale([up[0] + 0.1, 0, up[2] - 5 * rate], unit)],
      ['front', time, fromRadar(5, 0)],
    ];
  });
  return fuseWithWarnings([FRONT_SOURCE, GYRO_SOURCE, ...sources], readings);
}

it("keeps a level floor level against a gyro's bias", async () => {
  const { states } = await drive([]);
  expect(Math.abs(states.at(-1).pose.position[2])).toBeLessThan(0.2);
});

it('follows a slope by gravity, where the gyro alone drifts off', async () => {
  const pitchAt = (time) => -0.1 * Math.min(Math.max(time - 5, 0), 1);
  const errorWith = async (sources) =>
    Math.abs(pitchOf((await drive(sources, { pitchAt })).states.at(-1)) + 0.1);
  expect(await errorWith([])).toBeGreaterThan(0.05);
  expect(await errorWith([ACCELEROMETER])).toBeLessThan(0.01);
});

it.each([
  ['counts in g', 1 / STANDARD_GRAVITY],
  ['points down', -1],
])('leaves out an accelerometer that %s', async (_, unit) => {
  const { states, warnings } = await drive([ACCELEROMETER], { unit });
  expect(warnings).toEqual(['front not-gravity']);
  expect(Math.abs(pitchOf(states.at(-1)))).toBeLessThan(0.005);
});

it("takes a lidar's drift out, and not a hard acceleration for a tilt", () => {
  const leveller = new Leveller({ isUpright: true, warn: expect.unreachable });
  const pitches = every(0.1, 120, (time) => {
    const covariance = Array(36).fill(0);
    const velocity = { linear: [10 - 6 * Math.cos(time / 2), 0, 0], angular: [0, 0, 0], covariance };
    const pose = { ...IDENTITY, ...poseFromMount([0, 0, 0, 0, 0.001 * time, 0]), covariance };
    leveller.addAcceleration('imu', undefined, {
      time,
      values: [3 * Math.sin((time - 0.05) / 2), 0, STANDARD_GRAVITY],
    });
    leveller.observe({ valid: true, time, pose, velocity });
    return Math.abs(pitchOf(leveller.place({ pose, velocity })));
  });
  expect(Math.max(...pitches)).toBeLessThan(0.01);
});

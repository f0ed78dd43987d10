import { describe, expect, it } from 'vitest';
import { median } from '../../src/core/statistics.js';
import { createTracker } from '../../src/pipeline/engine/addon.js';
import {
  HIGHWAY_CARS,
  HIGHWAY_RADARS,
  HIGHWAY_SECONDS,
  highwayDrive,
  placeOf,
} from '../../src/tools/sim/highway.js';
import { runTrackTrial } from '../../src/tools/sim/track-trial.js';
import { distance } from '../support/frames.js';
import { lidar, RADAR, steadyDrive } from '../support/simulated.js';

const speedOf = ({ velocity }) => Math.hypot(...velocity);
const idsOf = (tracks) => new Set(tracks.map(({ id }) => id));

/** From `since` on, the moving track nearest to the car, of which there must always be one. */
function follow(samples, drive, car, since) {
  return samples
    .filter(({ time }) => time >= since)
    .map(({ time, tracks }) => {
      const away = ({ position }) => distance(position.slice(0, 2), placeOf(drive, car, time));
      const [nearest] = tracks.filter(({ moving }) => moving).sort((a, b) => away(a) - away(b));
      expect(nearest && away(nearest), `at ${time} s`).toBeLessThan(3);
      return nearest;
    });
}

it.each([1, 2])(
  'gives three cars on a highway one id each from six radars, and clutter none (seed %i)',
  async (seed) => {
    const drive = highwayDrive(seed);
    const samples = await runTrackTrial(drive, HIGHWAY_RADARS, HIGHWAY_SECONDS);
    for (const car of Object.values(HIGHWAY_CARS)) {
      const followed = follow(samples, drive, car, 1);
      expect(idsOf(followed).size).toBe(1);
      expect(Math.abs(median(followed.map(speedOf)) - car.speed)).toBeLessThan(0.2);
    }
    expect(idsOf(samples.flatMap(({ tracks }) => tracks)).size).toBe(3);
  },
);

describe('in a street', () => {
  const ahead = { start: 30, left: 0, speed: 11 };
  const passing = { start: 0, left: 3, speed: 16 };

  it.each([
    ['16 beams', [lidar(16)], ['lidar']],
    ['32 beams', [lidar(32)], ['lidar']],
    ['a lidar and a radar', [lidar(32), RADAR], ['lidar', 'radar']],
  ])('follows two cars with %s', async (_, sensors, seenBy) => {
    const drive = steadyDrive({ carsPerKilometre: 0, movers: [ahead, passing] });
    const samples = await runTrackTrial(drive, sensors, 5);
    for (const car of [ahead, passing]) {
      const followed = follow(samples, drive, car, 0.8);
      expect(idsOf(followed).size).toBe(1);
      expect(median(followed.map(({ velocity }) => distance(velocity, [car.speed, 0])))).toBeLessThan(0.4);
      expect(followed.at(-1).seenBy).toEqual(seenBy);
    }
  });

  it('keeps parked cars and walls still as the view of them changes', async () => {
    const samples = await runTrackTrial(steadyDrive({ start: 60, carsPerKilometre: 0 }), [lidar(32)], 6);
    const tracks = samples.flatMap((sample) => sample.tracks);
    expect(tracks.length).toBeGreaterThan(1000);
    expect(tracks.filter((track) => speedOf(track) > 0).length / tracks.length).toBeLessThan(0.005);
  });

  it('keeps an id through half a second of lost scans', async () => {
    const drive = steadyDrive({ carsPerKilometre: 0, movers: [ahead] });
    const samples = await runTrackTrial(
      drive,
      [lidar(32, { isLost: (index) => index >= 15 && index < 20 })],
      3,
    );
    expect(idsOf(follow(samples, drive, ahead, 0.8)).size).toBe(1);
  });

  it('coasts when its radar falls silent, and then ends the track', async () => {
    const far = { start: 85, left: 0, speed: 10 };
    const drive = steadyDrive({ carsPerKilometre: 0, movers: [far] });
    const radar = { ...HIGHWAY_RADARS[0], isLost: (_, time) => time > 2 };
    const samples = await runTrackTrial(drive, [lidar(16), radar], 3.5);
    expect(follow(samples.slice(0, 26), drive, far, 1).at(-1).unseenSeconds).toBeGreaterThan(0.4);
    expect(samples.at(-1).tracks.filter(({ position: [x] }) => x > 63)).toEqual([]);
  });
});

it('refuses more hits than frames', () => {
  expect(() => createTracker({ sources: [], tracking: { confirmHits: 6 } })).toThrow(
    /confirmHits to be at most confirmFrames/,
  );
});

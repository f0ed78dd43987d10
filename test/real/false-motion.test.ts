// Real recordings that tempt the odometry to a valid, wrong answer.
import { expect, it } from 'vitest';
import { run } from '../support/cli.js';
import { casePath, describeWithData, readCsv, readRows } from '../support/files.js';
import { frameOf, pointsOf, processAll, readAll } from '../support/frames.js';

describeWithData('a still lidar in a room with desks', () => {
  it('is still', async () => {
    const [, { valid, vx, vy, vz }] = readCsv(await run(casePath('still-room')), 'motion.csv');
    expect(valid).toBe(1);
    expect(Math.hypot(vx, vy, vz)).toBeLessThan(0.02);
  });

  it.each([
    [0.05, true, 0.005],
    [0.1, true, 0.005],
    [0.2, true, 0.005],
    [0.1, false, 0.02],
  ])('stays put with its scans by turns, %d s apart, and the map %s', async (seconds, localMap, metres) => {
    const scans = (await readAll(casePath('still-room'))).frames.map(pointsOf);
    const frames = [1, 0, 1, 0, 1].map((scan, i) => frameOf(scans[scan], i * seconds));
    const [, ...steps] = await processAll('lidar', frames, { odometry: { localMap } });
    for (const { odometry } of steps) {
      expect(odometry.valid).toBe(true);
      expect(Math.hypot(...odometry.pose.position)).toBeLessThan(metres);
    }
  });
});

describeWithData('a radar', () => {
  it('does not take traffic that keeps pace for a standstill', async () => {
    const folder = casePath('radar-false-standstill');
    const truth = readCsv(folder, 'truth.csv');
    const errors = readCsv(await run(folder), 'motion.csv').flatMap(({ valid, vx, vy }, i) =>
      valid ? Math.hypot(vx - truth[i].vx, vy - truth[i].vy) : [],
    );
    expect(errors.length).toBeGreaterThan(5);
    expect(Math.max(...errors)).toBeLessThan(1);
  });

  it('at rest does not follow a person who walks by', async () => {
    const positions = readRows(await run(casePath('radar-at-rest')), 'poses.tum').map((row) =>
      row.slice(1, 4),
    );
    expect(positions).toHaveLength(24);
    expect(Math.max(...positions.map((position) => Math.hypot(...position)))).toBeLessThan(0.03);
  });
});

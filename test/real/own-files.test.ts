// Files as users have them, cut from public data sets and bug reports.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parseRadarCfg } from '../../src/sensors/mmwave/cfg.js';
import { adviseOnCfg } from '../../src/sensors/mmwave/cfg-advice.js';
import { cli, cliOk, expectRefusal } from '../support/cli.js';
import {
  casePath,
  dataPath,
  describeWithData,
  folderWith,
  readCsv,
  readJson,
  readRows,
  readText,
} from '../support/files.js';
import { countsOf, distance, pointOf, pointsOf, readAll } from '../support/frames.js';
import { codesOf } from '../support/radar.js';

async function runCase(name, ...flags) {
  const out = folderWith();
  const { stderr } = await cliOk('run', casePath(name), '--out', out, ...flags);
  const valid = readCsv(out, 'motion.csv').filter((row) => row.valid);
  const meanOf = (pick) => valid.reduce((sum, row) => sum + pick(row), 0) / valid.length;
  return {
    out,
    stderr,
    valid,
    meanOf,
    speed: meanOf(({ vx, vy }) => Math.hypot(vx, vy)),
    ...readJson(out, 'summary.json'),
  };
}

describeWithData('raw scans', () => {
  it.each([
    ['nuscenes.pcd.bin', 34_688],
    ['waymo-six-floats.bin', 800],
    ['three-floats.bin', 40_000],
  ])('%s has %d points, and its layout is named', async (name, count) => {
    const { frames, warnings } = await readAll(casePath(`bin-layouts/${name}`));
    expect([countsOf(frames), codesOf(warnings)]).toEqual([[count], ['inferred-layout']]);
    if (count === 34_688) expect(distance(pointOf(frames[0], 1), [-3.29, -0.43, -1.86])).toBeLessThan(0.01);
  });

  it("stay KITTI's where they are", async () => {
    const scans = readdirSync(dataPath(), { recursive: true }).filter((name) =>
      /velodyne\/\d+\.bin$/.test(name),
    );
    expect(scans.length).toBeGreaterThan(50);
    for (const name of scans) {
      const { frames, warnings } = await readAll(dataPath(name));
      expect([name, frames[0].count * 16, codesOf(warnings)]).toEqual([
        name,
        readFileSync(dataPath(name)).length,
        [],
      ]);
    }
  });
});

describeWithData('times', () => {
  it.each([
    ['scan-times/names-5hz', 12.7, 0.6],
    ['scan-times/kitti-raw', 10.85, 0.1],
    ['scan-times/kitti-raw/velodyne_points', 10.85, 0.1],
    ['scan-times/kitti-raw/velodyne_points/data', 10.85, 0.1],
    ['no-reason/eighths.bag', 15, 0.5],
  ])('%s drives at %d m/s', async (name, speed, tolerance) => {
    expect(Math.abs((await runCase(name)).speed - speed)).toBeLessThan(tolerance);
  });

  it('names with uneven decimals are put in order', async () => {
    expect((await runCase('scan-times/uneven-decimals')).distance).toBeCloseTo(6.6, 1);
  });

  it('rows of zeros leave the other points their times', async () => {
    const timesIn = async (name) =>
      (await readAll(casePath(`point-times/${name}.bag`))).frames.map((frame) => [
        frame.time,
        Math.max(...frame.column('timeOffset')),
      ]);
    const others = await timesIn('one-wild-time');
    expect(await timesIn('zero-rows')).toEqual(
      others.map(([time]) => [expect.closeTo(time, 3), expect.closeTo(0.0426, 3)]),
    );
    expect((await runCase('point-times/zero-rows.bag')).distance / 5.31).toSatisfy(
      (ratio) => Math.abs(ratio - 1) < 0.02,
    );
  });

  it('one wild point time costs only that point', async () => {
    const places = readRows((await runCase('point-times/one-wild-time.bag')).out, 'poses.tum').map((row) =>
      row.slice(1, 4),
    );
    expect(places.slice(1).map((place, i) => distance(place, places[i]))).toEqual(
      Array(4).fill(expect.closeTo(1.32, 1)),
    );
  });
});

describeWithData("radars' files", () => {
  it.each([
    ['nuscenes', 3],
    ['tj4d', 3],
    ['velocity.csv', 5],
    ['logger.csv', 5],
    ['radarscan.bag', 5],
    ['pointcloud1.bag', 3],
  ])('%s gives %d valid velocities', async (name, count) => {
    expect((await readAll(casePath(`radar-files/${name}`))).recording.kind).toBe('radar');
    expect((await runCase(`radar-files/${name}`)).valid).toHaveLength(count);
  });

  it('a CSV with no times takes a rate', async () => {
    const { frames } = await readAll(casePath('radar-files/ti-script.csv'), { rate: 20 });
    expect(frames[1].time - frames[0].time).toBeCloseTo(0.05);
    expect((await runCase('radar-files/ti-script.csv')).stderr).toMatch(/10 frames a second are assumed/);
  });

  it("a CSV in TI's axes drives straight ahead", async () => {
    const { meanOf } = await runCase('radar-files/ti-axes.csv', '--mount', '1,0.3,0.2,0,-0.262,0.524');
    expect(Math.abs(meanOf(({ vx }) => vx) - 2.7)).toBeLessThan(0.2);
    expect(Math.abs(meanOf(({ wz }) => wz))).toBeLessThan(0.2);
  });

  it('a .cfg with a letter after a number is read as the firmware reads it', () => {
    const cfg = parseRadarCfg(readText(casePath('radar-files/trailing-letter.cfg')));
    expect(cfg.maxDoppler).toBeCloseTo(4.02, 2);
    expect(adviseOnCfg(cfg)).toEqual([
      { code: 'trailing-letters', message: expect.stringContaining('"4a", which is read as 4') },
    ]);
  });
});

describeWithData('other formats', () => {
  it("a bag of Velodyne packets gives the capture's points", async () => {
    const [bag, capture] = await Promise.all(
      [casePath('packet-bags/velodyne-scan'), dataPath('velodyne/vlp32c-fov180.pcap')].map((path) =>
        readAll(path),
      ),
    );
    expect(bag.frames.length).toBeGreaterThan(3);
    expect(bag.frames.flatMap(pointsOf)).toEqual(capture.frames.flatMap(pointsOf));
  });

  it.each([
    ['packet-bags/ouster-packets.bag', 28_751],
    ['other-formats/tree.las', 11631],
    ['other-formats/xyz-text.csv', 300],
    ['other-formats/veloview-like.csv', 311],
  ])('%s is a scan of %d points', async (name, count) => {
    const { frames, recording } = await readAll(casePath(name));
    expect([recording.kind, countsOf(frames)]).toEqual(['lidar', [count]]);
  });

  it('a make that is not decoded is named', async () => {
    expectRefusal(
      await cli('run', casePath('other-formats/robosense-helios.pcap'), '--out', folderWith()),
      1,
      /RoboSense lidar, which are not decoded/,
    );
  });
});

describeWithData('an input with no result', () => {
  it.each([
    ['radar-files/xyzi.bag', /look like a radar's, and they have no Doppler/],
    ['no-reason/planar', /flat, as a 2-D lidar's/],
    ['no-reason/millimetres', /thousands of units away/],
  ])('%s gets its reason', async (name, reason) => {
    const { valid, stderr } = await runCase(name);
    expect(valid).toEqual([]);
    expect(stderr).toMatch(reason);
    expect(stderr).not.toMatch(/upside down/);
  });
});

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { SIMULATED_RADAR_CFG } from '../../src/tools/sim/radar.js';
import { cli, cliOk, expectRefusal, MAIN, start } from '../support/cli.js';
import { fileWith, folderWith, readCsv, readJson, readRows, readText, readTyped } from '../support/files.js';
import { sum } from '../support/frames.js';
import { pcapOf } from '../support/pcap.js';
import {
  BUMPER,
  bytesOf,
  kittiFiles,
  LIDARS,
  lidarEmissions,
  ROOF,
  radarEmissions,
} from '../support/simulated.js';

const sequence = await kittiFiles(5);
const radarFiles = {
  'front.bin': Buffer.concat(bytesOf(radarEmissions(20))),
  'front.cfg': SIMULATED_RADAR_CFG,
};

function readNpy(bytes) {
  const start = 10 + bytes.readUInt16LE(8);
  const [, shape] = /^\x93NUMPY.*'<f4'.*'shape': \((.*)\)/s.exec(bytes.toString('latin1', 0, start));
  return {
    shape: shape.split(',').map(Number),
    values: new Float32Array(Uint8Array.from(bytes.subarray(start)).buffer),
  };
}

async function run(...args) {
  const out = join(folderWith(), 'out');
  return { out, ...(await cli('run', ...args, '--out', out)) };
}

it('writes poses, motion, labels and a summary for a KITTI sequence', async () => {
  const { out, code, stdout, stderr } = await run(folderWith(sequence));
  expect([code, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/5 frames, 4 with a valid velocity, 4\.0 m/);
  const [poses, tum, motion] = [
    readRows(out, 'poses.txt'),
    readRows(out, 'poses.tum'),
    readCsv(out, 'motion.csv'),
  ];
  expect(poses[0]).toEqual([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]);
  expect(tum[4].slice(0, 4)).toEqual([motion[4].t, poses[4][3], poses[4][7], poses[4][11]]);
  expect(readText(out, 'motion.csv')).toMatch(/^frame,t,vx,vy,vz,wx,wy,wz,valid,/);
  expect(motion[4]).toMatchObject({ frame: 4, vx: expect.closeTo(10, 0), valid: 1 });
  const labels = readTyped(Uint32Array, out, 'labels/000003.label');
  expect(labels).toHaveLength(sequence['velodyne/000003.bin'].length / 16);
  expect(new Set(labels.map((label) => label & 0xffff))).toEqual(new Set([0, 49, 99]));
  const times = { medianMs: expect.any(Number), p99Ms: expect.any(Number) };
  expect(readJson(out, 'summary.json')).toMatchObject({
    version: 1,
    frames: 5,
    stages: { decode: times, ground: times, odometry: times, obstacles: times, tracks: times },
  });
});

it('writes obstacles, tracks, moving labels and the elevation, which agree with each other', async () => {
  const { out } = await run(folderWith(sequence), '--only', 'obstacles', '--moving-labels');
  expect(readText(out, 'tracks.csv')).toMatch(/^frame,track_id,x,y,z,length,width,height,yaw,vx,vy,/);
  const inLastFrame = (name) => readCsv(out, name).filter(({ frame }) => frame === 4);
  const movers = inLastFrame('tracks.csv')
    .filter(({ moving }) => moving)
    .map(({ track_id }) => track_id);
  const ids = readTyped(Uint32Array, out, 'labels/000004.label').map((label) => label >>> 16);
  const moving = readTyped(Uint32Array, out, 'moving/000004.label');
  expect(moving).toContain(251);
  expect(moving.every((label, point) => label === (movers.includes(ids[point]) ? 251 : 9))).toBe(true);
  const tracked =
    ids.filter((id) => id > 0).length / sum(inLastFrame('obstacles.csv').map(({ points }) => points));
  expect([tracked > 0.9, tracked <= 1]).toEqual([true, true]);

  const { shape, values } = readNpy(readFileSync(join(out, 'ground/000004.npy')));
  expect(shape).toEqual([2, 100, 100]);
  const sixMetresAhead = 50 * 100 + 56;
  expect([values[sixMetresAhead], values[10_000 + sixMetresAhead]]).toEqual([
    expect.closeTo(-1.9, 1),
    expect.closeTo(1, 0),
  ]);
});

it.each([
  ['0,0,1.4,0,0,0', /expected the lidar at height 1\.40 m.*the ground shows height 1\.[89]\d m/],
  ['0,0,1.9,0,0.2,0', /pitch 0\.200 \(11\.5°\), as configured, but the ground shows .*pitch -?0\.00/],
  ['0,0,1.9,3.14,0,0', /points are ground\. If the lidar is upside down/],
])('warns of the mount %s', async (mount, message) => {
  const { code, stderr } = await run(folderWith(sequence), '--only', 'ground', '--mount', mount);
  expect([code, stderr]).toEqual([0, expect.stringMatching(message)]);
});

it('runs only the stages that are asked for', async () => {
  const folder = folderWith(sequence);
  const [ground, odometry] = [
    await run(folder, '--only', 'ground'),
    await run(folder, '--only', 'odometry', '--threads', 2),
  ];
  expect(readdirSync(ground.out)).toEqual(['ground', 'labels', 'report.html', 'summary.json']);
  expect(Object.keys(readJson(odometry.out, 'summary.json').stages)).toEqual(['decode', 'odometry']);
});

it("takes a mount from the flag or from the config's one lidar, and settings from --set", async () => {
  const folder = folderWith({
    ...sequence,
    'car.yaml': 'sensors: { roof: { type: velodyne, mount: [-1, 0, 1.9, 0, 0, 1.5708] } }',
  });
  const [flag, config] = [
    await run(folder, '--mount', '-1,0,1.9,0,0,1.5708'),
    await run(folder, '--config', join(folder, 'car.yaml'), '--set', 'ground.rMax=1'),
  ];
  expect(readCsv(flag.out, 'motion.csv')[4].vy).toBeCloseTo(10, 0);
  expect(readText(config.out, 'poses.txt')).toBe(readText(flag.out, 'poses.txt'));
  expect(new Set(readTyped(Uint32Array, config.out, 'labels/000000.label'))).toEqual(new Set([0]));
});

it("writes a radar's inliers and the published method's text files", async () => {
  const { out } = await run(join(folderWith(radarFiles), 'front.bin'), '--doppler-files');
  const [motion, odometry, velocity] = [
    readCsv(out, 'motion.csv'),
    readRows(out, 'doppler-odometry.txt'),
    readRows(out, 'doppler-velocity.txt'),
  ];
  expect(odometry[19]).toEqual([0, 950e6, ...readRows(out, 'poses.tum')[19].slice(1)]);
  expect(velocity[19]).toHaveLength(15);
  expect([velocity[19][0], velocity[19][1], ...velocity[19].slice(-2)]).toEqual([
    950e6,
    expect.closeTo(motion[19].vx, 5),
    1,
    1,
  ]);
  const inliers = readCsv(out, 'inliers.csv');
  expect(inliers.length).toBeGreaterThan(300);
  expect(
    Math.max(...inliers.map(({ x, y, doppler }) => Math.abs(doppler + (10 * x) / Math.hypot(x, y)))),
  ).toBeLessThan(1);
});

describe('several inputs', () => {
  const files = {
    ...radarFiles,
    '=roof top.pcap': pcapOf(lidarEmissions(LIDARS[16], 10)),
    'imu.csv': `t,wx,wy,wz\n${[0, 2, 4, 6, 8].map((n) => `1000.${n},0,0,0\n`).join('')}`,
  };
  const inputs = (folder) => [join(folder, '=roof top.pcap'), join(folder, 'front.bin')];
  const mounts = ['--mount', ROOF, '--mount', BUMPER];

  it("give the vehicle's state at the first one's frames, and each its own folder", async () => {
    const folder = folderWith(files);
    const { out, stderr } = await run(...inputs(folder), ...mounts, '--gyro', join(folder, 'imu.csv'));
    expect(stderr).toBe('');
    expect(readCsv(out, 'motion.csv').at(-1)).toMatchObject({
      frame: 9,
      vx: expect.closeTo(10, 0),
      sources: 'roof-top front gyro',
    });
    expect(readRows(out, 'poses.txt')[0]).toEqual([1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]);
    expect(readRows(out, 'front/poses.txt')).toHaveLength(20);
    expect(readdirSync(join(out, 'roof-top/labels'))).toHaveLength(10);
  });

  it('need a mount each, and one clock', async () => {
    const folder = folderWith(files);
    expectRefusal(await run(...inputs(folder)), 2, /a mount for each/);
    expectRefusal(await run(...inputs(folder), '--mount', ROOF), 2, /--mount once for each of the 2 inputs/);
    expect((await run(...inputs(folder), ...mounts, '--time-offset', 0, '--time-offset', 60)).stderr).toMatch(
      /front gave nothing usable.*--time-offset/,
    );
  });
});

describe('bad input', () => {
  it('that is a cut scan costs only that scan, and the exit code says so', async () => {
    const result = await run(
      folderWith({ ...sequence, 'velodyne/000002.bin': sequence['velodyne/000002.bin'].subarray(0, 1001) }),
    );
    expectRefusal(result, 1, /000002\.bin: expected a KITTI scan.*cut[\s\S]*1 of the scans/);
    expect(readCsv(result.out, 'motion.csv').map(({ valid }) => valid)).toEqual([0, 1, 0, 1, 1]);
    expect(readRows(result.out, 'poses.txt')[4][3]).toBeCloseTo(4, 0);
  });

  it('that is an empty or NaN scan gets a warning, and a label for each point', async () => {
    const nan = Buffer.from(new Float32Array(400).fill(Number.NaN).buffer);
    const { code, stderr, out } = await run(
      folderWith({ ...sequence, 'velodyne/000001.bin': nan, 'velodyne/000002.bin': '' }),
    );
    expect([code, stderr]).toEqual([
      0,
      expect.stringMatching(/000001\.bin has no finite point[\s\S]*2 times/),
    ]);
    expect([...readTyped(Uint32Array, out, 'labels/000001.label')]).toEqual(Array(100).fill(0));
  });

  it('in the middle of a capture keeps the frames before it', async () => {
    const result = await run(
      fileWith('a.pcap', Buffer.concat([pcapOf(lidarEmissions(LIDARS[16], 3)), Buffer.alloc(99, 0xff)])),
    );
    expectRefusal(result, 1, /a\.pcap: the capture is damaged after 225 packets/);
    expect(readJson(result.out, 'summary.json').frames).toBe(3);
  });

  it("leaves an earlier run's results alone", async () => {
    const out = folderWith({ 'poses.txt': 'earlier' });
    expectRefusal(await cli('run', fileWith('a.pcap', 'junk'), '--out', out), 1, /expected a pcap/);
    expectRefusal(await cli('run', join(out, 'nowhere'), '--out', out), 1, /nowhere: it does not exist/);
    expectRefusal(
      await cli('run', fileWith('a.bin', radarFiles['front.bin'].subarray(0, 60)), '--out', out),
      1,
      /no whole frame/,
    );
    expectRefusal(
      await cli('run', folderWith({ '0.bin': 'junk', '1.bin': 'junk' }), '--out', out),
      1,
      /0\.bin: expected a KITTI/,
    );
    expect([readdirSync(out), readText(out, 'poses.txt')]).toEqual([['poses.txt'], 'earlier']);
  });

  it("never overwrites a data set's own poses", async () => {
    const folder = folderWith({ ...sequence, 'poses.txt': 'truth' });
    expectRefusal(await cli('run', folder, '--out', folder), 2, /would be overwritten/);
    expectRefusal(await cli('run', join(folder, 'velodyne'), '--out', folder), 2, /would be overwritten/);
    const flat = folderWith({ '0.bin': sequence['velodyne/000000.bin'] });
    expectRefusal(await cli('convert', flat, '--out', flat, '--to', 'pcd'), 2, /would be overwritten/);
    expect(readText(folder, 'poses.txt')).toBe('truth');
  });

  it.each([
    [['--mount', '1,2,3'], /six numbers/],
    [['--only', 'trees'], /stages from ground, odometry/],
    [['--threads', '0'], /whole number from 1/],
    [['--set', 'ground.rMin=90'], /rMin below/],
    [['--sensor', 'nose'], /config's sensors/],
    [['--colour'], /unknown option/],
  ])('in the call %j exits with 2', async (args, message) => {
    const result = await run(folderWith(sequence), ...args);
    expectRefusal(result, 2, message);
    expect(existsSync(result.out)).toBe(false);
  });
});

it("warns of an earlier run's files among its own, and of times that cannot be seconds", async () => {
  const out = folderWith({ 'labels/000009.label': '' });
  const { stderr } = await cliOk(
    'run',
    folderWith({ ...sequence, 'times.txt': '0\n100\n200\n300\n400' }),
    '--out',
    out,
  );
  expect(stderr).toMatch(/100\.0 s after.*in seconds[\s\S]*000009\.label is not from this run/);
});

it('shows a progress bar on a terminal', async () => {
  const command = `EXEC:${process.execPath} ${MAIN} run ${folderWith(sequence)} --out ${folderWith()},pty,stderr`;
  expect((await start('socat', ['-u', command, 'stdout']).done).stdout).toMatch(/% \| \d+ frames/);
});

it('says so if the engine that it is told to use is missing', async () => {
  const args = [MAIN, 'run', folderWith(sequence), '--out', folderWith()];
  expectRefusal(
    await start(process.execPath, args, { GROUNDSPEED_ADDON: join(folderWith(), 'gone.node') }).done,
    1,
    /not been built.*Check GROUNDSPEED_ADDON/,
  );
  expect((await cliOk('--version')).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
});

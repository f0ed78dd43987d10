import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { McapSeries } from '../../src/service/recording/mcap-series.js';
import { SIMULATED_RADAR_CFG } from '../../src/tools/sim/radar.js';
import { cli, cliOk, expectRefusal, startCli } from '../support/cli.js';
import { fileWith, folderWith, readCsv, readJson, readRows, readText, readTyped } from '../support/files.js';
import { readAll } from '../support/frames.js';
import { pcapOf } from '../support/pcap.js';
import { fieldOf, linksOf, listOf, readBag, secondsOf } from '../support/ros.js';
import { BUMPER, bytesOf, LIDARS, lidarEmissions, ROOF, radarEmissions } from '../support/simulated.js';

const radar = radarEmissions(10);
const FILES = {
  'roof.pcap': pcapOf(lidarEmissions(LIDARS[16], 5)),
  'front.bin': Buffer.concat(bytesOf(radar)),
  'front.cfg': SIMULATED_RADAR_CFG,
};
const inputs = (...names) => {
  const folder = folderWith(FILES);
  return names.map((name) => join(folder, name));
};

async function bagOf(...args) {
  const out = folderWith();
  const { stderr } = await cliOk(...args, '--mcap', '--out', out);
  const path = join(out, 'results.mcap');
  return { out, stderr, path, ...(await readBag(path)) };
}

const countsOf = (topics) =>
  Object.fromEntries(Object.entries(topics).map(([topic, messages]) => [topic, messages.length]));

it('writes a ROS 2 bag that agrees with the other files', async () => {
  const mounts = ['--mount', ROOF, '--mount', BUMPER];
  const { out, bag, topics } = await bagOf('run', ...inputs('roof.pcap', 'front.bin'), ...mounts);
  expect(countsOf(topics)).toEqual({
    '/tf_static': 1,
    '/occupancy': 4,
    '/scan': 5,
    ...{ '/tf': 5, '/odom': 5, '/pose': 5, '/tracks': 5, '/roof/odom': 5, '/roof/points': 5 },
    ...{ '/front/odom': 10, '/front/points': 10 },
  });
  expect([bag.header.profile, bag.statistics.messageCount]).toEqual(['ros2', 60n]);
  for (const { topic, messageEncoding, metadata } of bag.channelsById.values())
    expect([messageEncoding, parse(metadata.get('offered_qos_profiles'))]).toMatchObject([
      'cdr',
      [{ reliability: 1, durability: topic === '/tf_static' ? 1 : 2 }],
    ]);
  for (const { name, encoding, data } of bag.schemasById.values()) {
    expect(`${encoding} ${name}`).toMatch(/^ros2msg \w+\/msg\/\w+$/);
    expect(Buffer.from(data).toString()).toContain('MSG: builtin_interfaces/Time');
  }

  expect(linksOf(topics['/tf_static'][0])).toEqual(['base_link > roof', 'base_link > front']);
  const poses = topics['/pose'].map((one) => [
    secondsOf(one),
    ...listOf(one.pose.position),
    ...listOf(one.pose.orientation),
  ]);
  expect(poses).toEqual(
    readRows(out, 'poses.tum').map((row) => row.map((value) => expect.closeTo(value, 5))),
  );
  const cloud = topics['/roof/points'][4];
  const [labels, ids] = [fieldOf(cloud, 'label'), fieldOf(cloud, 'track_id')];
  expect(labels.map((label, point) => ids[point] * 2 ** 16 + label)).toEqual([
    ...readTyped(Uint32Array, out, 'roof/labels/000004.label'),
  ]);
  expect(topics['/tracks'][4].markers.flatMap(({ ns, id }) => (ns === 'boxes' ? id : []))).toEqual(
    readCsv(out, 'tracks.csv').flatMap(({ frame, track_id }) => (frame === 4 ? track_id : [])),
  );
});

it.each([
  ['roof.pcap', 'lidar', ['intensity', 'ring']],
  ['front.bin', 'radar', ['doppler', 'powerDb']],
])('reads the clouds of %s back', async (name, kind, fields) => {
  const [input] = inputs(name);
  const { path, topics } = await bagOf('run', input);
  expect(linksOf(topics['/tf'][0])).toEqual([`odom > ${name.split('.')[0]}`]);
  const contentOf = ({ frames }) =>
    frames.map((frame) => ['x', 'y', 'z', ...fields].map((field) => frame.column(field).join()));
  const [original, back] = [await readAll(input), await readAll(path)];
  expect([back.recording.kind, contentOf(back)]).toEqual([kind, contentOf(original)]);
  expect(back.frames.at(-1).time).toBeCloseTo(original.frames.at(-1).hostTime, 2);
});

it('has only the topics of the stages that ran, and holds an empty scan', async () => {
  const scan = Buffer.from(Float32Array.of(5, 0, -1, 0).buffer);
  const folder = join(folderWith({ '04/0.bin': scan, '04/1.bin': '' }), '04');
  const { topics } = await bagOf('run', folder, '--only', 'ground');
  expect(topics).toEqual({
    '/sensor_04/points': [expect.objectContaining({ width: 1 }), expect.objectContaining({ width: 0 })],
  });
});

it('counts from the first frame if ROS cannot hold its time', async () => {
  const { topics, stderr } = await bagOf('run', ...inputs('front.bin'), '--time-offset', -5);
  expect(stderr).toMatch(/first frame is at -5 s/);
  expect(topics['/odom'].slice(0, 3).map(secondsOf)).toEqual([0, 0.05, 0.1]);
});

it('is whole after an interruption, and so is the report', async () => {
  const rows = Array.from({ length: 200_000 }, (_, frame) => `${frame},${frame / 20},5,0,0,-1\n`);
  const out = folderWith();
  const input = fileWith('points.csv', `frame,t,x,y,z,doppler\n${rows.join('')}`);
  const { child, done } = startCli('run', input, '--mcap', '--out', out);
  await expect.poll(() => existsSync(join(out, 'results.mcap'))).toBe(true);
  child.kill('SIGINT');
  expectRefusal(await done, 1, /interrupted/);
  const { topics } = await readBag(join(out, 'results.mcap'));
  expect(topics['/odom']).toHaveLength(readJson(out, 'summary.json').frames);
  expect(readText(out, 'report.html')).toMatch(/ended early.*interrupted after/);
});

it('never overwrites the bag that it reads, and tells of a bag from an earlier run', async () => {
  const { out, path } = await bagOf('run', ...inputs('front.bin'));
  expectRefusal(await cli('run', path, '--mcap', '--out', out), 2, /would be overwritten/);
  expect((await readBag(path)).topics['/odom']).toHaveLength(10);
  expect((await cliOk('run', ...inputs('front.bin'), '--out', out)).stderr).toMatch(
    /results\.mcap is not from this run/,
  );
});

it('is written by replay too, given --out', async () => {
  const pieces = [];
  const config = { sensors: { front: { type: 'ti-mmwave', dataPort: 'x', mount: BUMPER } } };
  const series = new McapSeries(config, 1e9, (bytes) => pieces.push(bytes));
  for (const { time, bytes } of radar) series.add('/sensors/front/bytes', '', bytes, 100 + time);
  series.endFile();
  const recording = fileWith('drive.mcap', Buffer.concat(pieces));
  expect((await bagOf('replay', recording)).topics['/front/points']).toHaveLength(10);
  expectRefusal(await cli('replay', recording, '--mcap'), 2, /expected --out/);
});

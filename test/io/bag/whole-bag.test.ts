// Bags of packets, of older messages, and with all of a robot's sensors.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import rosmsg from '@foxglove/rosmsg';
import { MessageWriter as Ros1Writer } from '@foxglove/rosmsg-serialization';
import { MessageWriter as CdrWriter } from '@foxglove/rosmsg2-serialization';
import { describe, expect, it } from 'vitest';
import { ouster } from '../../../src/tools/sim/ouster.js';
import { writeMcap } from '../../support/bags.js';
import { cliOk } from '../../support/cli.js';
import { damaged, expectToSurvive } from '../../support/damage.js';
import { fileWith, folderWith, readCsv } from '../../support/files.js';
import { pointsOf, readAll } from '../../support/frames.js';
import { decodeOuster, decodeVelodyne } from '../../support/lidars.js';
import { bytesOf, LIDARS, lidarEmissions, steadyDrive } from '../../support/simulated.js';

const START = 1_700_000_000;
const FIELDS = {
  'velodyne_msgs/VelodyneScan': 'std_msgs/Header header\nx/Packet[] packets',
  'ouster_ros/PacketMsg': 'uint8[] buf',
  'std_msgs/String': 'string data',
  'sensor_msgs/PointCloud': 'std_msgs/Header header\nx/Point32[] points\nx/Channel[] channels',
  'ti_mmwave_rospkg/RadarScan': `std_msgs/Header header\nuint16 point_id\n${'x y z range velocity'.replace(/\w+ ?/g, 'float32 $&\n')}uint16 doppler_bin\nfloat32 bearing\nfloat32 intensity`,
  'sensor_msgs/Imu':
    'std_msgs/Header header\nfloat64[4] q\nfloat64[9] qc\nfloat64[3] w\nfloat64[9] wc\nfloat64[3] a\nfloat64[9] ac',
  'tf2_msgs/TFMessage': 'x/Link[] transforms',
};
const PARTS = {
  'x/Time': 'uint32 sec\nuint32 nsec',
  'x/Packet': 'x/Time stamp\nuint8[1206] data',
  'x/Point32': 'float32 x\nfloat32 y\nfloat32 z',
  'x/Channel': 'string name\nfloat32[] values',
  'x/Link': 'std_msgs/Header header\nstring child\nfloat64[3] position\nfloat64[4] orientation',
};

const stampOf = (time) => ({ sec: START + Math.floor(time), nsec: Math.floor((time % 1) * 1e9) });
const headerOf = (time, frame_id = 'sensor') => ({ stamp: stampOf(time), frame_id });

/** Each message is [topic, type, seconds, fields]. The general writers encode it, and not our own. */
async function bagOf(messages, encoding) {
  const parts = {
    ...PARTS,
    'std_msgs/Header': `${encoding === 'ros1' ? 'uint32 seq\n' : ''}x/Time stamp\nstring frame_id`,
  };
  const tail = Object.entries(parts)
    .map(([name, text]) => `\n${'='.repeat(80)}\nMSG: ${name}\n${text}`)
    .join('');
  const Writer = encoding === 'ros1' ? Ros1Writer : CdrWriter;
  const writers = Object.fromEntries(
    Object.entries(FIELDS).map(([type, text]) => [type, new Writer(rosmsg.parse(text + tail))]),
  );
  const entries = messages
    .toSorted((a, b) => a[2] - b[2])
    .map(([topic, type, time, fields]) => ({
      topic,
      type,
      time: START + time,
      bytes: writers[type].writeMessage(fields),
    }));
  const path = join(folderWith(), 'drive.mcap');
  await writeMcap(path, entries, { encoding, useChunks: false });
  return path;
}

const velodyneMessages = (emissions, topic = '/velodyne_packets', frame = 'sensor') =>
  emissions
    .filter(({ isSide }) => !isSide)
    .map(({ time, bytes }) => [
      topic,
      'velodyne_msgs/VelodyneScan',
      time,
      { header: headerOf(time, frame), packets: [{ stamp: stampOf(time), data: bytes }] },
    ]);
const ousterMessages = (make, emissions) => [
  ['/ouster/metadata', 'std_msgs/String', 0, { data: make.metadata }],
  ...emissions.map(({ time, bytes }) => [
    '/ouster/lidar_packets',
    'ouster_ros/PacketMsg',
    time,
    { buf: bytes },
  ]),
];
const POINTS = [1, 2, 3].map((x) => ({ x, y: -1, z: 0.5 }));
const cloudMessages = [0, 0.1].map((time) => [
  '/radar',
  'sensor_msgs/PointCloud',
  time,
  { header: headerOf(time), points: POINTS, channels: [{ name: 'doppler', values: [-2, -2, -2] }] },
]);
const radarScanMessages = [0, 0.1].flatMap((time) =>
  POINTS.map((point, point_id) => [
    '/radar',
    'ti_mmwave_rospkg/RadarScan',
    time,
    { header: headerOf(time), point_id, ...point, range: 9, velocity: -2, intensity: 20 },
  ]),
);
const OUSTER = ouster(16, undefined, 512, { columnsPerPacket: 8 });

describe.each(['ros1', 'cdr'])('in %s', (encoding) => {
  it('packets give the points that the decoders do', async () => {
    const [puck, os] = [lidarEmissions(LIDARS[16], 2), lidarEmissions(OUSTER, 2)];
    const pointsIn = async (messages) =>
      (await readAll(await bagOf(messages, encoding))).frames.map(pointsOf);
    expect(await pointsIn(velodyneMessages(puck))).toEqual(
      decodeVelodyne(bytesOf(puck)).frames.map(pointsOf),
    );
    expect(await pointsIn(ousterMessages(OUSTER, os))).toEqual(
      decodeOuster(OUSTER.metadata, bytesOf(os)).frames.map(pointsOf),
    );
  });

  it.each([
    ['PointCloud', cloudMessages],
    ['RadarScan', radarScanMessages],
  ])("%s gives a radar's frames", async (_, messages) => {
    const { frames } = await readAll(await bagOf(messages, encoding));
    expect(frames.map((frame) => [pointsOf(frame), [...frame.column('doppler')]])).toEqual(
      Array(2).fill([POINTS.map(Object.values), [-2, -2, -2]]),
    );
  });

  it.each([
    ['PointCloud', cloudMessages],
    ['RadarScan', radarScanMessages],
    ['VelodyneScan', velodyneMessages(lidarEmissions(LIDARS[16], 1).slice(0, 3))],
    ['PacketMsg', ousterMessages(OUSTER, lidarEmissions(OUSTER, 1).slice(0, 2))],
  ])('a damaged bag of %s gives frames or a clear error', async (_, messages) => {
    const bytes = readFileSync(await bagOf(messages, encoding));
    await expectToSurvive(damaged(bytes), (file) => readAll(fileWith('drive.mcap', file)), 60);
  });
});

it('--whole-bag takes every lidar, the chain of mounts and the IMU, and without it there is a hint', async () => {
  const drive = steadyDrive();
  const link = (parent, child, position, yaw = 0) => ({
    header: headerOf(0, parent),
    child,
    position,
    orientation: [0, 0, Math.sin(yaw / 2), Math.cos(yaw / 2)],
  });
  const transforms = [
    link('base_link', 'rack', [1, 0, 1.9], Math.PI / 2),
    link('rack', 'a', [0, 0, 0]),
    link('rack', 'b', [0.4, 0, 0], Math.PI / 2),
    link('base_link', 'imu', [0, 0, 0]),
  ];
  const imu = Array.from({ length: 60 }, (_, i) => [
    '/imu',
    'sensor_msgs/Imu',
    i / 100,
    { header: headerOf(i / 100, 'imu'), w: [0, 0, 0], a: [0, 0, 9.81] },
  ]);
  const bag = await bagOf(
    [
      ['/tf_static', 'tf2_msgs/TFMessage', 0, { transforms }],
      ...velodyneMessages(
        lidarEmissions(LIDARS[32], 6, drive, [1, 0, 1.9, 0, 0, Math.PI / 2]),
        '/a/packets',
        'a',
      ),
      ...velodyneMessages(
        lidarEmissions(LIDARS[32], 6, drive, [1, 0.4, 1.9, 0, 0, Math.PI]),
        '/b/packets',
        'b',
      ),
      ...imu,
    ],
    'cdr',
  );
  const [whole, plain] = [folderWith(), folderWith()];
  await cliOk('run', bag, '--whole-bag', '--out', whole);
  const last = readCsv(whole, 'motion.csv').at(-2);
  expect(last).toMatchObject({ valid: 1, vx: expect.closeTo(10, 0), vy: expect.closeTo(0, 0) });
  expect(last.sources.split(/[^\w-]/)).toEqual(expect.arrayContaining(['a-packets', 'b-packets', 'gyro']));
  expect((await cliOk('run', bag, '--out', plain)).stderr).toMatch(/--whole-bag/);
  expect(readCsv(plain, 'motion.csv').at(-2).vy).toBeCloseTo(-10, 0);
});

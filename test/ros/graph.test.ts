// The service as a node, beside a peer on the other DDS.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import rosmsg from '@foxglove/rosmsg';
import { MessageReader } from '@foxglove/rosmsg2-serialization';
import { expect } from 'vitest';
import { cloudOfScan, headerAt } from '../../bench/dds-peer.mjs';
import { expectRefusal, MAIN, run, start } from '../support/cli.js';
import { startDaemon } from '../support/daemon.js';
import { DOMAIN, itOnLoopback, startPeer } from '../support/dds.js';
import { dataPath, describeWithData, fileWith, folderWith, readCsv, readRows } from '../support/files.js';
import { fieldOf, listOf, secondsOf } from '../support/ros.js';
import { clientOf, startServe } from '../support/service.js';
import { kittiFiles } from '../support/simulated.js';

const ros = { enabled: true, domainId: DOMAIN };
const LIDAR = { type: 'ros', topic: '/lidar/cloud' };
const CLOUD = 'sensor_msgs/PointCloud2';
const LATCHED = { isLatched: true };
const simulatedScans = async (count) =>
  Object.entries(await kittiFiles(count)).flatMap(([name, bytes]) => (name.endsWith('.bin') ? [bytes] : []));
const link = (parent, child, [x, y, z]) => ({
  header: headerAt(0, parent),
  child_frame_id: child,
  transform: { translation: { x, y, z }, rotation: { w: 1 } },
});

/** A volatile reader may learn of the writer later than the writer of it, and misses what came before. */
async function connected(publisher) {
  await publisher.matched;
  await sleep(500);
  return publisher;
}

/** One at a time, so that a slow computer drops none. */
async function sendScans(service, lidar, scans, before = () => {}) {
  const first = Math.floor(Date.now() / 1000);
  const { messages } = await service.subscribe('obstacles/roof');
  for (const [i, scan] of scans.entries()) {
    await before(first + i / 10);
    const seen = messages.length;
    lidar.send(cloudOfScan(headerAt(first + i / 10, 'laser'), scan));
    await expect.poll(() => messages.length).toBeGreaterThan(seen);
  }
}

itOnLoopback('every topic equals what REST gives', async () => {
  const service = await startDaemon({ ros, sensors: { roof: LIDAR } });
  const peer = startPeer();
  const mounts = peer.publish('/tf_static', 'tf2_msgs/TFMessage', LATCHED);
  mounts.send({ transforms: [link('base_link', 'rack', [1, 0, 1.5]), link('rack', 'laser', [0.2, 0, 0.4])] });
  const lidar = peer.publish(LIDAR.topic, CLOUD);
  const [odom, tf, pose, own, cloud, tracks, scan, diagnostics] = await Promise.all([
    peer.listen('/odom', 'nav_msgs/Odometry'),
    peer.listen('/tf', 'tf2_msgs/TFMessage'),
    peer.listen('/pose', 'geometry_msgs/PoseStamped'),
    peer.listen('/roof/odom', 'nav_msgs/Odometry'),
    peer.listen('/roof/points', CLOUD),
    peer.listen('/tracks', 'visualization_msgs/MarkerArray'),
    peer.listen('/scan', 'sensor_msgs/LaserScan', { isReliable: false }),
    peer.listen('/diagnostics', 'diagnostic_msgs/DiagnosticArray'),
  ]);
  await sendScans(service, await connected(lidar), await simulatedScans(6), () => sleep(100));
  const [rest, restOwn, restCloud, restTracks, grid, merged] = await Promise.all(
    ['odometry', 'odometry?source=roof', 'sensors/roof/cloud', 'tracks', 'occupancy', 'cloud'].map((route) =>
      service.get(`/v1/${route}`),
    ),
  );
  for (const messages of [odom, pose, own, cloud, scan])
    await expect.poll(() => messages.length > 0 && secondsOf(messages.at(-1))).toBeCloseTo(rest.time, 4);

  expect([rest.frame, rest.resets, rest.velocity.linear[0]]).toEqual(['base_link', 0, expect.closeTo(10, 0)]);
  for (const [{ pose, twist }, wanted] of [
    [odom.at(-1), rest],
    [own.at(-1), restOwn],
  ]) {
    expect([listOf(pose.pose.position), listOf(pose.pose.orientation), [...pose.covariance]].join()).toBe(
      [wanted.pose.position, wanted.pose.orientation, wanted.pose.covariance].join(),
    );
    expect([listOf(twist.twist.linear), [...twist.covariance]].join()).toBe(
      [wanted.velocity.linear, wanted.velocity.covariance].join(),
    );
  }
  // The first scan is not valid.
  expect([odom.length, odom[0].pose.covariance[0], odom[0].twist.covariance[35]]).toEqual([6, 1e9, 1e9]);
  expect([tf.length, pose.length]).toEqual([5, 5]);
  expect(listOf(tf.at(-1).transforms[0].transform.translation)).toEqual(rest.pose.position);
  expect(listOf(pose.at(-1).pose.position)).toEqual(rest.pose.position);
  expect(fieldOf(cloud.at(-1), 'label')).toEqual(restCloud.label);
  expect(fieldOf(cloud.at(-1), 'x').every((x, i) => Math.abs(x - restCloud.x[i]) < 1e-3)).toBe(true);
  await expect
    .poll(() => tracks.at(-1).markers.flatMap(({ ns, id }) => (ns === 'boxes' ? id : [])))
    .toEqual(restTracks.tracks.map(({ id }) => id));

  const { ranges, angle_min, angle_increment, header } = scan.at(-1);
  const obstacles = merged.x.flatMap((x, i) => (merged.label[i] === 99 ? [[x, merged.y[i]]] : []));
  const hits = [...ranges.entries()].filter(([, range]) => Number.isFinite(range));
  const liesOnObstacle = ([beam, range]) => {
    const angle = angle_min + beam * angle_increment;
    return obstacles.some(
      ([x, y]) => Math.hypot(x - range * Math.cos(angle), y - range * Math.sin(angle)) < 0.005 * range,
    );
  };
  expect([header.frame_id, hits.length > 300, hits.every(liesOnObstacle)]).toEqual(['base_link', true, true]);

  // These two come to a reader that is late.
  const [grids, statics] = await Promise.all([
    peer.listen('/occupancy', 'nav_msgs/OccupancyGrid', LATCHED),
    startPeer().listen('/tf_static', 'tf2_msgs/TFMessage', LATCHED),
  ]);
  await expect.poll(() => grids.length).toBe(1);
  expect([grids[0].data.join(), listOf(grids[0].info.origin.position)]).toEqual([
    grid.values.join(),
    grid.origin.position,
  ]);
  await expect
    .poll(() =>
      statics.flatMap(({ transforms }) => transforms).find(({ child_frame_id }) => child_frame_id === 'roof'),
    )
    .toMatchObject({
      transform: { translation: { x: 1.2, z: 1.9 } },
    });
  await expect
    .poll(() => diagnostics.at(-1)?.status.map(({ name, level }) => `${name} ${level}`))
    .toEqual(['groundspeed: service 1', 'groundspeed: odometry 2', 'groundspeed: roof 1']);
  expect(diagnostics.at(-1).status[0].message).toBe((await service.get('/v1/health')).problems.join(' '));
});

describeWithData('KITTI scans', () => {
  itOnLoopback('give the poses of run, live and from the recording', async () => {
    const folder = dataPath('kitti-odometry-04/velodyne');
    const names = readdirSync(folder).sort().slice(0, 10);
    const scans = names.map((name) => readFileSync(join(folder, name)));
    const service = await startDaemon({ ros, sensors: { roof: LIDAR }, recording: { folder: 'drives' } });
    const peer = startPeer();
    const odom = await peer.listen('/odom', 'nav_msgs/Odometry');
    await sendScans(service, await connected(peer.publish(LIDAR.topic, CLOUD)), scans);
    await expect.poll(() => odom.length).toBe(10);
    const { folder: recording } = await service.get('/v1/recording');
    service.child.kill('SIGTERM');
    expect((await service.done).code).toBe(0);

    const positionsOf = async (input) =>
      readRows(await run(input), 'poses.tum').map((row) => row.slice(1, 4));
    const files = await positionsOf(folderWith(Object.fromEntries(names.map((name, i) => [name, scans[i]]))));
    const wanted = files.map((position) => position.map((metres) => expect.closeTo(metres, 3)));
    expect(files[9][0]).toBeGreaterThan(11);
    expect(odom.map(({ pose }) => listOf(pose.pose.position))).toEqual(wanted);
    expect(await positionsOf(recording)).toEqual(wanted);
  });
});

itOnLoopback(
  'takes best-effort clouds, an IMU and wheels, and a malformed message costs only itself',
  async () => {
    const sensors = {
      roof: { ...LIDAR, mount: [1.2, 0, 1.9, 0, 0, 0] },
      imu: { type: 'ros', kind: 'imu', topic: 'imu/data' },
      wheels: { type: 'ros', kind: 'wheels', topic: '/wheel/odom' },
      front: { type: 'ros', kind: 'wheels', topic: '/twist' },
    };
    const service = await startDaemon({
      ros: { domainId: DOMAIN },
      sensors,
      recording: { folder: 'drives' },
    });
    const peer = startPeer();
    const [lidar, imu, wheels, twist] = await Promise.all(
      [
        peer.publish(LIDAR.topic, CLOUD, { isReliable: false }),
        peer.publish('/imu/data', 'sensor_msgs/Imu', { isReliable: false }),
        peer.publish('/wheel/odom', 'nav_msgs/Odometry'),
        peer.publish('/twist', 'geometry_msgs/TwistStamped'),
      ].map(connected),
    );
    for (const junk of ['00010000', '00010000ffffffffffffffffffffffff', '00070000'.repeat(20)])
      for (const { send } of [lidar, imu, wheels]) send(Buffer.from(junk, 'hex'));
    const { messages } = await service.subscribe('odometry');
    // A small cloud, since a best-effort one is lost with any of its datagrams.
    const scans = (await simulatedScans(12)).map((scan) =>
      Buffer.concat(Array.from({ length: scan.length >> 6 }, (_, i) => scan.subarray(64 * i, 64 * i + 16))),
    );
    await sendScans(service, lidar, scans, async (time) => {
      for (const header of [-0.08, -0.06, -0.04, -0.02, 0].map((step) =>
        headerAt(time + step, 'base_link'),
      )) {
        imu.send({ header, angular_velocity: {}, linear_acceleration: { z: 9.81 } });
        wheels.send({ header, child_frame_id: 'base_link', twist: { twist: { linear: { x: 10 } } } });
        twist.send({ header, twist: { linear: { x: 10 } } });
      }
      await sleep(50);
    });
    const {
      sensors: [roof],
      measuring,
    } = await service.get('/v1/sensors');
    expect([roof, ...measuring].map(({ frames, lostPackets }) => [frames, lostPackets])).toEqual([
      [12, 3],
      [60, 3],
      [60, 3],
      [60, 0],
    ]);
    expect(messages.some(({ valid, sources }) => valid && sources.join() === 'roof,imu,wheels,front')).toBe(
      true,
    );

    const { folder } = await service.get('/v1/recording');
    service.child.kill('SIGTERM');
    await service.done;
    expect(
      readCsv(await run(folder), 'motion.csv').some(
        ({ valid, sources }) => valid && /roof.imu.wheels.front/.test(sources),
      ),
    ).toBe(true);
  },
);

const discoveryReader = (gidBytes) =>
  new MessageReader(
    rosmsg.parse(
      [
        'x/Gid gid\nx/Node[] nodes',
        `MSG: x/Gid\nuint8[${gidBytes}] data`,
        'MSG: x/Node\nstring namespace\nstring name\nx/Gid[] readers\nx/Gid[] writers',
      ].join(`\n${'='.repeat(80)}\n`),
    ),
  );

for (const [distribution, gidBytes, userData] of [
  ['Humble', 24, '-'],
  ['Jazzy', 16, 'typehash=RIHS01_00;'],
]) {
  itOnLoopback(`shows as a node to ${distribution}, in the domain of the environment`, async () => {
    await startDaemon(
      { ros: { enabled: true, namespace: 'car', tf: false } },
      {},
      { ROS_DOMAIN_ID: String(DOMAIN + 1) },
    );
    const [peer, heard, participants] = [startPeer(DOMAIN + 1), [], []];
    peer.on('participant', (data) => participants.push(data));
    const type = 'rmw_dds_common/ParticipantEntitiesInfo';
    peer.publish('ros_discovery_info', type, { ...LATCHED, userData });
    await peer.subscribe('ros_discovery_info', type, LATCHED, (bytes) => heard.push(Uint8Array.from(bytes)));
    await expect
      .poll(() => discoveryReader(gidBytes).readMessage(heard.at(-1)).nodes)
      .toMatchObject([{ namespace: '/car', name: 'groundspeed', readers: [], writers: { length: 9 } }]);
    const { gid, nodes } = discoveryReader(gidBytes).readMessage(heard.at(-1));
    expect([Buffer.from(gid.data).toString('hex', 12, 16), nodes[0].writers[0].data.slice(0, 12)]).toEqual([
      '000001c1',
      gid.data.slice(0, 12),
    ]);
    expect(participants).toContain('enclave=/;');
    await peer.listen('/car/odom', 'nav_msgs/Odometry');
  });
}

itOnLoopback('is off by default, and otherwise listens only on loopback', async () => {
  const socketsOf = ({ child }) =>
    execFileSync('ss', ['-Hulpn'], { encoding: 'utf8' })
      .split('\n')
      .flatMap((line) => (line.includes(`pid=${child.pid},`) ? line.split(/\s+/)[3] : []));
  const sensors = { roof: { type: 'push' } };
  expect(socketsOf(await startDaemon({ sensors }))).toEqual([]);
  const sockets = socketsOf(await startDaemon({ sensors, ros }));
  expect(sockets.length).toBeGreaterThan(1);
  expect(sockets.filter((address) => !address.includes('%lo:'))).toEqual([]);
});

itOnLoopback('joins from a working folder that it cannot write, as under systemd', async () => {
  const config = fileWith(
    'config.json',
    JSON.stringify({ http: { port: 0 }, ros, sensors: { roof: LIDAR } }),
  );
  // Not even root can make a file there.
  const inProc = ['--chdir=/proc', process.execPath, MAIN, 'serve', '--config', config];
  await clientOf(start('env', inProc));
  const diagnostics = await startPeer().listen('/diagnostics', 'diagnostic_msgs/DiagnosticArray');
  await expect.poll(() => diagnostics.length).toBeGreaterThan(0);
});

itOnLoopback('says what is wrong with a topic', async () => {
  const service = await startDaemon({
    ros,
    sensors: { roof: LIDAR, rear: { ...LIDAR, topic: '/livox/lidar' } },
  });
  const peer = startPeer();
  peer.publish('/hesai/pandar', CLOUD);
  peer.publish('/livox/lidar', 'livox_ros_driver2/CustomMsg');
  await service.pollSensor('roof').toMatchObject({
    problem: expect.stringMatching(/nobody publishes \/lidar\/cloud in ROS domain 87.*\/hesai\/pandar/),
  });
  await service.pollSensor('rear').toMatchObject({
    problem: expect.stringMatching(/PointCloud2, got "livox_ros_driver2\/msg\/CustomMsg"/),
  });
  const looped = startServe({ ros, sensors: { ouster: { type: 'ros', topic: '/ouster/points' } } });
  expectRefusal(await looped.done, 2, /Set ros.namespace/);
});

itOnLoopback('a peer that stalls or dies harms no other, and a reload joins again', async () => {
  const service = await startDaemon({ ros, sensors: { roof: LIDAR } });
  const [peer, stalled, dead] = [startPeer(), startPeer(), startPeer()];
  const [clouds] = await Promise.all([peer, stalled, dead].map((one) => one.listen('/roof/points', CLOUD)));
  const lidar = await connected(peer.publish(LIDAR.topic, CLOUD));
  stalled.child.kill('SIGSTOP');
  dead.child.kill('SIGKILL');
  const scans = await simulatedScans(12);
  await sendScans(service, lidar, scans, () => sleep(100));
  await expect.poll(() => clouds.length).toBe(12);

  expect(await service.reload({ ros: { ...ros, namespace: 'again' } })).toMatch(/reloaded/);
  const odom = await peer.listen('/again/odom', 'nav_msgs/Odometry');
  const again = await service.client();
  await expect
    .poll(() => lidar.send(cloudOfScan(headerAt(Date.now() / 1000, 'laser'), scans[0])) ?? odom.length, {
      interval: 300,
    })
    .toBeGreaterThan(0);
  expect((await again.get('/v1/odometry')).resets).toBe(1);
  service.child.kill('SIGTERM');
  expect((await service.done).code).toBe(0);
});

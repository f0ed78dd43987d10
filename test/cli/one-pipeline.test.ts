// A troubled drive goes through sockets and ptys into "serve", which records it. Every other way in then takes that
// recording, and must give the same poses and tracks.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Decoder, Pipeline } from 'groundspeed';
import { expect, it, onTestFinished } from 'vitest';
import { between, compose, poseFromMount, scale, yawOf } from '../../src/core/pose.js';
import { Warnings } from '../../src/core/warnings.js';
import { readMcapRecords } from '../../src/io/bag/mcap-file.js';
import { RecordedDrive } from '../../src/service/recording/recorded-drive.js';
import { placeOf } from '../../src/tools/sim/highway.js';
import { SimulatedLidar } from '../../src/tools/sim/lidar.js';
import { ouster } from '../../src/tools/sim/ouster.js';
import { SIMULATED_RADAR_CFG, SimulatedRadar } from '../../src/tools/sim/radar.js';
import { cliOk, startCli } from '../support/cli.js';
import { folderWith, readCsv, readJson, readRows } from '../support/files.js';
import { distance, sum } from '../support/frames.js';
import { heldClock } from '../support/held-clock.js';
import { COARSE_CFG, from, turnOf, withLateScans } from '../support/recording.js';
import { clientOf, openPty, playBoard, startServe } from '../support/service.js';
import { BUMPER, ROOF, steadyDrive } from '../support/simulated.js';
import { view } from '../support/view.js';

const TURNS = 45;
const [LATE_TURN, LATE_AFTER, STEP_TURN] = [12, 17, 30];
/** Scans count as they arrive. The first on the new clock looks as stale as the late one, until the next comes. */
const isPublished = (_, scan) => scan !== LATE_AFTER && scan !== STEP_TURN;
const REAR = [-1, 0, 0.6, 0, 0, Math.PI];
const CAR = { start: 30, left: 0, speed: 11 };
const drive = steadyDrive({ carsPerKilometre: 0, movers: [CAR] });
const range = (start, end) => Array.from({ length: end - start }, (_, i) => start + i);

/** It has a gyro. At STEP_TURN it takes a new init id, and its clock goes back by 1000 s. */
const makes = [{ startSeconds: 1000 }, { initId: 7 }].map((mode) =>
  ouster(32, 'RNG15_RFL8_NIR8', 512, { hasImu: true, ...mode }),
);

function troubledEmissions() {
  const lidars = makes.map((make) => new SimulatedLidar(drive, make, ROOF));
  const scans = range(0, TURNS).flatMap((turn) => lidars[Number(turn >= STEP_TURN)].emit(turn));
  const radar = (mount, cfg) => {
    const source = new SimulatedRadar(drive, mount, undefined, cfg);
    return range(0, 2 * TURNS).flatMap((index) => source.emit(index).map((one) => ({ ...one, cfg })));
  };
  const rear = radar(REAR, SIMULATED_RADAR_CFG);
  return [
    ...from('roof', withLateScans(scans, LATE_TURN, 1, LATE_AFTER)),
    ...from(
      'front',
      [SIMULATED_RADAR_CFG, COARSE_CFG].flatMap((cfg) => radar(BUMPER, cfg)),
    ),
    ...from('rear', [...rear, { ...rear[8], time: 2.425 }]),
  ].sort((a, b) => a.time - b.time);
}

/** Returns the folder that "serve" recorded into. After two seconds the front radar is given another .cfg. */
async function serveLive() {
  const emissions = troubledEmissions();
  const [command, front, rear] = await Promise.all([openPty(), openPty(), openPty()]);
  const board = { starts: 0, cfg: undefined };
  playBoard(command, (line) => {
    if (line === 'sensorStop') board.cfg = undefined;
    if (line === 'sensorStart') board.cfg = board.starts++ === 0 ? SIMULATED_RADAR_CFG : COARSE_CFG;
    return 'Done';
  });
  const radar = { type: 'ti-mmwave', cfg: 'fine.cfg' };
  const sensors = {
    roof: { type: 'ouster', bind: '127.0.0.1', port: 0, metadata: 'roof.json', mount: ROOF },
    front: {
      ...radar,
      dataPort: front.path,
      commandPort: command.path,
      otherCfgs: ['coarse.cfg'],
      mount: BUMPER,
    },
    rear: { ...radar, dataPort: rear.path, mount: REAR },
  };
  const folder = folderWith();
  const files = { 'roof.json': makes[0].metadata, 'fine.cfg': SIMULATED_RADAR_CFG, 'coarse.cfg': COARSE_CFG };
  const clock = heldClock();
  const service = await clientOf(startServe({ sensors, recording: { folder } }, files, clock.env));
  const port = Number((await service.sensor('roof')).address.split(':').at(-1));
  const { socket: results, messages } = await service.subscribe('odometry/roof');
  const udp = createSocket('udp4');
  onTestFinished(() => udp.close());
  await expect.poll(() => board.starts).toBe(1);

  // Live, a radar frame that is read after a scan overtakes it if the scan takes long, which in no replay it would.
  let written = 0;
  async function radarBytesRead() {
    let read = 0;
    for (const end = performance.now() + 3000; read < written && performance.now() < end; ) {
      const { sensors } = await service.get('/v1/sensors');
      read = sum(sensors.map(({ kind, bytes }) => (kind === 'radar' ? bytes : 0)));
    }
    // Some may have been lost with the change of .cfg.
    written = read;
  }

  const start = performance.now();
  let change = null;
  for (const { id, time, bytes, cfg, isSide } of emissions) {
    const wait = start + 1000 * time - performance.now();
    if (wait > 1) await sleep(wait);
    clock.hold(start + 1000 * time);
    if (time > 2) change ??= service.send('PATCH', '/v1/sensors/front/settings', { cfg: 'coarse' });
    const pty = id === 'rear' ? rear : id === 'front' && cfg === board.cfg && front;
    if (pty) {
      pty.write(bytes);
      written += bytes.length;
    }
    if (id !== 'roof') continue;
    // Waiting for each scan's result keeps a busy computer from dropping one, which no replay would.
    const turn = turnOf({ time });
    const endsScan = !isSide && turnOf({ time: time + 1e-6 }) > turn && turn !== STEP_TURN;
    if (endsScan) await radarBytesRead();
    const before = messages.at(-1)?.time;
    await new Promise((resolve) => udp.send(bytes, port, '127.0.0.1', resolve));
    while (endsScan && messages.at(-1)?.time === before) await once(results, 'message');
  }
  clock.release();
  expect(await change).toMatchObject({ status: { cfg: 'coarse' } });
  const reports = (await service.get('/v1/sensors')).sensors;
  service.child.kill('SIGINT');
  await service.done;
  return { folder, reports };
}

/** For each scan that a service published: the lidar's own pose, the vehicle's state and the tracks. */
async function publishedIn(folder) {
  const [drive] = readdirSync(folder);
  const [topics, latest, scans] = [new Map(), {}, []];
  for await (const record of readMcapRecords(join(folder, drive, '00000.mcap'), {
    warnings: new Warnings(),
  })) {
    if (record.type === 'Channel') topics.set(record.id, record.topic);
    if (record.type !== 'Message' || !topics.get(record.channelId).startsWith('/results/')) continue;
    const message = JSON.parse(Buffer.from(record.data));
    latest[message.topic] = message;
    // After a silence the last result is published again.
    if (message.topic === 'odometry/roof' && message.time !== scans.at(-1)?.own.time)
      scans.push({ own: message, vehicle: latest.odometry, tracks: latest.tracks.tracks });
  }
  return scans;
}

/** It is stopped for three seconds on the way, as on a computer that cannot keep up. */
async function throughServedReplay(recording) {
  const folder = folderWith();
  const replay = startCli('replay', recording, '--set', 'http.port=0', '--set', `recording.folder=${folder}`);
  await (await clientOf(replay)).pollSensor('roof').toMatchObject({ state: 'running' });
  replay.child.kill('SIGSTOP');
  await sleep(3000);
  replay.child.kill('SIGCONT');
  expect(await replay.done).toMatchObject({ code: 0 });
  return publishedIn(folder);
}

async function throughView(recording) {
  const service = await view(recording);
  const scans = [];
  // Going back to frame 0 and on from there plays every frame once, in order.
  for (const frame of range(0, TURNS)) {
    const vehicle = await service.goTo(frame);
    const [own, { tracks }] = await Promise.all(['/v1/odometry?source=roof', '/v1/tracks'].map(service.get));
    scans.push({ own, vehicle, tracks });
  }
  return scans.filter(isPublished);
}

async function throughLibrary(recording) {
  const recorded = await RecordedDrive.open(recording);
  const sensors = {
    roof: { kind: 'lidar', mount: ROOF, odometry: { localMap: false } },
    front: { kind: 'radar', mount: BUMPER },
    rear: { kind: 'radar', mount: REAR },
  };
  const [pipeline, decoders, calls] = [new Pipeline({ sensors }), {}, []];
  for await (const { id, time, isDescription, data } of recorded.events(new Warnings())) {
    const text = isDescription && Buffer.from(data).toString();
    if (text)
      decoders[id] = new Decoder(
        id === 'roof' ? { type: 'ouster', metadata: text } : { type: 'ti-mmwave', cfg: text },
      );
    for (const cloud of text ? [] : decoders[id].push(data, time)) {
      const result = pipeline.process(id, cloud);
      if (id === 'roof')
        calls.push(result.then((one) => ({ ...one, own: { ...one.odometry, time: cloud.hostTime } })));
    }
  }
  await pipeline.close();
  return (await Promise.all(calls)).filter(isPublished);
}

async function throughFiles(command, recording) {
  const out = folderWith();
  await cliOk(command, recording, '--out', out);
  const posesIn = (name) =>
    readRows(out, name).map(([time, ...row]) => ({
      time,
      pose: { position: row.slice(0, 3), orientation: row.slice(3) },
    }));
  const [own, vehicle, motion, rows] = [
    posesIn('roof/poses.tum'),
    posesIn('poses.tum'),
    readCsv(out, 'motion.csv'),
    readCsv(out, 'tracks.csv'),
  ];
  expect(motion[LATE_AFTER]).toMatchObject({ valid: 0, status: 'time-jump' });
  expect(motion.at(-1)).toMatchObject({ valid: 1, sources: 'roof front rear roof/gyro' });
  expect(readJson(out, 'summary.json').warnings.map(({ code }) => code)).toEqual(
    expect.arrayContaining(['stale-frame', 'clock-step']),
  );
  const tracksAt = (frame) =>
    rows
      .filter((row) => row.frame === frame)
      .map(({ track_id, x, y, z, vx, vy, moving }) => ({
        id: track_id,
        position: [x, y, z],
        velocity: [vx, vy],
        moving: moving === 1,
      }));
  return own
    .map((_, frame) => ({ own: own[frame], vehicle: vehicle[frame], tracks: tracksAt(frame) }))
    .filter(isPublished);
}

/** A service gives the newest state, which is some milliseconds after the scan. Files have it at the scan. */
function poseAtScan({ own, vehicle: { pose, velocity, time } }) {
  if (!velocity) return pose;
  return compose(
    pose,
    poseFromMount([velocity.linear, velocity.angular].flatMap((part) => scale(part, own.time - time))),
  );
}

const largest = (errors) => Math.max(...errors);
const apart = (a, b) => largest(a.map((pose, i) => distance(pose.position, b[i].position)));
/** Files and "view" count from the lidar's first scan, and a service from any sensor's first frame. */
const fromFirst = (poses) => poses.map((pose) => between(poses[0], pose));

function expectSame(name, scans, wanted) {
  expect(scans.length, name).toBe(wanted.length);
  const [own, wantedOwn] = [scans, wanted].map((all) => all.map((scan) => scan.own.pose));
  expect(apart(own, wantedOwn), `${name}: the lidar's poses`).toBeLessThan(1e-4);

  const hasNewest = scans[0].vehicle.velocity !== undefined;
  const [poses, wantedPoses] = [scans, wanted].map((all) =>
    fromFirst(all.map((scan) => (hasNewest ? scan.vehicle.pose : poseAtScan(scan)))),
  );
  // From the pose at one scan to that at the next, so that the first one's own error does not swing the rest.
  const steps = (all) => (hasNewest ? all : all.slice(1).map((pose, i) => between(all[i], pose)));
  expect(apart(steps(poses), steps(wantedPoses)), `${name}: the vehicle's poses`).toBeLessThan(
    hasNewest ? 1e-4 : 0.03,
  );

  const rowsOf = (all) =>
    all.flatMap(({ tracks }, scan) =>
      tracks.map(({ id, moving, position, velocity }) => [
        scan,
        id,
        Number(moving),
        ...position,
        ...velocity,
      ]),
    );
  const [rows, wantedRows] = [rowsOf(scans), rowsOf(wanted)];
  expect(rows.length, `${name}: the tracks`).toBe(wantedRows.length);
  expect(largest(rows.map((row, i) => distance(row, wantedRows[i]))), `${name}: the tracks`).toBeLessThan(
    0.003,
  );
}

function expectTrue(scans) {
  const times = range(0, TURNS)
    .filter((turn) => turn !== LATE_TURN && turn !== STEP_TURN)
    .map((turn) => turn / 10 + 0.05);
  const truth = fromFirst(times.map((time) => drive.poseAt(time)));
  const poses = fromFirst(scans.map(poseAtScan));
  expect(apart(poses, truth)).toBeLessThan(0.5);
  expect(largest(poses.map((pose, i) => Math.abs(yawOf(between(pose, truth[i]).orientation))))).toBeLessThan(
    0.015,
  );
  expect(apart(fromFirst(scans.map(({ own }) => own.pose)), truth)).toBeLessThan(0.5);

  const settled = scans.map((scan, i) => ({ ...scan, time: times[i] })).slice(8);
  expect(
    settled.filter(({ vehicle }) => !vehicle.valid || Math.abs(vehicle.velocity.linear[0] - 10) > 0.3),
  ).toEqual([]);
  const cars = settled.map(({ tracks, time }) =>
    tracks.find(
      ({ moving, position }) => moving && distance(position.slice(0, 2), placeOf(drive, CAR, time)) < 3,
    ),
  );
  expect(new Set(cars.map((car) => car?.id))).toEqual(new Set([cars[0].id]));
  expect(distance(cars.at(-1).velocity, [CAR.speed, 0])).toBeLessThan(0.5);
  const counts = settled.map(({ tracks }) => tracks.length);
  expect(Math.min(...counts.slice(1).map((count, i) => count / counts[i]))).toBeGreaterThan(0.7);
}

it('gives the same poses and tracks, and the true ones, through every command and the library', async () => {
  const { folder, reports } = await serveLive();
  const live = await publishedIn(folder);
  const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
  expect(reports.map(({ droppedFrames }) => droppedFrames)).toEqual([0, 0, 0]);
  expect([codesOf(reports[0]), codesOf(reports[2])]).toEqual([
    expect.arrayContaining(['stale-frame', 'clock-step']),
    expect.arrayContaining(['stale-frame']),
  ]);
  expectTrue(live);

  const replayed = await throughServedReplay(folder);
  expectSame('a served replay', replayed, live);
  const statusesOf = (scans) => scans.map(({ own, vehicle }) => [own.status, vehicle.status]);
  expect(statusesOf(replayed)).toEqual(statusesOf(live));
  expectSame('view', await throughView(folder), live);
  expectSame('the library', await throughLibrary(folder), live);
  const written = await throughFiles('run', folder);
  expectSame('run', written, live);
  expect(await throughFiles('replay', folder)).toEqual(written);
});

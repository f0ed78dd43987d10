// Late frames, clock steps and a late .cfg, through the commands and the library.
import { join } from 'node:path';
import { Pipeline } from 'groundspeed';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Warnings } from '../../src/core/warnings.js';
import { followDrive } from '../../src/pipeline/drive.js';
import { ouster } from '../../src/tools/sim/ouster.js';
import { SIMULATED_RADAR_CFG, SimulatedRadar } from '../../src/tools/sim/radar.js';
import { run, startCli } from '../support/cli.js';
import { fileWith, folderWith, readCsv, readJson, readRows, readTyped } from '../support/files.js';
import { distance, frameOf } from '../support/frames.js';
import { decodeClouds } from '../support/library.js';
import { pcapOf } from '../support/pcap.js';
import { COARSE_CFG, from, recordingOf, withLateScans } from '../support/recording.js';
import { clientOf } from '../support/service.js';
import { BUMPER, bytesOf, lidarEmissions, ROOF, radarEmissions, steadyDrive } from '../support/simulated.js';

const make = ouster(32, undefined, 512, { hasImu: true });
const emptyStreet = steadyDrive({ carsPerKilometre: 0 });
const packets = lidarEmissions(make, 20, emptyStreet);
const scans = decodeClouds({ type: 'ouster', metadata: make.metadata }, bytesOf(packets));
const echoes = radarEmissions(40, emptyStreet);
const radarClouds = decodeClouds({ type: 'ti-mmwave', cfg: SIMULATED_RADAR_CFG }, bytesOf(echoes));
const ROOF_SENSOR = { type: 'ouster', metadata: 'x', mount: ROOF };
const FRONT_SENSOR = { type: 'ti-mmwave', dataPort: 'x', mount: BUMPER };

async function served(path) {
  const service = await clientOf(startCli('replay', path, '--hold', '--set', 'http.port=0'));
  await expect.poll(() => service.output.stdout).toMatch(/has ended/);
  return service;
}

async function processAll(sensors, calls) {
  const pipeline = new Pipeline({ sensors });
  onTestFinished(() => pipeline.close());
  const results = await Promise.all(calls.map(([id, cloud]) => pipeline.process(id, cloud)));
  return Object.assign(results, { codes: pipeline.warnings.map(({ code }) => code) });
}

describe.each([1, 3])('%i late scans of an Ouster', (count) => {
  const late = withLateScans(packets, 6, count, 13);

  it('do not move the pose that is served, which is the one that run writes', async () => {
    const path = fileWith(
      '00000.mcap',
      recordingOf({ roof: ROOF_SENSOR }, { roof: make.metadata }, from('roof', late)),
    );
    const [service, out] = await Promise.all([served(path), run(path)]);
    const { poses } = await service.get('/v1/trajectory');
    expect(
      Math.max(...poses.map(({ time, position }) => Math.abs(position[0] - 10 * (time - poses[0].time)))),
    ).toBeLessThan(0.2);
    expect(distance(poses.at(-1).position, readRows(out, 'poses.tum').at(-1).slice(1, 4))).toBeLessThan(1e-5);
    expect(await service.sensor('roof')).toMatchObject({ lostPackets: 32 * count });
  });

  it('in a capture keep their labels, are not valid, and leave the later times alone', async () => {
    const folder = folderWith({ 'roof.pcap': pcapOf(late), 'roof.json': make.metadata });
    const out = await run(join(folder, 'roof.pcap'), '--mount', ROOF);
    const [motion, poses] = [readCsv(out, 'motion.csv'), readRows(out, 'poses.tum')];
    expect(motion.slice(14 - count, 15).map(({ status }) => status)).toEqual([
      ...Array(count).fill('time-jump'),
      'ok',
    ]);
    expect([poses.at(-1)[0] - poses[0][0], poses.at(-1)[1]]).toEqual([
      expect.closeTo(1.9, 3),
      expect.closeTo(19, 0.5),
    ]);
    expect(
      readTyped(Uint32Array, out, 'labels/000013.label').filter((label) => label === 49).length,
    ).toBeGreaterThan(1000);
    expect(readJson(out, 'summary.json').warnings).toContainEqual(
      expect.objectContaining({ code: 'stale-frame', count }),
    );
  });
});

describe('one wrong radar frame', () => {
  const sensors = { roof: { kind: 'lidar', mount: ROOF }, front: { kind: 'radar', mount: BUMPER } };
  const calls = scans.flatMap((scan, i) => [
    ['front', radarClouds[2 * i]],
    ['front', radarClouds[2 * i + 1]],
    ['roof', scan],
  ]);

  it.each([
    ['stale', radarClouds[0], ['stale-frame']],
    ['long on its way', { ...radarClouds[35], time: 1.76, hostTime: 0 }, ['clock-step', 'untimely-frame']],
    ['from the future', { ...radarClouds[35], time: 1.76, hostTime: 500 }, ['clock-step', 'untimely-frame']],
  ])('that is %s costs no track', async (_, cloud, codes) => {
    const [clean, troubled] = await Promise.all(
      [calls, calls.toSpliced(54, 0, ['front', cloud])].map((all) => processAll(sensors, all)),
    );
    expect(clean.at(-1).tracks.length).toBeGreaterThan(10);
    expect(troubled[54].tracks).toEqual(clean[53].tracks);
    expect(troubled.at(-1).tracks).toEqual(clean.at(-1).tracks);
    expect(troubled.codes).toEqual(codes);
  });

  it.each([5, 29])('that the board sends again (%i) adds no time and no distance', async (frame) => {
    const bytes = Buffer.concat(bytesOf(echoes.toSpliced(30, 0, echoes[frame])));
    const out = await run(
      join(folderWith({ 'front.bin': bytes, 'front.cfg': SIMULATED_RADAR_CFG }), 'front.bin'),
    );
    expect(readCsv(out, 'motion.csv')[30]).toMatchObject({
      t: expect.closeTo(frame / 20),
      valid: 0,
      status: 'time-jump',
    });
    expect(readRows(out, 'poses.tum').at(-1).slice(0, 2)).toEqual([1.95, expect.closeTo(19.5, 0)]);
  });
});

describe("a step of two radars' shared clock", () => {
  const stepped = (cloud, i) => ({ ...cloud, time: cloud.time + (i < 20 ? 100 : 99) });

  it('keeps files in their order, so that no stretch is driven twice', async () => {
    const inputs = ['a', 'b'].map((id, place) => {
      const frames = radarClouds.map(stepped).map(({ time, x, y, z, doppler }) =>
        frameOf(
          Array.from(x, (_, i) => [x[i], y[i], z[i], doppler[i]]),
          time + 0.02 * place,
          ['doppler'],
        ),
      );
      return {
        id,
        own: { mount: BUMPER },
        timeOffset: 0,
        recording: { kind: 'radar', frames: () => frames },
      };
    });
    const xs = [];
    for await (const { vehicle } of followDrive({ inputs }, new Warnings()))
      xs.push(vehicle.atFrame.pose.position[0]);
    expect(Math.max(...xs.slice(1).map((x, i) => Math.abs(x - xs[i])))).toBeLessThan(0.6);
    expect(xs.at(-1)).toSatisfy((x) => x > 18 && x < 20);
  });

  it('does not leave a state that stands still valid', async () => {
    const radar = { kind: 'radar', mount: BUMPER };
    const calls = radarClouds
      .map(stepped)
      .flatMap((cloud, i) => (i < 20 ? ['a', 'b'] : ['a']).map((id) => [id, cloud]));
    const results = (await processAll({ a: radar, b: radar }, calls)).map(({ vehicle }) => vehicle);
    expect(results.slice(41, 48).map(({ valid, status }) => [valid, status])).toEqual(
      Array(7).fill([false, 'time-jump']),
    );
  });
});

describe("a step of a lone lidar's clock", () => {
  const sensors = { roof: { kind: 'lidar', mount: ROOF } };
  const stepped = (step, hasHostTime) =>
    scans.map((scan, i) => [
      'roof',
      { ...scan, time: scan.time + (i >= 10 ? step : 0), hostTime: hasHostTime ? scan.time : undefined },
    ]);

  it.each([-100, -0.45, -0.15, 0.7, 100])(
    "by %f s is bridged by the host's clock, and no wrong speed is valid",
    async (step) => {
      const results = await processAll(sensors, stepped(step, true));
      const speeds = results.flatMap(({ odometry }) => (odometry.valid ? odometry.velocity.linear[0] : []));
      expect(speeds.length).toBeGreaterThanOrEqual(17);
      expect(Math.max(...speeds.map((speed) => Math.abs(speed - 10)))).toBeLessThan(0.5);
      expect(results.at(-1).odometry.pose.position[0]).toBeCloseTo(19, 0);
      const before = new Set(results[9].tracks.map(({ id }) => id));
      expect(results[13].tracks.filter(({ id }) => before.has(id)).length).toBeGreaterThan(before.size / 2);
    },
  );

  it('with no other clock counts as a pause, from which it starts afresh without a jump', async () => {
    const odometry = (await processAll(sensors, stepped(-100, false))).map((result) => result.odometry);
    expect(odometry.slice(9, 13).map(({ status }) => status)).toEqual(['ok', 'time-jump', 'time-jump', 'ok']);
    expect(distance(odometry[11].pose.position, odometry[9].pose.position)).toBeLessThan(1e-9);
    expect(odometry[11].pose.covariance[0]).toBeGreaterThan(100);
  });

  it('is not seen in one stamp from the past', async () => {
    const calls = scans.map((scan, i) => ['roof', { ...scan, time: scan.time - (i === 10 ? 1.5 : 0) }]);
    const results = await processAll(sensors, calls);
    expect([results.at(-1).odometry.pose.position[0], results.codes]).toEqual([
      expect.closeTo(19, 0.5),
      ['stale-frame'],
    ]);
  });
});

it.each([0, 0.49])("gives the tracker a radar's .cfg that comes %f s into a recording", async (time) => {
  const [fine, coarse] = [SIMULATED_RADAR_CFG, COARSE_CFG].map(
    (cfg) => new SimulatedRadar(emptyStreet, BUMPER, undefined, cfg),
  );
  const frames = Array.from({ length: 60 }, (_, i) => (i * 0.05 < time ? fine : coarse).emit(i)).flat();
  const events = [{ id: 'front', time, description: COARSE_CFG }, ...from('front', frames)];
  const path = fileWith(
    '00000.mcap',
    recordingOf({ front: FRONT_SENSOR }, time ? { front: SIMULATED_RADAR_CFG } : {}, events),
  );
  const [service, out] = await Promise.all([served(path), run(path)]);
  expect((await service.get('/v1/odometry')).velocity.linear[0]).toBeCloseTo(10, 0);
  expect([(await service.get('/v1/tracks')).tracks, readCsv(out, 'tracks.csv')]).toEqual([[], []]);
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Pipeline } from 'groundspeed';
import { expect, it } from 'vitest';
import { datagramsOf } from '../../src/io/pcap/capture-survey.js';
import { SIMULATED_RADAR_CFG } from '../../src/tools/sim/radar.js';
import { cliOk } from '../support/cli.js';
import { dataPath, describeWithData, folderWith, readCsv, readText, readTyped } from '../support/files.js';
import { readAll } from '../support/frames.js';
import { bytesIn, decodeClouds } from '../support/library.js';
import { pcapOf } from '../support/pcap.js';
import { BUMPER, bytesOf, LIDARS, lidarEmissions, ROOF, radarEmissions } from '../support/simulated.js';

const payloadsOf = (path) => Array.from(datagramsOf(path), ({ payload }) => Buffer.from(payload));

async function expectSameAsRun(path, decoding, mount) {
  const isRadar = decoding.type === 'ti-mmwave';
  const clouds = decodeClouds(decoding, isRadar ? [readFileSync(path)] : payloadsOf(path));
  const times = (await readAll(path)).frames.map(({ hostTime }) => hostTime);
  expect(clouds.map(({ time }) => time - clouds[0].time)).toEqual(
    times.map((time) => expect.closeTo(time - times[0], 5)),
  );
  const sensor = isRadar ? { kind: 'radar', mount, cfg: decoding.cfg } : { kind: 'lidar', mount };
  const pipeline = new Pipeline({ sensors: { sensor } });
  const results = await Promise.all(clouds.map((cloud) => pipeline.process('sensor', cloud)));
  await pipeline.close();

  const out = folderWith();
  await cliOk('run', path, '--out', out, ...(mount ? ['--mount', mount] : []));
  expect(results.some(({ odometry }) => odometry.valid)).toBe(true);
  expect(results.map(({ odometry: { status, velocity } }) => [status, ...velocity.linear])).toEqual(
    readCsv(out, 'motion.csv').map(({ status, vx, vy, vz }) => [
      status,
      ...[vx, vy, vz].map((speed) => expect.closeTo(speed, 5)),
    ]),
  );
  expect(
    results.flatMap(({ tracks }, frame) => tracks.map(({ id, position }) => [frame, id, position[0]])),
  ).toEqual(
    readCsv(out, 'tracks.csv').map(({ frame, track_id, x }) => [frame, track_id, expect.closeTo(x, 2)]),
  );
  for (const [frame, { labels }] of isRadar ? [] : results.entries()) {
    const written = readTyped(Uint32Array, out, `labels/${String(frame).padStart(6, '0')}.label`);
    expect(bytesIn(labels)).toBe(bytesIn(Uint8Array.from(written)));
  }
}

it.each([16, 64])('gives the results of run for a simulated lidar of %i beams', async (beams) => {
  const { metadata } = LIDARS[beams];
  const capture = pcapOf(lidarEmissions(LIDARS[beams], 5));
  const folder = folderWith({ 'roof.pcap': capture, ...(metadata && { 'roof.json': metadata }) });
  const decoding = metadata ? { type: 'ouster', metadata } : { type: 'velodyne' };
  await expectSameAsRun(join(folder, 'roof.pcap'), decoding, ROOF);
});

it('gives the results of run for a simulated radar', async () => {
  const cfg = SIMULATED_RADAR_CFG;
  const folder = folderWith({ 'front.bin': Buffer.concat(bytesOf(radarEmissions(40))), 'front.cfg': cfg });
  await expectSameAsRun(join(folder, 'front.bin'), { type: 'ti-mmwave', cfg }, BUMPER);
});

it("gives run's fused velocity for a lidar and a radar", async () => {
  const cfg = SIMULATED_RADAR_CFG;
  const folder = folderWith({
    'roof.pcap': pcapOf(lidarEmissions(LIDARS[16], 6)),
    'front.bin': Buffer.concat(bytesOf(radarEmissions(12))),
    'front.cfg': cfg,
  });
  const [pcap, bin, out] = ['roof.pcap', 'front.bin', 'out'].map((name) => join(folder, name));
  await cliOk('run', pcap, bin, '--mount', ROOF, '--mount', BUMPER, '--out', out);

  const timed = (id, clouds) =>
    readCsv(out, id, 'motion.csv').map(({ t }, i) => ({ id, cloud: { ...clouds[i], hostTime: t } }));
  const calls = [
    ...timed('front', decodeClouds({ type: 'ti-mmwave', cfg }, [readFileSync(bin)])),
    ...timed('roof', decodeClouds({ type: 'velodyne' }, payloadsOf(pcap))),
  ].sort((a, b) => a.cloud.hostTime - b.cloud.hostTime);
  const pipeline = new Pipeline({
    sensors: { roof: { kind: 'lidar', mount: ROOF }, front: { kind: 'radar', mount: BUMPER, cfg } },
  });
  const results = await Promise.all(calls.map(({ id, cloud }) => pipeline.process(id, cloud)));
  await pipeline.close();
  expect(results.flatMap(({ ground, vehicle }) => (ground ? [vehicle.velocity.linear[0]] : []))).toEqual(
    readCsv(out, 'motion.csv').map(({ vx }) => expect.closeTo(vx, 2)),
  );
});

describeWithData('on real captures', () => {
  it.each(['vlp16-moving-gps', 'hdl32e-moving-gps'])('gives the results of run for %s', (name) =>
    expectSameAsRun(dataPath(`velodyne/${name}.pcap`), { type: 'velodyne' }),
  );

  it('gives the results of run for a radar on a vehicle', () => {
    const folder = dataPath('mmwave/xwr6843aop-sdk3.6-vehicle');
    const cfg = readText(folder, 'radar.cfg');
    return expectSameAsRun(join(folder, 'moving-repaired.bin'), { type: 'ti-mmwave', cfg });
  });
});

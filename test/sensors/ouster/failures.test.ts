// The ten things that most often go wrong with an Ouster. docs/lidars.md lists them for users.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, it, onTestFinished } from 'vitest';
import { add, rotate } from '../../../src/core/pose.js';
import { Warnings } from '../../../src/core/warnings.js';
import { OusterControl } from '../../../src/sensors/ouster/control.js';
import { SensorHttp } from '../../../src/sensors/transport/http.js';
import { ouster } from '../../../src/tools/sim/ouster.js';
import { expectRefusal } from '../../support/cli.js';
import { pointOf, pointsOf, rms } from '../../support/frames.js';
import { changesSentTo, controlled, decodeOuster, emulateOuster, feedAll } from '../../support/lidars.js';
import { blast, freeUdpPort, serve, startServe } from '../../support/service.js';
import { bytesOf, lidarEmissions, ROOF, steadyDrive } from '../../support/simulated.js';

const NOW = 1_700_000_000;
const LISTENING = { type: 'ouster', bind: '127.0.0.1', port: 0, metadata: 'os.json' };

function feedWithClock(startSeconds, timestampMode, options) {
  const make = ouster(16, undefined, 512, { startSeconds });
  const metadata = JSON.stringify({ ...JSON.parse(make.metadata), timestamp_mode: timestampMode });
  const result = feedAll({ type: 'ouster', ...options }, metadata, lidarEmissions(make, 2), NOW);
  expect(result.frames.map(({ driveTime }) => driveTime)).toEqual([
    expect.closeTo(0.05, 2),
    expect.closeTo(0.15, 2),
  ]);
  return result;
}

it('HTTP and ping work, but no packets come', async () => {
  const lidar = await emulateOuster();
  const service = await serve({ roof: controlled(lidar, { destination: undefined }) });
  await service.pollSensor('roof').toMatchObject({
    state: 'waiting',
    problem: expect.stringMatching(/no packets arrive.*The sensor sends nowhere.*set "destination: auto"/),
  });
  expect(changesSentTo(lidar)).toEqual([]);
});

it('a viewer or a second program takes the stream', async () => {
  const lidar = await emulateOuster();
  const service = await serve({ roof: controlled(lidar) });
  await service.expectResults('roof');
  lidar.firmware.staged.udp_port_lidar = await freeUdpPort();
  lidar.firmware.reinitialize(lidar.time);
  await expect
    .poll(() => service.warningOf('roof', 'settings-changed'))
    .toMatch(/lost its udp_port_lidar.*such as a viewer/);
  await service.expectResults('roof');

  const viewer = createSocket('udp4');
  onTestFinished(() => void viewer.close());
  await once(viewer.bind(0, '127.0.0.1'), 'listening');
  const second = startServe({ sensors: { roof: controlled(lidar, { port: viewer.address().port }) } });
  expectRefusal(await second.done, 1, /port is in use. Stop the program that holds it/);
});

it('wedges are missing from the cloud, more so at high data rates', async () => {
  const make = ouster(64, undefined, 512);
  const packets = bytesOf(lidarEmissions(make, 3));
  const service = await serve(
    { roof: { ...LISTENING, receiveBufferBytes: 100_000 } },
    { 'os.json': make.metadata },
  );
  await service.sendUdp('roof', packets.slice(0, 32).toSpliced(10, 2));
  await service
    .pollSensor('roof')
    .toMatchObject({ lostPackets: 2, kernelDrops: 0, receiveBufferBytes: 100_000 });
  expect(await service.warningOf('roof', 'lost-packets')).toMatch(/wedges are missing.*check the cable/);

  // While the service is kept from reading, its small buffer overflows.
  const { address, bytes: before } = await service.sensor('roof');
  service.child.kill('SIGSTOP');
  await blast(packets.slice(32), Number(address.split(':')[1]));
  service.child.kill('SIGCONT');
  await expect
    .poll(() => service.warningOf('roof', 'kernel-drops'))
    .toMatch(/98 KB was full.*net.core.rmem_max/);
  const { bytes, kernelDrops } = await service.sensor('roof');
  expect((bytes - before) / packets[0].length + kernelDrops).toBe(64);
});

it('stamps are in 1970 or years off, even in PTP mode', () => {
  expect(feedWithClock(500, 'TIME_FROM_INTERNAL_OSC').clock).toEqual({
    source: 'internal',
    offset: expect.closeTo(NOW - 500, 2),
    inUse: 'host',
  });
  expect(feedWithClock(500, 'TIME_FROM_PTP_1588', { clock: 'sensor' }).warnings.latest).toMatch(
    /times of arrival are used.*not locked to a PTP master/,
  );
  expect(feedWithClock(500, 'TIME_FROM_SYNC_PULSE_IN', { clock: 'sensor' }).warnings.latest).toMatch(
    /feed it NMEA/,
  );
});

it('stamps are 37 s off, in either direction', () => {
  const adviceFor = (ahead, clockOffset) =>
    feedWithClock(NOW + ahead, 'TIME_FROM_PTP_1588', { clock: 'sensor', clockOffset });
  expect(adviceFor(37, 0).warnings.latest).toMatch(/37.0 s ahead of.*TAI and UTC: set clockOffset to -37/);
  expect(adviceFor(0, -37).warnings.latest).toMatch(/37.0 s behind.*set clockOffset to 0/);
  const { clock, warnings } = adviceFor(37, -37);
  expect([clock, warnings.list()]).toEqual([
    { source: 'ptp', offset: expect.closeTo(-37, 2), inUse: 'sensor' },
    [],
  ]);
});

it('the metadata is incomplete, or does not fit the packets', () => {
  const packetsOf = (...settings) => bytesOf(lidarEmissions(ouster(16, ...settings), 3));
  const { metadata } = ouster(16, undefined, 1024);
  expect(() => decodeOuster(metadata.replace('beam_azimuth_angles', 'other'), [])).toThrow(
    /beam_azimuth_angles.*got undefined.*sensor\/metadata/,
  );
  expect(decodeOuster(metadata, packetsOf('RNG15_RFL8_NIR8')).warnings.latest).toMatch(
    /3328 bytes.*got 1280.*metadata again/,
  );
  // These packets have the right size. Only the first half-turn of 2048 columns looks like a whole one.
  for (const [columns, frames] of [
    [512, 0],
    [2048, 1],
  ]) {
    const misread = decodeOuster(metadata, packetsOf(undefined, columns));
    expect(misread.warnings.latest).toMatch(/expected 1024 columns to a turn.*lidar_mode has changed/);
    expect([misread.frames.length, misread.decoder.lostPackets]).toEqual([frames, 0]);
  }
});

it('a command or a key does not exist on this firmware', async () => {
  const [old, newer] = [await emulateOuster('2.0.0'), await emulateOuster('2.1.2')];
  const service = await serve({
    old: controlled(old),
    newer: controlled(newer, { settings: { udp_profile_lidar: 'RNG15_RFL8_NIR8' } }),
  });
  await service.pollSensor('old').toMatchObject({
    state: 'failed',
    problem: expect.stringMatching(/firmware 2.1 or later.*v2.0.0.*Upgrade it/),
  });
  await service.pollSensor('newer').toMatchObject({
    problem: expect.stringMatching(/firmware 2.1.2 has no setting "udp_profile_lidar". It has lidar_mode/),
  });
  expect([...changesSentTo(old), ...changesSentTo(newer)]).toEqual([]);
});

it('the sensor stays in ERROR, or never finishes initializing', async () => {
  const lidar = await emulateOuster();
  lidar.firmware.trouble = {
    state: 'ERROR',
    alerts: [{ id: '0x0100001f', msg: 'Input voltage is too low.' }],
  };
  const service = await serve({ roof: controlled(lidar) });
  await service
    .pollSensor('roof')
    .toMatchObject({ state: 'failed', problem: expect.stringMatching(/state is ERROR.*voltage is too low/) });

  lidar.firmware.trouble = { state: 'INITIALIZING', alerts: [] };
  const visit = {
    desired: { isRunning: true, settings: {} },
    listening: { port: 1 },
    sink: { warnings: new Warnings() },
    signal: new AbortController().signal,
  };
  await expect(new OusterControl(new SensorHttp(lidar.host), 2).reconcile(visit)).rejects.toThrow(
    /still initializing after 2 s.*supply/,
  );
  lidar.firmware.trouble = undefined;
  await service.expectResults('roof');
});

it('after a power cut the driver does not recover, or the settings are gone', async () => {
  const lidar = await emulateOuster();
  const service = await serve({ roof: controlled(lidar, { settings: { lidar_mode: '1024x10' } }) });
  await service.expectResults('roof');
  await lidar.unplug();
  await expect
    .poll(() => service.get('/v1/health'))
    .toMatchObject({
      status: 'degraded',
      problems: [expect.stringMatching(/cannot reach the lidar.*power/)],
    });
  await lidar.plugIn();
  await service.expectResults('roof');
  expect([lidar.firmware.active.lidar_mode, lidar.firmware.saved.lidar_mode]).toEqual(['1024x10', '512x10']);
  expect((await service.get('/v1/sensors/roof/cloud')).count).toBeGreaterThan(16 * 512);
});

it("the cloud is turned by 180 degrees, or its points' times are wrong", () => {
  const drive = steadyDrive({
    scenery: 'field',
    hillHeight: 0,
    carsPerKilometre: 0,
    movers: [{ start: 30, left: 0, speed: 0, isLorry: true }],
  });
  const make = ouster(32, 'LEGACY', 512);
  // The smallest metadata leaves the half turn between the lidar's frame and the sensor's unsaid.
  const metadata = JSON.stringify({ ...JSON.parse(make.metadata), lidar_intrinsics: undefined });
  const [, frame] = decodeOuster(metadata, bytesOf(lidarEmissions(make, 2, drive))).frames;
  const level = [...pointsOf(frame).keys()].filter(
    (i) => Math.abs(frame.y[i]) < 0.9 && Math.abs(frame.z[i]) < 0.5 && Math.abs(frame.x[i]) < 16,
  );
  expect(level.length).toBeGreaterThan(20);
  expect(level.every((i) => frame.x[i] > 0)).toBe(true);
  // Column 0 points backwards, so what is straight ahead is measured in the middle of the turn.
  expect(Math.max(...level.map((i) => Math.abs(frame.timeOffset[i])))).toBeLessThan(0.004);
  const depths = level.map((i) => {
    const pose = drive.poseAt(frame.time + frame.timeOffset[i], ROOF);
    return add(pose.position, rotate(pose.orientation, pointOf(frame, i)))[0];
  });
  expect(rms(depths.map((depth) => depth - depths[0]))).toBeLessThan(0.06);
});

// The ten things that most often go wrong with a Velodyne. docs/lidars.md lists them for users.
import { expect, it } from 'vitest';
import { add, rotate } from '../../../src/core/pose.js';
import { parseCalibration } from '../../../src/sensors/velodyne/calibration-file.js';
import { velodyne } from '../../../src/tools/sim/velodyne.js';
import { countsOf, distance, pointOf, pointsOf } from '../../support/frames.js';
import {
  calibrationYaml,
  controlled,
  decodeVelodyne,
  emulateVelodyne,
  feedAll,
} from '../../support/lidars.js';
import { freeUdpPort, LOOPBACK_LIDAR, serve } from '../../support/service.js';
import { bytesOf, lidarEmissions, ROOF, steadyDrive } from '../../support/simulated.js';

const packetsOf = (model, mode, turns = 3) => bytesOf(lidarEmissions(velodyne(model, mode), turns));
const TOP_OF_AN_HOUR = 1_700_002_800;
const TURN = velodyne('VLP-16').pattern.turnSeconds;
const onTheBeat = (turns, digits = 2) =>
  Array.from({ length: turns }, (_, turn) => expect.closeTo((turn + 0.5) * TURN, digits));
const timesOf = ({ frames }) => frames.map(({ driveTime }) => driveTime);

it('a sniffer shows packets, but the service gets none', async () => {
  const elsewhere = await freeUdpPort();
  const lidar = await emulateVelodyne({
    'host.addr': '127.0.0.1',
    'host.dport': elsewhere,
    'host.tport': elsewhere,
  });
  const service = await serve({
    listening: LOOPBACK_LIDAR,
    asking: controlled(lidar, { destination: undefined }),
  });
  await service.pollSensor('listening').toMatchObject({
    state: 'waiting',
    problem: expect.stringMatching(
      /subnet and firewall.*discards about \d+ packets for a port that nothing listens on/,
    ),
  });
  await service.pollSensor('asking').toMatchObject({
    problem: expect.stringContaining(`sends to "127.0.0.1", port ${elsewhere}`),
  });
  await expect.poll(() => service.output.stderr).toMatch(/listening: no packets arrive/);
});

it('position packets arrive, and data packets do not', async () => {
  const [port, positionPort] = [await freeUdpPort(), await freeUdpPort()];
  const lidar = await emulateVelodyne({ 'host.addr': '127.0.0.1', 'host.tport': positionPort, laser: 'Off' });
  const disabled = await emulateVelodyne({ laser: 'Disabled' });
  disabled.firmware.isLaserDisabled = true;
  const service = await serve({
    roof: { ...LOOPBACK_LIDAR, port, positionPort },
    rear: controlled(disabled),
  });
  await service.pollSensor('roof').toMatchObject({
    problem: expect.stringMatching(/position packets arrive, but no data packets.*lasers and motor are on/),
    status: { pps: 'absent' },
  });
  await service
    .pollSensor('rear')
    .toMatchObject({ problem: expect.stringMatching(/its laser is "Disabled"/) });
  expect(lidar.requests).toEqual([]);
});

it('a sensor left in dual mode gives flickering half clouds', () => {
  const switched = [
    ...packetsOf('VLP-16', {}, 4).slice(0, 150),
    ...packetsOf('VLP-16', { returns: 'dual' }, 4).slice(300),
  ];
  const { frames, warnings } = decodeVelodyne(switched);
  expect(countsOf(frames)).toEqual(countsOf(decodeVelodyne(packetsOf('VLP-16', {}, 4)).frames));
  expect(warnings.list()).toEqual([]);
});

it.each([300, 660, 1200])(
  'scans overlap or have gaps when the real speed is not the set one (%i rpm)',
  (rpm) => {
    const make = velodyne('VLP-16', { rpm });
    const { frames } = decodeVelodyne(bytesOf(lidarEmissions(make, 3)));
    const spans = frames.map(
      (frame) => (frame.timeOffset[frame.count - 1] - frame.timeOffset[0]) / make.pattern.turnSeconds,
    );
    expect(spans).toEqual(Array(3).fill(expect.closeTo(1, 2)));
  },
);

it('the world is half size, as a model of 4 mm is read as one of 2 mm', () => {
  const packets = packetsOf('VLP-32C', {}, 1).map((packet) => packet.fill(0x21, 1205));
  const lasers = Array.from({ length: 32 }, (_, id) => `{rot_correction: 0, vert_correction: ${id / 100}}`);
  const calibration = parseCalibration(`{distance_resolution: 0.002, lasers: [${lasers}]}`);
  for (const options of [{}, { calibration }]) {
    const { frames, warnings } = decodeVelodyne(packets, options);
    expect(Math.hypot(...pointOf(frames[0], 0))).toBeCloseTo(0.004 * packets[0].readUInt16LE(4), 4);
    expect(warnings.countOf('wrong-calibration') > 0).toBe('calibration' in options);
  }
});

it('stamps are 20 to 30 minutes off once sensor time is switched on', () => {
  const emissions = lidarEmissions(velodyne('VLP-16', { startMicroseconds: 25 * 60e6 }), 3);
  const free = feedAll({ type: 'velodyne', clock: 'sensor' }, undefined, emissions, TOP_OF_AN_HOUR);
  expect(timesOf(free)).toEqual(onTheBeat(3));
  expect(free.clock).toEqual({ source: 'internal', offset: expect.closeTo(-1500, 2), inUse: 'host' });
  expect(free.warnings.latest).toMatch(/1500.0 s ahead of this computer's.*runs free/);

  const locked = feedAll({ type: 'velodyne', clock: 'sensor' }, undefined, emissions, TOP_OF_AN_HOUR + 1500);
  expect([timesOf(locked), locked.clock.inUse, locked.warnings.list()]).toEqual([
    onTheBeat(3, 4),
    'sensor',
    [],
  ]);
});

it.each(['host', 'sensor'])('stamps are odd around the top of the hour (clock: %s)', (clock) => {
  const emissions = lidarEmissions(velodyne('VLP-16', { startMicroseconds: 3600e6 - 150_000 }), 4);
  // Some run a little past the hour before they wrap.
  for (const { bytes } of emissions)
    if (bytes.readUInt32LE(1200) < 5000) bytes.writeUInt32LE(bytes.readUInt32LE(1200) + 3600e6, 1200);
  const result = feedAll({ type: 'velodyne', clock }, undefined, emissions, TOP_OF_AN_HOUR - 0.15);
  expect([timesOf(result), result.clock.inUse, result.warnings.list()]).toEqual([onTheBeat(4), clock, []]);
});

it('the wrap of the azimuth within a packet floods the log', () => {
  const packets = packetsOf('VLP-16');
  for (const packet of packets) {
    // So the wrap falls on the sixth block, which reads 36000.
    for (let at = 2; at < 1200; at += 100)
      packet.writeUInt16LE((packet.readUInt16LE(at) + 35_800) % 36_000 || 36_000, at);
  }
  const { frames, warnings } = decodeVelodyne(packets);
  expect([frames.length, frames[0].count < 6 * 32, warnings.list()]).toEqual([4, true, []]);
});

it('on a moving vehicle an object shows twice at the seam of a scan', () => {
  const drive = steadyDrive({
    carsPerKilometre: 0,
    movers: [{ start: 30, left: 0, speed: 0, isLorry: true }],
  });
  const packets = bytesOf(lidarEmissions(velodyne('VLP-16'), 3, drive));
  const lorryIn = (frame) =>
    [...pointsOf(frame).keys()].filter(
      (i) => Math.abs(frame.y[i]) < 0.9 && Math.abs(frame.z[i]) < 0.5 && frame.x[i] > 3 && frame.x[i] < 16,
    );
  const spread = (values) => Math.max(...values) - Math.min(...values);
  const [, atTheFront] = decodeVelodyne(packets).frames;
  const placed = (frame, i) => {
    const pose = drive.poseAt(frame.time + frame.timeOffset[i], ROOF);
    return add(pose.position, rotate(pose.orientation, pointOf(frame, i)));
  };
  expect(spread(lorryIn(atTheFront).map((i) => atTheFront.x[i]))).toBeGreaterThan(0.9);
  // Each point's own time puts it right, and a seam at the rear keeps even the raw cloud whole.
  expect(spread(lorryIn(atTheFront).map((i) => placed(atTheFront, i)[0]))).toBeLessThan(0.25);
  const [, atTheRear] = decodeVelodyne(packets, { cutAngle: Math.PI }).frames;
  expect(spread(lorryIn(atTheRear).map((i) => atTheRear.x[i]))).toBeLessThan(0.25);
  expect(distance(pointOf(atTheRear, 0).slice(1, 2), [0])).toBeLessThan(0.1);
});

it('the calibration file is wrong, or badly converted', () => {
  expect(() => parseCalibration(calibrationYaml(1))).toThrow(
    /laser 0: expected its elevation.*got -15.*YAML takes radians/,
  );
  expect(() => parseCalibration(calibrationYaml((Math.PI / 180) ** 2))).toThrow(/span 20°.*got 0.52°/);
  expect(() => parseCalibration(calibrationYaml().replace('0.01}', '11.2}'))).toThrow(/YAML takes metres/);
  const calibration = parseCalibration(calibrationYaml());
  const warningFor = (model) => decodeVelodyne(packetsOf(model, {}, 1), { calibration }).warnings.latest;
  expect(warningFor('HDL-32E')).toMatch(/32 lasers for a HDL-32E, got one of 16, which is not used/);
  expect(warningFor('Puck-Hi-Res')).toMatch(/points at -10.0°, but the calibration says -15.0°/);
  expect(warningFor('VLP-16')).toBeUndefined();
});

it('goes over to sensor time, with no jump in the results, when the sensor locks to GPS', () => {
  const [free, locked] = [25 * 60e6, 0].map((startMicroseconds) =>
    lidarEmissions(velodyne('VLP-16', { startMicroseconds }), 4),
  );
  const emissions = [...free.slice(0, 100), ...locked.slice(100)];
  const result = feedAll({ type: 'velodyne', clock: 'sensor' }, undefined, emissions, TOP_OF_AN_HOUR);
  expect([timesOf(result), result.clock.inUse]).toEqual([onTheBeat(4), 'sensor']);
});

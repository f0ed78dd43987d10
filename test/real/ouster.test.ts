import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parseTextFile } from '../../src/io/files.js';
import { datagramsOf } from '../../src/io/pcap/capture-survey.js';
import { OusterDecoder } from '../../src/sensors/ouster/decoder.js';
import { isImuPacket, readImu } from '../../src/sensors/ouster/imu.js';
import { parseOusterMetadata } from '../../src/sensors/ouster/metadata.js';
import { isLidarPacket } from '../../src/sensors/ouster/packet.js';
import { dataPath, describeWithData, readJson, readTyped } from '../support/files.js';
import { countsOf, decodeAll, distance, pointOf, readAll, sum } from '../support/frames.js';

const path = (...parts) => dataPath('ouster', ...parts);
const namesIn = (folder, pattern) =>
  process.env.GROUNDSPEED_DATA ? readdirSync(path(folder)).filter((name) => pattern.test(name)) : ['all'];
const metadataOf = (name) => parseTextFile(path(name), parseOusterMetadata);
const payloadsOf = ({ capture, sourceAddress }) =>
  Array.from(datagramsOf(path(capture)), (datagram) => ({
    ...datagram,
    payload: Buffer.from(datagram.payload),
  }))
    .filter((datagram) => datagram.sourceAddress === (sourceAddress ?? datagram.sourceAddress))
    .map(({ payload }) => payload);
const decode = (metadata, packets) => decodeAll((sink) => new OusterDecoder(sink, metadata), packets);

/** The SDK lists first returns row by row, and then the second ones. So compare as sets. */
function unmatchedPoints(frame, reference) {
  const byX = [...frame.column('x').keys()].sort((a, b) => frame.x[a] - frame.x[b]);
  const wanted = Array.from({ length: reference.length / 3 }, (_, i) =>
    reference.subarray(3 * i, 3 * i + 3),
  ).sort((a, b) => a[0] - b[0]);
  let from = 0;
  return wanted.filter((point) => {
    while (frame.x[byX[from]] < point[0] - 1e-4) from++;
    for (let i = from; frame.x[byX[i]] < point[0] + 1e-4; i++)
      if (distance(pointOf(frame, byX[i]), point) < 1e-4) return false;
    return true;
  }).length;
}

describeWithData('Ouster captures', () => {
  const all = namesIn('.', /\.expected\.json$/);

  it.each(all.filter((name) => !name.includes('no-lidar')))('%s: the points match the SDK', async (name) => {
    const expected = readJson(path(name));
    const { frames, warnings } = await readAll(path(expected.capture), { metadata: path(expected.metadata) });
    expect(countsOf(frames)).toEqual(expected.frames.map(({ validPoints }) => sum(validPoints)));
    expect(warnings.list().map(({ code }) => code)).toEqual(
      expected.frames[0].shotLimiting ? ['overheated', 'shot-limiting'] : [],
    );
    if (expected.firstScan.file)
      expect(unmatchedPoints(frames[0], readTyped(Float32Array, path(expected.firstScan.file)))).toBe(0);

    const onOwnClock = decode(metadataOf(expected.metadata), payloadsOf(expected)).frames;
    for (const { frameId, row, x, y, z, reflectivity, timeOffsetNs } of expected.samples) {
      const index = expected.frames.findIndex((frame) => frame.frameId === frameId);
      const frame = onOwnClock[index];
      const i = frame
        .column('ring')
        .findIndex(
          (ring, i) => ring === expected.rows - 1 - row && distance(pointOf(frame, i), [x, y, z]) < 1e-4,
        );
      expect(frame.intensity[i] & 255).toBe(reflectivity);
      const time = (Number(expected.frames[index].firstValidColumnTimestampNs) + timeOffsetNs) * 1e-9;
      expect(Math.abs(frame.time + frame.timeOffset[i] - time)).toBeLessThan(1e-6);
    }
  });

  it.each(all)('%s: the IMU and the CRC are as expected', (name) => {
    const expected = readJson(path(name));
    const [metadata, payloads] = [metadataOf(expected.metadata), payloadsOf(expected)];
    const imu = payloads.filter(isImuPacket);
    expect(imu).toHaveLength(expected.imuPackets);
    expect(decode(metadata, imu).decoder.status.imuPackets ?? 0).toBe(expected.imuPackets);
    if (imu.length > 0) {
      const { gyroNs, timestampNs, accelG, accelMPerS2, gyroDegPerS, gyroRadPerS } = expected.firstImuPacket;
      const about = (values, unit = 1) => values.map((value) => expect.closeTo(value * unit, 6));
      expect(readImu(imu[0], metadata)[0]).toEqual({
        time: expect.closeTo(Number(gyroNs ?? timestampNs) * 1e-9, 6),
        acceleration: accelG ? about(accelG, 9.80665) : about(accelMPerS2),
        rate: gyroDegPerS ? about(gyroDegPerS, Math.PI / 180) : about(gyroRadPerS),
      });
    }
    const [first] = payloads.filter((bytes) => isLidarPacket(bytes, metadata));
    if (!first) return;
    const flipped = Buffer.from(first).fill(first[100] ^ 1, 100, 101);
    expect(decode(metadata, [first, flipped]).warnings.countOf('damaged-packet')).toBe(
      Math.sign(expected.packetsWithMatchingCrc64),
    );
  });

  it('without lidar packets say so', async () => {
    await expect(readAll(path('imu-nmea-no-lidar-fw3.2.pcap'))).rejects.toThrow(
      /none beside 8 IMU packets.*stream was off/,
    );
  });

  it('of two sensors give the first, and name the metadata of the other', async () => {
    const { frames, warnings } = await readAll(path('fragmented-two-sensors-same-size.pcap'));
    expect(countsOf(frames)).toEqual([1573]);
    expect(warnings.latest).toMatch(/--metadata .*same-size\.2\.json/);
  });

  it.each(namesIn('metadata', /\.json$/))('the metadata %s loads', (name) => {
    const { rows, columns, altitudesDegrees, packetBytes } = metadataOf(`metadata/${name}`);
    expect([16, 32, 64, 128]).toContain(rows);
    expect([altitudesDegrees.length, columns % 512, packetBytes > 2000]).toEqual([rows, 0, true]);
  });

  it.each([
    '2_1_2_os1-991913000010-64',
    '2_2_os-992119000444-128',
    '2_5_0_os-992146000760-128',
    '3_0_1_os-122246000293-128',
  ])('the two shapes of %s say the same', (name) => {
    const [nested, flat] = ['.json', '_legacy.json'].map((ending) => metadataOf(`metadata/${name}${ending}`));
    expect(flat).toEqual({
      ...nested,
      lidarPort: flat.lidarPort,
      imuPort: flat.imuPort,
      timeSource: flat.timeSource,
    });
  });
});

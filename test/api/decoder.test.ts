import { Decoder, InputError, UsageError } from 'groundspeed';
import { expect, it } from 'vitest';
import { decoderFor } from '../../src/tools/sim/lidar-makes.js';
import { SIMULATED_RADAR_CFG } from '../../src/tools/sim/radar.js';
import { decodeAll } from '../support/frames.js';
import { bytesIn, decodeClouds } from '../support/library.js';
import { bytesOf, LIDARS, lidarEmissions, radarEmissions } from '../support/simulated.js';

const emissions = lidarEmissions(LIDARS[16], 4);
const packets = bytesOf(emissions);
const VELODYNE = { type: 'velodyne' };

it.each([
  [16, VELODYNE],
  [64, { type: 'ouster', metadata: LIDARS[64].metadata }],
])('gives clouds of %i beams that later packets do not change', (beams, options) => {
  const pieces = bytesOf(lidarEmissions(LIDARS[beams], 3));
  const clouds = decodeClouds(options, pieces);
  const { frames } = decodeAll((sink) => decoderFor(LIDARS[beams], sink), pieces);
  expect(clouds.length).toBeGreaterThanOrEqual(3);
  for (const field of ['x', 'y', 'z', 'intensity', 'ring', 'timeOffset']) {
    expect(clouds.map((cloud) => bytesIn(cloud[field]))).toEqual(frames.map((f) => bytesIn(f.column(field))));
    expect(clouds[1][field].buffer.byteLength).toBe(4 * frames[1].count);
  }
  expect(clouds.map(({ time, gyro }) => [time, gyro])).toEqual(frames.map(({ time, gyro }) => [time, gyro]));
  expect(clouds[1]).not.toHaveProperty('hostTime');
});

it("takes a radar's bytes in any pieces", () => {
  const options = { type: 'ti-mmwave', cfg: SIMULATED_RADAR_CFG };
  const bytes = Buffer.concat(bytesOf(radarEmissions(5)));
  const clouds = decodeClouds(options, [bytes]);
  expect(clouds.map(({ time }) => time)).toEqual([0, 1, 2, 3, 4].map((i) => expect.closeTo(0.05 * i)));
  expect(Object.keys(clouds[0])).toEqual(['time', 'x', 'y', 'z', 'doppler', 'powerDb', 'dopplerLimits']);
  const bytewise = [...bytes].map((byte) => Uint8Array.of(byte));
  expect(decodeClouds(options, bytewise)).toEqual(clouds);
});

it("puts clouds on the caller's clock, given the times of arrival", () => {
  const decoder = new Decoder(VELODYNE);
  const clouds = emissions.flatMap(({ bytes, time }) => decoder.push(bytes, 5000 + time));
  expect(clouds.slice(0, 3).map(({ hostTime }) => hostTime)).toEqual(
    [5000.05, 5000.15, 5000.25].map((time) => expect.closeTo(time, 1)),
  );
  expect(() => decoder.push(packets[0])).toThrow(/arrival to be a finite number of seconds, got nothing/);
});

it('counts junk and losses, tells of each kind once, and goes on', async () => {
  const heard = [];
  const decoder = new Decoder({ ...VELODYNE, onWarning: (message) => heard.push(message) });
  const junk = [Buffer.from('junk'), new Uint8Array(0)];
  const clouds = [...junk, ...packets.toSpliced(100, 3)].flatMap((bytes) => decoder.push(bytes));
  expect([clouds.length >= 3, decoder.model, decoder.lostPackets]).toEqual([true, 'VLP-16', 3]);
  expect(decoder.warnings).toMatchObject([{ code: 'foreign-packet', count: 2 }, { code: 'lost-packets' }]);
  await expect.poll(() => heard).toEqual([expect.any(String), decoder.warnings[1].message]);
});

it.each([
  [undefined, UsageError, /expected options to be a mapping.*got nothing/],
  [{ type: 'hesai' }, UsageError, /options.type to be one of velodyne, ouster, ti-mmwave, got "hesai"/],
  [{ ...VELODYNE, model: 'VLP-17' }, UsageError, /options.model to be one of .*VLP-16.*got "VLP-17"/],
  [{ ...VELODYNE, cutAngle: 180 }, UsageError, /options.cutAngle to be an angle in radians.*got 180/],
  [{ ...VELODYNE, cfg: 'x' }, UsageError, /"options.cfg" is not a setting/],
  [{ ...VELODYNE, onWarning: true }, UsageError, /options.onWarning to be a function, got true/],
  [{ type: 'ouster' }, UsageError, /options.metadata to be the text of .*got nothing/],
  [{ type: 'ouster', metadata: 'os1.json' }, InputError, /^options.metadata: /],
  [{ type: 'ti-mmwave', cfg: 'radar.cfg' }, InputError, /^options.cfg: /],
])('refuses the options %j', (options, type, message) => {
  expect(() => new Decoder(options)).toThrow(message);
  expect(() => new Decoder(options)).toThrow(type);
});

it('refuses what is not bytes, and times of arrival that start late', () => {
  const decoder = new Decoder(VELODYNE);
  expect(() => decoder.push(new ArrayBuffer(8))).toThrow(/bytes to be a Uint8Array.*got an ArrayBuffer/);
  expect(() => decoder.push(packets[0], 5n)).toThrow(/arrival to be a finite number.*got a bigint/);
  decoder.push(packets[0]);
  expect(() => decoder.push(packets[1], 5)).toThrow(/arrival to be left out.*got 5/);
});

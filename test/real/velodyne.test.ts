import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Warnings } from '../../src/core/warnings.js';
import { parseTextFile } from '../../src/io/files.js';
import { datagramsOf } from '../../src/io/pcap/capture-survey.js';
import { parseCalibration } from '../../src/sensors/velodyne/calibration-file.js';
import { VelodyneDecoder } from '../../src/sensors/velodyne/decoder.js';
import { chooseLasers } from '../../src/sensors/velodyne/geometry.js';
import { VELODYNE_MODELS } from '../../src/sensors/velodyne/models.js';
import { stampOf } from '../../src/sensors/velodyne/packet.js';
import { cliOk } from '../support/cli.js';
import { dataPath, describeWithData, folderWith, readCsv, readJson } from '../support/files.js';
import { countsOf, decodeAll, distance, pointOf, pointsOf, readAll, worstError } from '../support/frames.js';

const path = (...parts) => dataPath('velodyne', ...parts);
const calibration = (name) => parseTextFile(path('calibration', name), parseCalibration);
const payloadsOf = (name) => Array.from(datagramsOf(path(name)), ({ payload }) => Buffer.from(payload));
const decode = (packets, options) => decodeAll((sink) => new VelodyneDecoder(sink, options), packets);
const namesIn = (folder, pattern) =>
  process.env.GROUNDSPEED_DATA
    ? readdirSync(path(folder), { recursive: true }).filter((name) => pattern.test(name))
    : ['all'];

describeWithData('Velodyne captures', () => {
  it.each(namesIn('.', /\.pcap(ng)?$/))('%s matches the reference decoder', async (name) => {
    const expected = readJson(path(name.replace(/\.\w+$/, '.expected.json')));
    const hasNoClock = expected.firstStampUs === null;
    const tolerance = (point) => 0.001 + (Math.hypot(...point) * (hasNoClock ? 0.25 : 0.02) * Math.PI) / 180;
    const options = hasNoClock ? { calibration: path(expected.calibration) } : {};
    const { frames, warnings } = await readAll(path(name), options);
    expect(countsOf(frames)).toEqual(expected.scans.pointsPerSegment);
    expect(warnings.list().filter(({ code }) => code !== 'cut-file')).toEqual([]);
    if (expected.firstScan.file)
      expect(worstError(pointsOf(frames[1]), path(expected.firstScan.file), tolerance)).toBeLessThan(1);

    const payloads = payloadsOf(name);
    const packets = payloads.filter(({ length }) => length === 1206);
    const { decoder, frames: onOwnClock } = decode(
      payloads,
      hasNoClock ? { calibration: calibration(`../${expected.calibration}`) } : {},
    );
    const timeTolerance = expected.model === 'VLS-128' ? 7e-6 : 1e-7;
    const unmatched = expected.samples.filter(({ packet, x, y, z, ring, intensity, timeOffsetUs }) => {
      const time = (stampOf(packets[packet]) + timeOffsetUs) * 1e-6;
      const matches = (frame, i) =>
        frame.ring[i] === ring &&
        frame.intensity[i] === intensity &&
        (hasNoClock || Math.abs(frame.time + frame.timeOffset[i] - time) < timeTolerance) &&
        distance(pointOf(frame, i), [x, y, z]) < tolerance([x, y, z]);
      return !onOwnClock.some((frame) => frame.column('x').some((_, i) => matches(frame, i)));
    });
    expect(unmatched).toEqual([]);
    expect(decoder.model).toBe(expected.model.replace(' ', '-'));
    expect(decoder.lostPackets).toBe(0);
  });

  it.each(['vlp16-gps', 'vlp16-dual', 'hdl32e-2011', 'vlp32c-fov180', 'vls128'])(
    '%s keeps its model under any product byte, with every other packet lost',
    (name) => {
      const packets = payloadsOf(`${name}.pcap`).filter(({ length }) => length === 1206);
      const models = [0, 0x21, 0x22, 0x28, 0xa1].map((byte) => {
        const lying = packets.slice(0, 40).map((packet) => Buffer.from(packet).fill(byte, 1205));
        return [lying, lying.filter((_, i) => i % 2 === 0)].map((sent) => decode(sent).decoder.model);
      });
      expect([...new Set(models.flat())]).toEqual([readJson(path(`${name}.expected.json`)).model]);
    },
  );

  it('count the packets that are taken out of a limited view, and not its pauses', () => {
    const packets = payloadsOf('vlp32c-fov180.pcap').filter((_, i) => ![130, 200, 201, 202, 290].includes(i));
    expect(decode(packets).decoder.lostPackets).toBe(5);
  });

  it.each([
    [
      'vlp16-gps',
      {
        pps: 'locked',
        gpsTime: expect.stringMatching(/^2016-01-21T08:18:0/),
        latitude: expect.closeTo(36.829, 3),
        longitude: expect.closeTo(-2.4076, 3),
      },
      'gps',
    ],
    ['hdl32e-moving-gps', { pps: 'absent', gps: 'valid', gpsSpeed: expect.closeTo(15, 0) }, 'gps'],
    ['vlp16-oldfw-1200rpm', { pps: 'absent', gps: 'absent' }, 'internal'],
  ])('%s tells its position and its source of time', (name, status, timeSource) => {
    expect(decode(payloadsOf(`${name}.pcap`)).decoder).toMatchObject({ status, timeSource });
  });

  it("take an HDL-64E's calibration from beside the capture, and say when there is none", async () => {
    const files = {
      'a.pcap': readFileSync(path('hdl64e-s1-wall.pcap')),
      'a.xml': readFileSync(path('calibration/unit/hdl64e-s1-wall.xml')),
    };
    const [out, bare] = [folderWith(), folderWith()];
    await cliOk('convert', join(folderWith(files), 'a.pcap'), '--out', out, '--to', 'csv');
    const scan = readCsv(out, 'points.csv')
      .filter(({ frame }) => frame === 1)
      .map(({ x, y, z }) => [x, y, z]);
    expect(
      worstError(scan, path('hdl64e-s1-wall.xyz.f32'), (point) => 0.001 + 0.0044 * Math.hypot(...point)),
    ).toBeLessThan(1);
    const { stderr } = await cliOk('convert', path('hdl64e-s1-wall.pcap'), '--out', bare, '--to', 'kitti');
    expect(stderr).toMatch(/needs its own calibration.*--calibration/);
  });
});

describeWithData('Velodyne calibrations', () => {
  const modelOf = (name) =>
    [
      [/64/, 'HDL-64E'],
      [/128/, 'VLS-128'],
      [/hi-?res/i, 'Puck-Hi-Res'],
      [/16/, 'VLP-16'],
      [/32c/i, 'VLP-32C'],
      [/32/, 'HDL-32E'],
    ].find(([pattern]) => pattern.test(name))[1];

  it.each(namesIn('calibration', /\.(yaml|xml)$/))('%s loads, and fits its model', (name) => {
    const model = VELODYNE_MODELS.find((one) => one.name === modelOf(name));
    const [given, warnings] = [calibration(name), new Warnings()];
    expect(chooseLasers(model, given, warnings)).toBe(given.lasers);
    expect(warnings.latest).toEqual(
      name === 'ros/VLS128.yaml' ? expect.stringMatching(/unit of 0.007 m.*0.004 m/) : undefined,
    );
    if (model.name === 'HDL-64E') return;
    const errors = given.lasers.flatMap((laser, i) =>
      ['elevation', 'rotation'].map((angle) => Math.abs(laser[angle] - model.lasers[i][angle])),
    );
    expect(Math.max(...errors)).toBeLessThan(1e-4);
  });

  it.each([
    ['ros/32db.xml', 'ros/32db.yaml'],
    ['ros/64e_s2.1-sztaki.xml', 'ros/64e_s2.1-sztaki.yaml'],
    ['unit/hdl64e-s1-wall.xml', 'unit/hdl64e-s1-wall.yaml'],
    ['veloview/HDL-64.xml', 'reference/HDL-64E_S3-VeloView.yaml'],
  ])('%s equals its conversion %s', (xml, yaml) => {
    const about = (laser) =>
      Object.fromEntries(Object.entries(laser).map(([field, value]) => [field, expect.closeTo(value, 5)]));
    // That conversion gave the limits of intensity to other lasers than the XML does.
    const known = yaml.includes('sztaki')
      ? { minIntensity: expect.any(Number), maxIntensity: expect.any(Number) }
      : {};
    expect(calibration(xml).lasers).toEqual(
      calibration(yaml).lasers.map((laser) => ({ ...about(laser), ...known })),
    );
  });

  it('lift each laser by its vertical offset', () => {
    const packets = payloadsOf('vlp16-gps.pcap');
    const [[, plain], [, lifted]] = [
      {},
      { calibration: calibration('ros/VLP16db-with-vertical-offsets.yaml') },
    ].map((options) => decode(packets, options).frames);
    const lift = (ring) => lifted.z[plain.ring.indexOf(ring)] - plain.z[plain.ring.indexOf(ring)];
    expect([lift(0), lift(15)]).toEqual([expect.closeTo(0.0112, 5), expect.closeTo(-0.0112, 5)]);
  });
});

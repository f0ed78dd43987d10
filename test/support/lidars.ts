import fc from 'fast-check';
import { expect, onTestFinished } from 'vitest';
import { Warnings } from '../../src/core/warnings.js';
import { SensorFeed } from '../../src/sensors/feed.js';
import { OusterDecoder } from '../../src/sensors/ouster/decoder.js';
import { parseOusterMetadata } from '../../src/sensors/ouster/metadata.js';
import { VelodyneDecoder } from '../../src/sensors/velodyne/decoder.js';
import { LidarEmulator } from '../../src/tools/sim/lidar-emulator.js';
import { OusterFirmware } from '../../src/tools/sim/ouster-firmware.js';
import { VelodyneFirmware } from '../../src/tools/sim/velodyne-firmware.js';
import { countsOf, decodeAll, sum } from './frames.js';
import { steadyDrive } from './simulated.js';

export const decodeVelodyne = (packets, options) =>
  decodeAll((sink) => new VelodyneDecoder(sink, options), packets);
export const decodeOuster = (metadata, packets) =>
  decodeAll((sink) => new OusterDecoder(sink, parseOusterMetadata(metadata)), packets);

/** Feeds emissions as if the drive had started at the host's time `start`, with a delay of 1 to 3 ms. */
export function feedAll(sensor, description, emissions, start) {
  const [frames, warnings] = [[], new Warnings()];
  const feed = new SensorFeed(sensor, description, {
    warnings,
    onFrame: (frame) => frames.push({ count: frame.count, driveTime: frame.hostTime - start }),
  });
  for (const [i, { time, bytes }] of emissions.entries())
    feed.push(bytes, start + time + 0.001 * (1 + (i % 3)));
  feed.flush();
  return { frames, warnings, clock: feed.clock };
}

/** Arbitrary functions that change bytes of a stream's packets, and cut a few short. */
export const damages = (packets, places) =>
  fc
    .tuple(
      fc.array(
        fc.tuple(fc.nat(packets - 1), places, fc.oneof(fc.nat(255), fc.constantFrom(0, 0xff, 0xdd, 0xee))),
        { minLength: 10, maxLength: 80 },
      ),
      fc.array(fc.tuple(fc.nat(packets - 1), fc.constantFrom(0, 1, 48, 200, 452, 512, 680)), {
        maxLength: 3,
      }),
    )
    .map(([changes, cuts]) => (stream) => {
      const damaged = stream.map((packet) => Buffer.from(packet));
      for (const [packet, at, value] of changes) damaged[packet][at] = value;
      for (const [packet, length] of cuts) damaged[packet] = damaged[packet].subarray(0, length);
      return damaged;
    });

export function expectSound({ frames }, mostPoints) {
  const isSound = (frame) =>
    Number.isFinite(frame.time) &&
    frame.column('timeOffset').every((offset, i) => Number.isFinite(offset) && frame.isFinite(i));
  expect(frames.every(isSound)).toBe(true);
  expect(sum(countsOf(frames))).toBeLessThanOrEqual(mostPoints);
}

/** Every laser reads 10 m, and the second return of a dual one 12 m. `statusOf` gives the last two bytes. */
export function hdl64ePackets(count, { isDual = false, isS1 = false, statusOf = () => [72, 0] } = {}) {
  const [firings, microseconds] = isS1 ? [12, 32] : isDual ? [3, 57.6] : [6, 48];
  return Array.from({ length: count }, (_, packet) => {
    const bytes = Buffer.alloc(1206);
    for (let block = 0; block < 12; block++) {
      const firing = packet * firings + Math.floor((block * firings) / 12);
      bytes.set([0xff, (isS1 ? block % 4 === 0 : block % 2) ? 0xdd : 0xee], 100 * block);
      bytes.writeUInt16LE(Math.round(firing * microseconds * 0.36) % 36_000, 100 * block + 2);
      for (let channel = 0; channel < 32; channel++)
        bytes.writeUInt16LE(isDual && block % 4 >= 2 ? 6000 : 5000, 100 * block + 4 + 3 * channel);
    }
    if (!isS1) bytes.writeUInt32LE(Math.round(packet * firings * microseconds), 1200);
    bytes.set(statusOf(packet), 1204);
    return bytes;
  });
}

/** A lidar that is plugged in until the test ends. */
export async function plugIn(firmware, address) {
  const emulator = new LidarEmulator(firmware, { address, world: steadyDrive({ carsPerKilometre: 0 }) });
  onTestFinished(() => emulator.unplug());
  await emulator.plugIn();
  return emulator;
}
export const emulateVelodyne = (saved, model) => plugIn(new VelodyneFirmware(model, saved));
export const emulateOuster = (version, saved) => plugIn(new OusterFirmware(version, saved));

/** The config of a lidar that the service controls, and points at a free port. */
export const controlled = (emulator, others = {}) => ({
  type: emulator.firmware instanceof OusterFirmware ? 'ouster' : 'velodyne',
  bind: '127.0.0.1',
  port: 0,
  host: emulator.host,
  destination: 'auto',
  ...others,
});

export const changesSentTo = ({ requests }) =>
  requests.filter((line) => /^POST|set_config|reinitialize|save/.test(line));

const VLP_16_DEGREES = Array.from({ length: 16 }, (_, laser) => (laser % 2 ? laser : laser - 15));

/** A VLP-16's, as ROS writes it. */
export const calibrationYaml = (radiansPerDegree = Math.PI / 180) =>
  `num_lasers: 16\ndistance_resolution: 0.002\nlasers:\n${VLP_16_DEGREES.map(
    (degrees, id) =>
      `- {laser_id: ${id}, rot_correction: 0, vert_correction: ${degrees * radiansPerDegree}, vert_offset_correction: 0.01}\n`,
  ).join('')}`;

/** The same as VeloView writes it, with 48 unused entries. */
export function calibrationXml() {
  const items = (content) => Array.from({ length: 64 }, (_, id) => `<item>${content(id)}</item>`).join('\n');
  const laser = (id) =>
    `<px><id_>${id}</id_><rotCorrection_>0</rotCorrection_><vertCorrection_>${VLP_16_DEGREES[id] ?? 0}</vertCorrection_><vertOffsetCorrection_>1</vertOffsetCorrection_></px>`;
  return `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE boost_serialization>
<boost_serialization><DB><distLSB_>0.2</distLSB_>
<points_>${items(laser)}</points_><enabled_>${items((id) => Number(id < 16))}</enabled_>
</DB></boost_serialization>`;
}

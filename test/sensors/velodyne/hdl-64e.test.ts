import { expect, it } from 'vitest';
import { laserCrc } from '../../../src/sensors/velodyne/stream-calibration.js';
import { fileWith } from '../../support/files.js';
import { countsOf, pointOf, readAll } from '../../support/frames.js';
import { decodeVelodyne, feedAll, hdl64ePackets } from '../../support/lidars.js';
import { pcapOf } from '../../support/pcap.js';

const rangeOf = (frame, i) => Math.hypot(...pointOf(frame, i));

/** Laser n looks n / 2 degrees above -28, and reads half a metre short. */
function unitRecord(isS3) {
  const record = Buffer.alloc(1820);
  record.write('UNIT#');
  const entries = Array.from({ length: 64 }, (_, laser) => record.subarray(7 + 28 * laser));
  for (const [laser, entry] of entries.entries()) {
    [entry[0], entry[20]] = [laser, 255];
    entry.writeInt16LE(50 * laser - 2800, 1);
    entry.writeInt16LE(500, 5);
  }
  record.writeUInt16LE(isS3 ? laserCrc(entries) : 1820, 1818);
  return record;
}

/** The status bytes of a sensor that is joined in the middle of its record. */
const statusFrom = (record) => (packet) => {
  const [cycle, slot] = [Math.floor(packet / 16) + 250, packet % 16];
  return slot < 9
    ? ['HMSDNYGTV'.charCodeAt(slot), 85]
    : [0x31 + slot - 9, record[(7 * cycle + slot - 9) % 1820]];
};

it('reads both banks of a firing, and both returns of a dual one', () => {
  const [single, dual] = [false, true].map((isDual) => decodeVelodyne(hdl64ePackets(10, { isDual })));
  const [frame] = dual.frames;
  expect([single.decoder.model, single.frames[0].count, frame.count]).toEqual(['HDL-64E', 3840, 3840]);
  expect(new Set(single.frames[0].column('ring').subarray(0, 64)).size).toBe(64);
  expect([frame.ring[1], rangeOf(frame, 1) - rangeOf(frame, 0)]).toEqual([
    frame.ring[0],
    expect.closeTo(2, 2),
  ]);
  expect(frame.timeOffset[128] - frame.timeOffset[0]).toBeCloseTo(57.6e-6, 7);
  expect(single.frames[0].timeOffset[64] - single.frames[0].timeOffset[0]).toBeCloseTo(48e-6, 7);
});

it.each([false, true])('takes its calibration from its own status bytes (S3: %s)', async (isS3) => {
  const packets = hdl64ePackets(5000, { statusOf: statusFrom(unitRecord(isS3)) });
  const live = decodeVelodyne(packets);
  expect(live.warnings.list()[0].message).toMatch(/until it has sent that itself/);
  expect(pointOf(live.frames.at(-1), 0)[2]).toBeCloseTo(10.5 * Math.sin((-28 * Math.PI) / 180), 4);

  const fromFile = await readAll(
    fileWith('a.pcap', pcapOf(packets.map((bytes, i) => ({ bytes, time: i * 288e-6 })))),
  );
  expect(fromFile.warnings.countOf('no-calibration')).toBe(0);
  expect(rangeOf(fromFile.frames[0], 0)).toBeCloseTo(10.5, 4);
});

it.each([
  ['lost a packet', (packets) => packets.toSpliced(16 * 100 + 12, 1)],
  [
    'has a wrong byte',
    (packets) => packets.with(16 * 11 + 12, Buffer.from(packets[16 * 11 + 12]).fill(99, 1205)),
  ],
])('trusts no record that %s', (_, spoil) => {
  const { frames } = decodeVelodyne(spoil(hdl64ePackets(5000, { statusOf: statusFrom(unitRecord(true)) })));
  expect(rangeOf(frames.at(-1), 0)).toBeCloseTo(rangeOf(frames[0], 0), 4);
});

it('dates the scans of an S1, which has no clock, by their arrival and without its jitter', () => {
  const period = 390e-6;
  const emissions = hdl64ePackets(3000, { isS1: true }).map((bytes, i) => ({ bytes, time: i * period }));
  const times = feedAll({ type: 'velodyne' }, undefined, emissions, 1.7e9).frames.map(
    ({ driveTime }) => driveTime,
  );
  const turn = (0.1 * period) / 384e-6;
  expect(times[10] - times[9]).toBeCloseTo(turn, 3);
  expect(times[10]).toBeCloseTo(10.5 * turn, 2);
});

it('does without a clock when the banks alternate, but a temperature stands in place of the stamp', () => {
  const stamped = hdl64ePackets(700);
  const early = stamped.map((packet, i) => Buffer.from(packet).fill(i % 2 ? 'DegC' : 'v25c', 1202));
  const { frames, decoder } = decodeVelodyne(early);
  expect([countsOf(frames), decoder.timeSource]).toEqual([countsOf(decodeVelodyne(stamped).frames), 'none']);
});

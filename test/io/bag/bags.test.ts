import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { writeDb3, writeMcap, writeRos1Bag } from '../../support/bags.js';
import { cloudOf } from '../../support/bytes.js';
import { COMPRESSORS } from '../../support/compressors.js';
import { damaged, expectToSurvive } from '../../support/damage.js';
import { fileWith, folderWith } from '../../support/files.js';
import { pointsOf, readAll } from '../../support/frames.js';

const XYZ = { x: 'f4', y: 'f4', z: 'f4' };
const imu = (time) => ({ topic: '/imu', time, type: 'sensor_msgs/Imu', bytes: Buffer.alloc(24, 1) });
const scan = (i, points = 2, topic = '/points') => ({
  topic,
  time: 100 + i,
  cloud: cloudOf(XYZ, Array(points).fill([i, 2, 3])),
});
const drive = (scans, points) =>
  Array.from({ length: scans }, (_, i) => [imu(100 + i), scan(i, points)]).flat();
const summaryOf = ({ frames }) => frames.map((frame) => [frame.index, frame.time, ...pointsOf(frame).at(-1)]);
const expected = (scans) => Array.from({ length: scans }, (_, i) => [i, 100 + i, i, 2, 3]);
/** Without the hint that these bags have an IMU too. */
const codesOf = ({ warnings }) => warnings.list().flatMap(({ code }) => (code === 'more-in-bag' ? [] : code));

async function bagOf(write, entries, options) {
  const path = join(folderWith(), 'drive');
  await write(path, entries, options);
  return path;
}

const NO_INDEX = { repeatChannels: false, repeatSchemas: false, useChunkIndex: false, useStatistics: false };

describe.each([
  ['MCAP', writeMcap, {}],
  ['MCAP of one chunk', writeMcap, { chunkSize: 1 << 20 }],
  ['MCAP with zstd', writeMcap, { compression: 'zstd' }],
  ['MCAP of ROS 1 messages with lz4', writeMcap, { encoding: 'ros1', compression: 'lz4' }],
  ['MCAP with no chunks and no index', writeMcap, { useChunks: false, ...NO_INDEX }],
  ['a ROS 1 bag', writeRos1Bag, {}],
  ['a ROS 1 bag with lz4', writeRos1Bag, { compression: 'lz4' }],
  ['a ROS 1 bag with bz2', writeRos1Bag, { compression: 'bz2' }],
  ['a .db3', writeDb3, {}],
  ['a .db3 in WAL mode', writeDb3, { isWal: true }],
  ['a .db3 of compressed messages', writeDb3, { pack: COMPRESSORS.zstd }],
])('%s', (_, write, options) => {
  it('gives its clouds, and leaves its folder as it was', async () => {
    const path = await bagOf(write, drive(3), options);
    const [before, result] = [readFileSync(path), await readAll(path)];
    expect([summaryOf(result), codesOf(result)]).toEqual([expected(3), []]);
    expect([readdirSync(dirname(path)), readFileSync(path).equals(before)]).toEqual([['drive'], true]);
  });

  it('is read as far as it goes when it is cut', async () => {
    const bytes = readFileSync(await bagOf(write, drive(20, 500), options));
    const result = await readAll(fileWith('drive', bytes.subarray(0, 0.7 * bytes.length)));
    expect(result.frames.length).toBeGreaterThan(8);
    expect([summaryOf(result), codesOf(result)]).toEqual([expected(result.frames.length), ['cut-file']]);
  });

  // SQLite writes its pages in any order, so no zeros lie only at the end.
  if (write !== writeDb3)
    it('is read up to the zeros that a power cut leaves', async () => {
      const bytes = readFileSync(await bagOf(write, drive(20, 500), options));
      const result = await readAll(fileWith('drive', bytes.fill(0, (0.7 * bytes.length) & ~511)));
      expect(result.frames.length).toBeGreaterThan(8);
      expect([summaryOf(result), codesOf(result)]).toEqual([expected(result.frames.length), ['cut-file']]);
    });

  it('takes the largest clouds of several topics, or the named ones', async () => {
    const path = await bagOf(write, [scan(5, 1, '/filtered'), ...drive(2)], options);
    const unasked = await readAll(path);
    expect(summaryOf(unasked)).toEqual(expected(2));
    expect(unasked.warnings.latest).toMatch(/Reading \/points.*--topic \/filtered, or --topic \/points/);
    const named = await readAll(path, { topic: 'filtered' });
    expect([summaryOf(named), codesOf(named)]).toEqual([[[0, 105, 5, 2, 3]], []]);
  });

  it('lists its topics if none has clouds', async () => {
    await expect(readAll(await bagOf(write, [imu(1)], options))).rejects.toThrow(
      /PointCloud2.*, got only \/imu \(sensor_msgs\/Imu\)/,
    );
  });

  it('meets any damage with frames or a clear error', async () => {
    const path = await bagOf(write, drive(2), options);
    await expectToSurvive(damaged(readFileSync(path)), (bytes) => {
      writeFileSync(path, bytes);
      return readAll(path);
    });
  });
});

it('reads a ROS 1 bag that was never closed', async () => {
  const result = await readAll(await bagOf(writeRos1Bag, drive(3), { isClosed: false }));
  expect([summaryOf(result), codesOf(result)]).toEqual([expected(3), ['cut-file']]);
});

it("reads the messages that are only in a .db3's write-ahead log", async () => {
  const path = join(folderWith(), 'drive.db3');
  const recorder = writeDb3(path, drive(3), { isWal: true, isOpen: true });
  const folder = folderWith({ 'a.db3': readFileSync(path), 'a.db3-wal': readFileSync(`${path}-wal`) });
  recorder.close();
  expect(summaryOf(await readAll(folder))).toEqual(expected(3));
  expect(readdirSync(folder)).toEqual(['a.db3', 'a.db3-wal']);
});

it('names the place of damage in the middle of an MCAP file', async () => {
  const bytes = readFileSync(await bagOf(writeMcap, drive(3, 500)));
  bytes[bytes.length >> 1] ^= 1;
  await expect(readAll(fileWith('a', bytes))).rejects.toThrow(/damaged at byte \d+: a chunk's checksum/);
});

it('keeps the numbers of the clouds after one that cannot be read', async () => {
  const result = await readAll(
    await bagOf(writeMcap, [scan(0), { ...scan(1), bytes: Buffer.of(0) }, scan(2)]),
  );
  expect(result.frames.map(({ time, count }) => `${time} ${count}`)).toEqual(['100 2', '101 0', '102 2']);
  expect(result.warnings.latest).toMatch(/\/points, message 1: expected a PointCloud2/);
});

describe('a folder', () => {
  const metadata = (names) => `rosbag2_bagfile_information:\n  relative_file_paths: [${names}]\n`;

  it.each([
    ['db3', writeDb3, { 'metadata.yaml': metadata(['old/a_9.db3', 'old/a_10.db3']), 'other.db3': '' }, []],
    [
      'mcap',
      writeMcap,
      { 'metadata.yaml': metadata(['a_8.mcap', 'a_9.mcap', 'a_10.mcap']) },
      ['missing-file'],
    ],
    ['mcap', writeMcap, { 'a_11.mcap': '' }, ['cut-file']],
    ['bag', writeRos1Bag, {}, []],
  ])('gives the parts of a split %s in order (%#)', async (ending, write, files, codes) => {
    const folder = folderWith(files);
    await write(join(folder, `a_9.${ending}`), [scan(0), scan(1)]);
    await write(join(folder, `a_10.${ending}`), [imu(102), scan(2)]);
    const result = await readAll(folder);
    expect([summaryOf(result), codesOf(result)]).toEqual([expected(3), codes]);
  });

  it.each([
    [{ 'monday.bag': '', 'tuesday.bag': '' }, /parts of one bag.*Name the file/],
    [{ 'a_0.db3.zstd': COMPRESSORS.zstd(Buffer.of(1)) }, /zstd -d/],
  ])('is refused with a reason (%#)', async (files, message) => {
    await expect(readAll(folderWith(files))).rejects.toThrow(message);
  });
});

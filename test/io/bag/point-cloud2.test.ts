import { join } from 'node:path';
import { expect, it } from 'vitest';
import { serialise, writeMcap } from '../../support/bags.js';
import { cloudOf } from '../../support/bytes.js';
import { ROWS } from '../../support/clouds.js';
import { damaged, expectToSurvive } from '../../support/damage.js';
import { folderWith } from '../../support/files.js';
import { pointsOf, readAll } from '../../support/frames.js';

const XYZ = { x: 'f4', y: 'f4', z: 'f4' };
const STAMP = 1.7e9;

async function read(entry, options, path = join(folderWith(), 'a.mcap')) {
  await writeMcap(path, [{ topic: '/points', time: STAMP + 9, stamp: STAMP, ...entry }], options);
  return readAll(path);
}

it.each([{}, { isLittle: false }, { height: 2, rowPadding: 5 }])(
  'reads a cloud laid out as %j',
  async (layout) => {
    const columns = { intensity: 'u1', z: 'f4', y: 'f8', x: 'f4' };
    const backwards = ROWS.map((row) => row.toReversed());
    const [frame] = (await read({ cloud: cloudOf(columns, backwards, layout) })).frames;
    expect(pointsOf(frame).map((point, i) => [...point, frame.intensity[i]])).toEqual(ROWS);
  },
);

it.each([
  ['nanoseconds from the stamp', { t: 'u4' }, [0, 1e8], STAMP, 0.05],
  ['seconds up to the stamp', { time: 'f4' }, [-0.1, 0], STAMP, -0.05],
  ['Unix seconds', { timestamp: 'f8' }, [STAMP - 0.1, STAMP], STAMP, -0.05],
  ['Unix nanoseconds', { timestamp: 'f8' }, [STAMP * 1e9, (STAMP + 0.1) * 1e9], STAMP, 0.05],
  ["the sensor's own seconds", { timestamp: 'f8' }, [500, 500.1], STAMP, 0.05],
  ['nanoseconds, with no stamp', { offset_time: 'u4' }, [0, 1e8], 0, 9.05],
])('dates a scan by the middle of point times in %s', async (_, column, times, stamp, middle) => {
  const rows = [...times.map((time) => [1, 2, 3, time]), [Number.NaN, 0, 0, 0]];
  const [frame] = (await read({ stamp, cloud: cloudOf({ ...XYZ, ...column }, rows) })).frames;
  expect([frame.time - STAMP, frame.timeOffset[0], frame.timeOffset[1]]).toEqual(
    [middle, -0.05, 0.05].map((seconds) => expect.closeTo(seconds, 5)),
  );
});

it.each([
  [['doppler', 'rcs'], 1, 'radar'],
  [['velocity', 'intensity'], 1, 'radar'],
  [['v_doppler_mps', 'snr_db'], 1, 'radar'],
  [['range_rate', 'range'], 1, 'radar'],
  [['velocity', 'reflectivity'], 1, 'lidar'],
  [['velocity', 'intensity'], 30_000, 'lidar'],
])('takes the fields %j in %i points for a %s', async (names, count, kind) => {
  const columns = { ...XYZ, [names[0]]: 'f4', [names[1]]: 'f4' };
  const { recording, frames } = await read({ cloud: cloudOf(columns, Array(count).fill([1, 2, 3, -4, 5])) });
  expect([recording.kind, frames[0].doppler?.[0]]).toEqual([kind, kind === 'radar' ? -4 : undefined]);
});

const cloud = cloudOf({ ...XYZ, intensity: 'f4' }, ROWS);

it.each([
  [{ width: 5 }, /5 points of 16 bytes, got 64/],
  [{ width: 2 ** 31, point_step: 0 }, /at most \d+ points/],
  [{ point_step: 0 }, /"x" to be a number within a point's 0 bytes/],
  [{ fields: cloud.fields.slice(1) }, /columns x, y, z.*"y, z, intensity"/],
  [{ width: 0, fields: [] }, /no message with points/],
])('refuses a topic of clouds with %j', async (change, message) => {
  await expect(read({ cloud: { ...cloud, ...change } })).rejects.toThrow(message);
});

it.each(['ros1', 'cdr'])(
  'meets any damage to a %s message with points or a clear error',
  async (encoding) => {
    const path = join(folderWith(), 'a.mcap');
    const message = Buffer.from(serialise({ time: 1, cloud }, encoding));
    await expectToSurvive(damaged(message), (bytes) => read({ bytes }, { encoding }, path), 400);
  },
);

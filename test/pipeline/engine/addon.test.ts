import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { loadAddon } from '../../../src/core/addon.js';
import { Warnings } from '../../../src/core/warnings.js';
import { createEngine } from '../../../src/pipeline/engine/addon.js';
import { ObjectTracker } from '../../../src/pipeline/object-tracker.js';
import { VelodyneDecoder } from '../../../src/sensors/velodyne/decoder.js';
import { Service } from '../../../src/service/service.js';
import { MAIN, start } from '../../support/cli.js';
import { frameOf, processAll } from '../../support/frames.js';
import { bytesOf, LIDARS, lidar, lidarEmissions, RADAR, simulatedFrames } from '../../support/simulated.js';

const SETTINGS = { threads: 1, ground: {}, odometry: {}, obstacles: {}, doppler: {} };
const withoutTimes = (results) =>
  JSON.stringify(results, (key, value) => (['computeMs', 'readAddress'].includes(key) ? undefined : value));

describe('memory', () => {
  it('is read by the engine where the decoder wrote it, and labelled in place', async () => {
    const frames = [];
    const decoder = new VelodyneDecoder({ warnings: new Warnings(), onFrame: (frame) => frames.push(frame) });
    for (const packet of bytesOf(lidarEmissions(LIDARS[16], 2))) decoder.push(packet);
    const { x, labels } = frames[0];
    expect(labels.includes(49)).toBe(false);
    const [result] = await processAll('lidar', frames);
    expect(result.readAddress).toBe(loadAddon().addressOf(x));
    expect(result.readAddress).not.toBe(loadAddon().addressOf(x.slice()));
    expect(labels.filter((label) => label === 49)).toHaveLength(result.ground.groundPoints);
    expect(result.ground.groundPoints).toBeGreaterThan(5000);

    const [radarFrame] = await simulatedFrames(RADAR, 0.05);
    expect((await processAll('radar', [radarFrame]))[0].readAddress).toBe(
      loadAddon().addressOf(radarFrame.x),
    );
  });

  it('is not allocated for frames once a live sensor has warmed up', async () => {
    let sink = null;
    const transport = {
      address: 'test',
      isRecorded: true,
      open: async (given) => {
        sink = given;
      },
      close: async () => {},
    };
    const service = new Service(
      [{ id: 'roof', sensor: { type: 'velodyne' }, transport }],
      { sensors: {} },
      () => {},
    );
    const sensor = service.sensors.get('roof');
    await service.start();
    const packets = bytesOf(lidarEmissions(LIDARS[16], 41));
    const addresses = [];
    const allocations = [];
    sink.onBytes(packets[0], 0);
    for (let turn = 0; turn < 40; turn++) {
      const processed = once(service, 'sensor');
      for (const packet of packets.slice(75 * turn + 1, 75 * turn + 76)) sink.onBytes(packet, turn / 10);
      await processed;
      addresses.push(sensor.latest.result.readAddress);
      allocations.push(sensor.input.feed.decoder.pool.allocations);
    }
    await service.stop();
    expect(allocations.at(-1)).toBe(allocations[5]);
    expect(new Set(addresses.slice(5)).size).toBeLessThanOrEqual(3);
  });
});

it('gives the same results every time, on one thread or two', async () => {
  const frames = await simulatedFrames(lidar(32), 0.5);
  expect(withoutTimes(await processAll('lidar', frames, { threads: 2 }))).toBe(
    withoutTimes(await processAll('lidar', frames)),
  );
});

it.each(['lidar', 'radar'])('answers any %s cloud with finite numbers', async (kind) => {
  const value = fc.oneof(fc.float(), fc.float({ min: -30, max: 30 }), fc.constant(0));
  const cloud = fc.tuple(
    fc.array(fc.tuple(value, value, value, value), { maxLength: 300, size: 'max' }),
    fc.double({ min: -3, max: 3, noNaN: true }),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(cloud, { maxLength: 4 }), async (clouds) => {
      const frames = clouds.map(([rows, time]) =>
        frameOf(rows, time, [kind === 'lidar' ? 'timeOffset' : 'doppler']),
      );
      const settings = { mount: [2, 0, 1, 0, 0, 0], obstacles: { minPoints: 1 }, doppler: {} };
      const tracker = new ObjectTracker([{ id: kind, kind, ...settings }], {
        confirmHits: 1,
        radarConfirmHits: 1,
      });
      for (const [index, result] of (await processAll(kind, frames, settings)).entries()) {
        const frame = frames[index];
        const tracks = await tracker.add(kind, { frame, result, time: frame.time }, result.odometry);
        // These two may rightly be missing.
        const ground = { ...result.ground, measuredLevel: 0, grid: result.ground?.grid.confidences };
        expect(withoutTimes({ ...result, ground, tracks })).not.toMatch(/null/);
      }
      tracker.close();
    }),
  );
});

it('survives real scans with wild values among their points', async () => {
  const frames = await simulatedFrames(lidar(32), 0.5);
  const wild = [Number.NaN, Number.POSITIVE_INFINITY, -3e38, 0, 1e-42, 1e21, 1.7e9];
  for (const frame of frames) {
    for (let i = 0; i < frame.count; i += 53)
      frame[['x', 'y', 'z', 'timeOffset'][i % 4]][i] = wild[i % wild.length];
  }
  const { odometry } = (await processAll('lidar', frames)).at(-1);
  expect(odometry.velocity.linear[0]).toBeCloseTo(10, 0);
});

it.each([Number.NaN, 1.7e9])('does without deskewing when all point times are %d', async (time) => {
  const frames = await simulatedFrames(lidar(16), 0.4);
  for (const frame of frames) frame.timeOffset.fill(time);
  expect((await processAll('lidar', frames)).at(-1).odometry.velocity.linear[0]).toBeCloseTo(10, 0);
});

it('turns wrong calls into errors', () => {
  const engine = createEngine('lidar', SETTINGS);
  expect(() => engine.process({ ...frameOf([[1, 2, 3]]), count: 99 })).toThrow(
    /frame\.x to be a Float32Array of at least 99/,
  );
  expect(() => engine.process({ ...frameOf([[1, 2, 3]]), time: Number.NaN })).toThrow(
    /time to be a finite number, got NaN/,
  );
  engine.close();
  expect(() => engine.process(frameOf([]))).toThrow(/closed/);
  expect(() => createEngine('lidar', { ...SETTINGS, ground: { rMin: 9, rMax: 5 } })).toThrow(/rMin below/);
  expect(() => createEngine('radar', { ...SETTINGS, doppler: { calibRot: [0, 0, 0, 0] } })).toThrow(
    /unit quaternion/,
  );
});

it.each([
  ['at rest', '.then(() => console.log("done"))', 'done\n'],
  ['in mid-frame', '; process.exit(0)', ''],
])('lets Node end with an open engine %s', async (_, ending, stdout) => {
  const script = `
    const { createEngine } = await import('${pathToFileURL(MAIN.replace('cli/main', 'pipeline/engine/addon'))}');
    const x = new Float32Array(2e6).fill(5);
    createEngine('lidar', ${JSON.stringify(SETTINGS)}).process({ x, y: x, z: x, labels: new Uint8Array(2e6), obstacleNumbers: new Uint16Array(2e6), count: 2e6, time: 0 })${ending}`;
  expect(await start(process.execPath, ['--input-type=module', '-e', script]).done).toEqual({
    code: 0,
    stdout,
    stderr: '',
  });
});

import { expect, it } from 'vitest';
import { VelodyneDecoder } from '../../src/sensors/velodyne/decoder.js';
import { SimulatedLidar } from '../../src/sim/lidar.js';
import { decodeAll, frameOf, processAll } from '../support/frames.js';
import { bytesOf, LIDARS, ROOF, steadyDrive } from '../support/simulated.js';

async function segment(beams, mount, start, settings) {
  const source = new SimulatedLidar(steadyDrive({ start }), LIDARS[beams], mount);
  const [frame] = decodeAll((sink) => new VelodyneDecoder(sink), bytesOf(source.emit(0))).frames;
  const [{ ground }] = await processAll('lidar', [frame], settings);
  const { columns, turnSeconds } = LIDARS[beams].pattern;
  let [both, either] = [0, 0];
  for (let i = 0; i < frame.count; i++) {
    const truth = source.isGround(
      Math.floor(((frame.time + frame.timeOffset[i]) / turnSeconds) * columns + 0.02),
      frame.ring[i],
    );
    const said = frame.labels[i] === 49;
    both += 2 * Number(truth && said);
    either += Number(truth) + Number(said);
  }
  return { ground, f1: both / either };
}

it.each([
  [16, 30, 0.95],
  [32, 30, 0.95],
  [32, 250, 0.95],
  [16, 250, 0.92],
])('finds the ground and its own height with %i beams, %i m down the road', async (beams, start, leastF1) => {
  const { ground, f1 } = await segment(beams, ROOF, start, {});
  expect(f1).toBeGreaterThan(leastF1);
  expect(ground.sensorHeightEstimated).toBe(true);
  expect(Math.abs(ground.sensorHeight - 1.9)).toBeLessThan(0.15);
});

it("levels a tilted sensor by its mount, and takes the mount's height", async () => {
  const mount = [1, 0, 1.5, 0.1, 0.35, 1];
  const { ground, f1 } = await segment(32, mount, 30, { mount });
  expect(f1).toBeGreaterThan(0.95);
  expect(ground).toMatchObject({ sensorHeight: 1.5, sensorHeightEstimated: false });
});

it('calls points unknown that are not finite or out of range, and finds no ground where there is none', async () => {
  const frame = frameOf([
    [Number.NaN, 0, 0],
    [500, 0, -2],
    [0, 0, 0],
    [5, 0, 1],
  ]);
  const [{ ground }] = await processAll('lidar', [frame]);
  expect([...frame.labels.subarray(0, 4)]).toEqual([0, 0, 0, 99]);
  expect(ground).toMatchObject({ groundPoints: 0, unknownPoints: 3, sensorHeight: null });
});

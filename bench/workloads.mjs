import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FramePool } from '../dist/core/frame.js';
import { Random } from '../dist/core/random.js';
import { Warnings } from '../dist/core/warnings.js';
import { writeKittiScan } from '../dist/io/cloud/kitti.js';
import { openRecording } from '../dist/io/open.js';
import { Estimator } from '../dist/pipeline/estimator.js';
import { Drive } from '../dist/tools/sim/drive.js';
import { ouster } from '../dist/tools/sim/ouster.js';
import { WIDE_RADAR } from '../dist/tools/sim/radar.js';
import { simulatedInput } from '../dist/tools/sim/trial.js';

/** @typedef {import('../dist/core/frame.js').Frame} Frame */
/** @typedef {import('../dist/core/pose.js').Mount} Mount */

const MAX_FRAMES = 200;
/** @type {Mount} */
const ROOF = [1.2, 0, 1.9, 0, 0, 0];

/**
 * @param {import('../dist/io/recording.js').Recording} recording
 * @returns {Promise<Frame[]>}
 */
async function framesOf(recording) {
  const frames = [];
  for await (const frame of recording.frames()) if (frames.push(frame) === MAX_FRAMES) break;
  return frames;
}

/**
 * @param {string | undefined} path without one, two simulated seconds of a 64-beam lidar
 * @returns {Promise<Frame[]>}
 */
export async function loadScans(path) {
  if (path) return framesOf(await openRecording(path, { warnings: new Warnings(console.error) }));
  const sensor = { id: 'roof', mount: ROOF, lidar: ouster(64, undefined, 2048) };
  return framesOf(simulatedInput(new Drive({ start: 40 }), sensor, 2).recording);
}

/** @returns {Promise<Frame[]>} simulated frames of about 200 points, in traffic */
export function loadRadarFrames() {
  /** @type {import('../dist/tools/sim/trial.js').TrialSensor} */
  const sensor = { id: 'front', mount: [3.6, 0, 0.6, 0, 0, 0], radar: { ...WIDE_RADAR, meanPoints: 240 } };
  return framesOf(simulatedInput(new Drive({ carsPerKilometre: 60 }), sensor, 10).recording);
}

/**
 * @param {Frame[]} scans
 * @param {string} folder
 * @returns {string[]} the files, which are what the baselines read
 */
export function saveScans(scans, folder) {
  mkdirSync(folder, { recursive: true });
  return scans.map((scan, index) => {
    const path = join(folder, `${String(index).padStart(6, '0')}.bin`);
    writeFileSync(path, writeKittiScan(scan));
    return path;
  });
}

/**
 * @param {Frame} scan
 * @param {number} factor
 * @returns {Frame} each point that many times, spread a little along its beam
 */
export function densify(scan, factor) {
  const random = new Random(scan.index);
  const dense = Object.assign(new FramePool([]).acquire(), { time: scan.time });
  dense.reserve(factor * scan.count);
  for (; dense.count < factor * scan.count; dense.count++) {
    const point = Math.floor(dense.count / factor);
    const stretch = random.between(0.999, 1.001);
    dense.x[dense.count] = stretch * scan.x[point];
    dense.y[dense.count] = stretch * scan.y[point];
    dense.z[dense.count] = stretch * scan.z[point];
  }
  return dense;
}

/**
 * @param {'lidar' | 'radar'} kind
 * @param {Frame[]} frames
 * @returns {Promise<Record<string, number>[]>} each frame's milliseconds by stage, from a cold start at the defaults
 */
export async function timeStages(kind, frames) {
  const estimator = new Estimator({ sensors: [{ id: kind, kind, own: {}, warnings: new Warnings() }] });
  const times = [];
  for (const frame of frames) {
    // Starting a peer forks this process, after which the first write to each page is slow.
    for (const written of [frame.labels, frame.obstacleNumbers, frame.heights]) written.fill(0);
    const { result, tracks, occupancy } = (await estimator.addFrame(kind, frame)) ?? {};
    const stages = {
      ground: result?.ground,
      odometry: result?.odometry,
      obstacles: result?.obstacles,
      tracks,
      occupancy,
    };
    times.push(
      Object.fromEntries(Object.entries(stages).map(([stage, done]) => [stage, done?.computeMs ?? 0])),
    );
  }
  await estimator.close();
  return times;
}

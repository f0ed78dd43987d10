import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Warnings } from '../dist/core/warnings.js';
import { createEngine } from '../dist/engine/addon.js';
import { writeKittiScan } from '../dist/formats/kitti.js';
import { openRecording } from '../dist/recordings/open.js';
import { VelodyneDecoder } from '../dist/sensors/velodyne/decoder.js';
import { Drive } from '../dist/sim/drive.js';
import { SimulatedLidar } from '../dist/sim/lidar.js';
import { ouster } from '../dist/sim/ouster.js';
import { WIDE_RADAR } from '../dist/sim/radar.js';
import { simulatedInput } from '../dist/sim/trial.js';
import { velodyne } from '../dist/sim/velodyne.js';

/** @typedef {import('../dist/core/frame.js').Frame} Frame */
/** @typedef {import('../dist/core/pose.js').Mount} Mount */

const MAX_FRAMES = 200;
const NO_CONFIG = { sensors: {} };
/** @type {Mount} */
const ROOF = [1.2, 0, 1.9, 0, 0, 0];

/**
 * @param {import('../dist/recordings/recording.js').Recording} recording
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
export function loadScans(path) {
  if (path) return framesOf(openRecording(path, { warnings: new Warnings(console.error) }));
  const sensor = { id: 'roof', mount: ROOF, lidar: ouster(64, undefined, 2048) };
  return framesOf(simulatedInput(new Drive({ start: 40 }), sensor, 2, NO_CONFIG).recording);
}

/** @returns {Promise<Frame[]>} simulated frames of about 200 points, in traffic */
export function loadRadarFrames() {
  /** @type {import('../dist/sim/trial.js').TrialSensor} */
  const sensor = { id: 'front', mount: [3.6, 0, 0.6, 0, 0, 0], radar: { ...WIDE_RADAR, meanPoints: 240 } };
  return framesOf(simulatedInput(new Drive({ carsPerKilometre: 60 }), sensor, 10, NO_CONFIG).recording);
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
 * @param {'lidar' | 'radar'} kind
 * @param {Frame[]} frames
 * @returns {Promise<import('../dist/engine/types.js').FrameResult[]>} from a cold start, at the defaults
 */
export async function processAll(kind, frames) {
  const engine = createEngine(kind, { threads: 1, ground: {}, odometry: {}, doppler: {} });
  const results = [];
  for (const frame of frames) results.push(await engine.process(frame));
  engine.close();
  return results;
}

/** @returns {Uint8Array[]} */
export function oneTurnOfPackets() {
  return new SimulatedLidar(new Drive(), velodyne('HDL-32E'), ROOF).emit(0).map(({ bytes }) => bytes);
}

/**
 * @param {Uint8Array[]} packets
 * @returns {() => void} decodes them once
 */
export function ourDecoder(packets) {
  const decoder = new VelodyneDecoder({
    warnings: new Warnings(console.error),
    onFrame: (frame) => frame.release(),
  });
  return () => {
    for (const packet of packets) decoder.push(packet);
    decoder.flush();
  };
}

import { expect } from 'vitest';
import { FramePool } from '../../src/core/frame.js';
import { Warnings } from '../../src/core/warnings.js';
import { openRecording } from '../../src/io/open.js';
import { createEngine } from '../../src/pipeline/engine/addon.js';
import { readTyped } from './files.js';

/** Pushes `pieces` through a new decoder, and keeps every frame. */
export function decodeAll(makeDecoder, pieces) {
  const frames = [];
  const warnings = new Warnings();
  const decoder = makeDecoder({ warnings, onFrame: (frame) => frames.push(frame) });
  for (const piece of pieces) decoder.push(piece);
  decoder.flush();
  return { frames, warnings, decoder };
}

export async function framesOf(recording) {
  const frames = [];
  for await (const frame of recording.frames()) frames.push(frame);
  return frames;
}

export async function readAll(path, options = {}) {
  const warnings = new Warnings();
  const recording = await openRecording(path, { warnings, ...options });
  return { frames: await framesOf(recording), warnings, recording };
}

export const pointOf = (frame, i) => [frame.x[i], frame.y[i], frame.z[i]];
export const pointsOf = (frame) => Array.from({ length: frame.count }, (_, i) => pointOf(frame, i));
export const distance = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]));
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const rms = (values) => Math.sqrt(sum(values.map((value) => value ** 2)) / values.length);

/** Rows are x, y, z, then the values of `fields`. */
export function frameOf(rows, time = 0, fields = []) {
  const frame = new FramePool(fields).acquire();
  frame.reserve(rows.length);
  for (const [column, field] of ['x', 'y', 'z', ...fields].entries())
    frame[field].set(rows.map((row) => row[column]));
  return Object.assign(frame, { count: rows.length, time });
}

export async function processAll(kind, frames, settings = {}) {
  const engine = createEngine(kind, {
    threads: 1,
    ground: {},
    odometry: {},
    obstacles: {},
    doppler: {},
    ...settings,
  });
  try {
    return await Promise.all(frames.map((frame) => engine.process(frame)));
  } finally {
    engine.close();
  }
}

export const countsOf = (frames) => frames.map(({ count }) => count);

/** Against a file of float32 x, y, z: the largest error, as a share of its tolerance. */
export function worstError(points, referencePath, toleranceAt) {
  const reference = readTyped(Float32Array, referencePath);
  expect(points).toHaveLength(reference.length / 3);
  return points.reduce(
    (worst, point, i) => Math.max(worst, distance(point, reference.subarray(3 * i)) / toleranceAt(point)),
    0,
  );
}

// Data augmentation of a scan. Tilts, lifts and mirrors are added in training.
import type { Frame } from '../../core/frame.js';
import { type Pose, poseFromMount } from '../../core/pose.js';
import type { Random } from '../../core/random.js';

const TURN = 2 * Math.PI;

/** Sets all points of a sector beyond `range` to NaN, as a vehicle there would occlude them. */
function occlude(frame: Frame, azimuth: number, width: number, range: number): void {
  const cos = Math.cos(azimuth);
  const sin = Math.sin(azimuth);
  const least = Math.cos(width / 2);
  for (let i = 0; i < frame.count; i++) {
    const distance = Math.sqrt(frame.x[i] ** 2 + frame.y[i] ** 2);
    if (distance > range && frame.x[i] * cos + frame.y[i] * sin > least * distance) frame.x[i] = Number.NaN;
  }
}

/** Simulates occlusion by objects 2 to 6 m wide, 4 to 20 m away. */
export function castShadows(frame: Frame, count: number, random: Random): void {
  for (let shadow = 0; shadow < count; shadow++) {
    const range = random.between(4, 20);
    occlude(frame, random.between(0, TURN), 2 * Math.atan2(random.between(1, 3), range), range);
  }
}

/** Pushes some low points along their beams and under the ground, as wet roads and shiny cars do. */
function addReflections(frame: Frame, share: number, random: Random): void {
  for (let i = 0; i < frame.count; i++) {
    if (frame.z[i] > 0 || !random.chance(share)) continue;
    const stretch = random.between(1.1, 2.2);
    for (const field of [frame.x, frame.y, frame.z]) field[i] *= stretch;
  }
}

/** Augments the frame in place, and returns the transform from its old axes to its new ones. */
export function augment(frame: Frame, random: Random): Pose {
  if (random.chance(0.5)) castShadows(frame, random.between(1, 6), random);
  if (random.chance(0.1)) occlude(frame, Math.PI, random.between(0.5, 4), 0);
  if (random.chance(0.5)) addReflections(frame, random.between(0, 0.001), random);
  const yaw = random.chance(0.5) ? random.between(0, TURN) : random.normal(0.05);
  const cos = Math.cos(yaw);
  const sin = Math.sin(yaw);
  for (let i = 0; i < frame.count; i++) {
    const [x, y] = [frame.x[i], frame.y[i]];
    frame.x[i] = cos * x - sin * y;
    frame.y[i] = sin * x + cos * y;
  }
  return poseFromMount([0, 0, 0, 0, 0, yaw]);
}

// Scans whose ground is known, from the simulator or a labelled data set.
import { type Frame, FramePool } from '../../core/frame.js';
import { compose, IDENTITY, invert, type Mount, type Pose } from '../../core/pose.js';
import { Random } from '../../core/random.js';
import type { GridLayout } from '../../pipeline/engine/types.js';
import { ArrayFiles } from '../dataset/array-file.js';
import { ID_MASK } from '../dataset/label-config.js';
import { GROUND_IDS } from '../dataset/semantic-kitti.js';
import { scanOf } from '../sim/ground-trial.js';
import { Landscape } from '../sim/landscape.js';
import { LIDARS } from '../sim/lidar-makes.js';
import { ouster } from '../sim/ouster.js';
import { augment } from './augment.js';
import { pointsOf, type Target, targetOfPoints, targetOfSurface } from './targets.js';

export interface TrainingSample {
  frame: Frame;
  /** Each point's true label, from before the frame was augmented. */
  isGround: boolean[];
  targetIn(gridFromSensor: Pose, layout: GridLayout): Target | undefined;
}

/** A roof lidar that spends its beams on the ground, which most data sets were recorded with. */
const DOWNWARD = ouster(64, undefined, 2048, { viewDegrees: [-25, 2] });
const MAKES = [...Object.values(LIDARS), DOWNWARD, DOWNWARD];

export function simulatedSample(seed: number): TrainingSample {
  const world = new Landscape(seed);
  const random = new Random(-1 - seed);
  const height = random.chance(0.8) ? random.between(1.5, 2.3) : random.between(0.5, 3);
  const mount: Mount = [1.2, 0, height, random.normal(0.01), random.normal(0.02), 0];
  const { frame, isGround } = scanOf(world, MAKES[seed % MAKES.length], mount);
  const sensorFromWorld = invert(world.poseAt(0, mount));
  return {
    frame,
    isGround,
    targetIn: (gridFromSensor, layout) =>
      targetOfSurface(world.relief, compose(gridFromSensor, sensorFromWorld), layout),
  };
}

export function labelledSample(scanPath: string, labelPath: string): TrainingSample {
  const labels = new ArrayFiles(Uint32Array).read(labelPath);
  const scan = new ArrayFiles(Float32Array).read(scanPath, { count: 4 * labels.length, as: labelPath });
  const frame = new FramePool(['intensity']).acquire();
  frame.reserve(labels.length);
  frame.count = labels.length;
  for (const [offset, field] of [frame.x, frame.y, frame.z, frame.array('intensity')].entries())
    for (let i = 0; i < frame.count; i++) field[i] = scan[4 * i + offset];
  const isGround = Array.from(labels, (label) => GROUND_IDS.includes(label & ID_MASK));
  const ground = pointsOf(frame, (i) => isGround[i] && frame.isFinite(i));
  return {
    frame,
    isGround,
    targetIn: (gridFromSensor, layout) => targetOfPoints(ground, gridFromSensor, layout),
  };
}

/** The target keeps the ground that augmentation occludes, which teaches the network to fill holes. */
export function augmented(sample: TrainingSample, seed: number | undefined): TrainingSample {
  const newFromOld = seed === undefined ? IDENTITY : augment(sample.frame, new Random(seed));
  return {
    ...sample,
    targetIn: (gridFromNew, layout) => sample.targetIn(compose(gridFromNew, newFromOld), layout),
  };
}

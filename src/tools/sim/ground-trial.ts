// Simulated scans through the real decoders, with the truth about each point.
import type { Frame } from '../../core/frame.js';
import type { Mount } from '../../core/pose.js';
import { Warnings } from '../../core/warnings.js';
import { DecodedFrames } from '../../io/decoded-frames.js';
import { createEngine } from '../../pipeline/engine/addon.js';
import { type EngineSettings, type FrameResult, GROUND_LABEL } from '../../pipeline/engine/types.js';
import { type LidarMake, SimulatedLidar } from './lidar.js';
import { decoderFor } from './lidar-makes.js';
import type { World } from './world.js';

export interface KnownScan {
  frame: Frame;
  isGround: boolean[];
}

export const GROUND_MOUNTS: Record<string, Mount> = {
  roof: [1.2, 0, 1.9, 0, 0, 0],
  low: [2, 0, 0.5, 0, 0, 0],
  tilted: [2, 0, 1.5, 0.08, 0.25, 0.5],
};

export function scanOf(world: World, make: LidarMake, mount: Mount): KnownScan {
  const lidar = new SimulatedLidar(world, make, mount);
  const decoded = new DecodedFrames(new Warnings());
  const packets = lidar.emit(0).map(({ bytes }) => bytes);
  const [frame] = decoded.from(decoderFor(make, decoded), packets);
  const { columns, turnSeconds } = make.pattern;
  const rings = frame.array('ring');
  const isGround = Array.from(frame.column('timeOffset'), (offset, point) =>
    lidar.isGround(Math.floor(((frame.time + offset) / turnSeconds) * columns + 0.02), rings[point]),
  );
  return { frame, isGround };
}

/** From a cold start. Only the ground stage runs, unless `settings` add others. */
export async function labelScan(frame: Frame, settings: Partial<EngineSettings> = {}): Promise<FrameResult> {
  const engine = createEngine('lidar', { threads: 1, ground: {}, ...settings });
  try {
    return await engine.process(frame);
  } finally {
    engine.close();
  }
}

/** In percent, over all points of scans that an engine has labelled. */
export function groundF1(scans: KnownScan[]): number {
  let both = 0;
  let either = 0;
  for (const { frame, isGround } of scans) {
    for (const [point, truth] of isGround.entries()) {
      const said = frame.labels[point] === GROUND_LABEL.ground;
      both += 2 * Number(truth && said);
      either += Number(truth) + Number(said);
    }
  }
  return (100 * both) / either;
}

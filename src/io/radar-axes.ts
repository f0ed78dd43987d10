import type { Frame } from '../core/frame.js';
import type { Recording, RecordingOptions } from './recording.js';

const ENOUGH_POINTS = 300;
const MIN_POINTS = 15;
const MAX_WAITING_FRAMES = 100;

/** A radar sees nothing behind it, and about as much to either side. */
function looksAlongY(frames: Frame[]): boolean {
  const [xs, ys] = (['x', 'y'] as const).map((axis) => frames.flatMap((frame) => [...frame.column(axis)]));
  const leftShare = xs.filter((x) => x < 0).length / xs.length;
  return xs.length >= MIN_POINTS && !ys.some((y) => y < 0) && leftShare > 0.05 && leftShare < 0.95;
}

/** From TI's axes, x right and y forward, to ours. */
function turn(frame: Frame): Frame {
  const { x, y, count } = frame;
  for (let i = 0; i < count; i++) [x[i], y[i]] = [y[i], -x[i]];
  return frame;
}

/** Turns a radar's points that are in TI's axes. Unless `forward` says, its first points decide. */
export function withRadarAxes(
  recording: Recording,
  path: string,
  { forward, warnings }: RecordingOptions,
): Recording {
  if (recording.kind !== 'radar' || forward === 'x') return recording;

  async function* frames(): AsyncGenerator<Frame> {
    const waiting: Frame[] = [];
    let isTurned = forward === 'y' ? true : undefined;
    const release = (): Frame[] => {
      if (isTurned === undefined && looksAlongY(waiting)) {
        isTurned = true;
        warnings.add(
          'ti-axes',
          `${path} has no point with a negative y, so its axes are taken as TI's: y forward and x to the right. If x is forward, give --forward x.`,
        );
      }
      isTurned ??= false;
      return waiting.splice(0).map((frame) => (isTurned ? turn(frame) : frame));
    };
    try {
      for await (const frame of recording.frames()) {
        waiting.push(frame);
        const points = waiting.reduce((sum, { count }) => sum + count, 0);
        if (isTurned !== undefined || points >= ENOUGH_POINTS || waiting.length >= MAX_WAITING_FRAMES)
          yield* release();
      }
    } catch (error) {
      // The frames before a fault still come out.
      yield* release();
      throw error;
    }
    yield* release();
  }
  return { ...recording, frames };
}

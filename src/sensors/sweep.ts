import type { Frame } from '../core/frame.js';

/** Below this share of a turn, the rate of turning is too uncertain to extrapolate. */
const MIN_TURNS = 0.02;
/** Longer than a turn at the slowest setting. */
export const MAX_SWEEP_SECONDS = 0.25;
/** A frame's time may miss the middle of its turn by this much. Its points' times are exact all the same. */
const TOLERANCE_SECONDS = 1e-3;

/**
 * A spinning lidar's open frame. Its timestamp is when the head was, or would have been, half-way round. So
 * partial scans keep the same period as whole ones, and a velocity error skews both halves of a scan alike.
 */
export class Sweep {
  readonly frame: Frame;
  readonly startTime: number;
  readonly #startTurns: number;
  #lastTurns: number;
  #lastTime: number;

  /**
   * `turns` is how far round the head is, from 0 to 1. A good guess of `turnSeconds` spares a second pass
   * over the points' times.
   */
  constructor(frame: Frame, time: number, turns: number, turnSeconds: number) {
    this.frame = frame;
    this.startTime = this.#lastTime = time;
    this.#startTurns = this.#lastTurns = turns;
    frame.time = time + (0.5 - turns) * turnSeconds;
  }

  /** The rotation period as measured so far, or undefined if too little of the turn was seen. */
  get turnSeconds(): number | undefined {
    const span = this.#lastTurns - this.#startTurns;
    const seconds = (this.#lastTime - this.startTime) / span;
    return span > MIN_TURNS && seconds > 0 && seconds < 4 * MAX_SWEEP_SECONDS ? seconds : undefined;
  }

  /** Records the head's progress, and returns the time offset for points that are measured at `time`. */
  reach(time: number, turns: number): number {
    if (turns >= this.#lastTurns) {
      this.#lastTime = time;
      this.#lastTurns = turns;
    }
    return time - this.frame.time;
  }

  /** How far round the head would be at `time`, counting on past 1. NaN if too little was seen. */
  turnsAt(time: number): number {
    return this.#startTurns + (time - this.startTime) / (this.turnSeconds ?? Number.NaN);
  }

  finish(): Frame {
    const { frame } = this;
    const error = this.startTime + (0.5 - this.#startTurns) * (this.turnSeconds ?? Number.NaN) - frame.time;
    if (!(Math.abs(error) > TOLERANCE_SECONDS)) return frame;
    const offsets = frame.column('timeOffset');
    for (let i = 0; i < offsets.length; i++) offsets[i] -= error;
    frame.time += error;
    return frame;
  }
}

export interface FrameCounts {
  frames: number;
  droppedFrames: number;
  lostPackets: number;
}

const WINDOW_SECONDS = 5;
/**
 * The share of frames that may be dropped without a problem being reported, since occasional losses are
 * normal.
 */
const MAX_DROPPED_SHARE = 0.2;
const MAX_LOST_PACKETS_PER_FRAME = { lidar: 2, radar: 0.2 };

/** Detects sustained losses from a sensor's counters. */
export class LossWatch {
  /** The problems found in the last complete window. */
  #problems: string[] = [];
  #start: FrameCounts & { at: number } = { frames: 0, droppedFrames: 0, lostPackets: 0, at: Number.NaN };
  readonly #kind: keyof typeof MAX_LOST_PACKETS_PER_FRAME;

  constructor(kind: keyof typeof MAX_LOST_PACKETS_PER_FRAME) {
    this.#kind = kind;
  }

  /** Call it for each frame. */
  note(counts: FrameCounts, now: number): void {
    if (now - this.#start.at < WINDOW_SECONDS) return;
    const [frames, dropped, lost] = (['frames', 'droppedFrames', 'lostPackets'] as const).map(
      (name) => counts[name] - this.#start[name],
    );
    this.#start = { ...counts, at: now };
    this.#problems = [];
    if (dropped > MAX_DROPPED_SHARE * frames)
      this.#problems.push(
        `the engine cannot keep up, and passed over ${dropped} of the last ${frames} frames.`,
      );
    if (lost > MAX_LOST_PACKETS_PER_FRAME[this.#kind] * frames)
      this.#problems.push(
        `${lost} packets were lost within the last ${frames} frames. Check the link and the receive buffer.`,
      );
  }

  problemsAt(now: number): string[] {
    return now - this.#start.at < 2 * WINDOW_SECONDS ? this.#problems : [];
  }
}

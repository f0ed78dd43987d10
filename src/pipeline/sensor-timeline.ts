// What becomes of one sensor's late frames and clock steps. Every stage after this sees a time that never runs back.
import type { Frame } from '../core/frame.js';
import { median } from '../core/statistics.js';

/** An input this far behind the newest is still put in its place. native/fusion keeps that much history. */
export const MAX_LATENESS_SECONDS = 0.5;
/** A clock step of unknown length counts as this pause, which is longer than any velocity is held for. */
export const PAUSE_SECONDS = 4;
/** No frame is taken to be later than this. A clock that stays further behind has stepped. */
export const STEP_PROOF_SECONDS = 2;
/** Two clocks that run together differ by less than this from one frame to the next. */
const JITTER_SECONDS = 0.05;
const ROUNDING_SECONDS = 1e-6;
const KEPT_FRAMES = 32;

export interface Placement {
  /** A `stale` frame is older than the one before it. A `clock-step` is the first frame on a new clock. */
  verdict: 'in-order' | 'stale' | 'clock-step';
  /** The sensor's clock, with each step replaced by the time that truly passed, or by a pause if that is unknown. */
  time: number;
  /** The same with a pause at every step, so that odometry never matches scans across one. */
  engineTime: number;
}

export interface Stamps {
  /** On the sensor's own clock. */
  stamp: number;
  hostTime: number;
  /** It is equal for a frame that comes again, and hardly ever else. */
  fingerprint: string;
}

/** With the seconds since the last frame that was in order, on both clocks. */
type Gaps = Stamps & { gap: number; hostGap: number };

export function stampsOf({ time, hostTime, count, x, y }: Frame): Stamps {
  return { stamp: time, hostTime, fingerprint: count > 0 ? `${count} ${x[0]} ${y[count - 1]}` : '' };
}

/** Judges one sensor's frames by their own stamps, with the host's clock as a witness. */
export class SensorTimeline {
  /** The frames that were taken, oldest first. */
  readonly #recent: (Gaps & { isStep: boolean })[] = [];
  /** The stamp of the frame before, if that was stale. */
  #staleStamp = Number.NaN;
  /** Where the clock stood when it last stepped back. */
  #stampBeforeStep = Number.NaN;
  /** All recent frames have come again, as when a capture is played in a loop. */
  #isLooping = false;
  #offset = 0;
  #pauses = 0;

  /** With `mayHaveRestarted`, a stamp from the past needs no second frame to prove the step. */
  place(stamps: Stamps, mayHaveRestarted = false): Placement {
    const last = this.#recent.at(-1) ?? stamps;
    const frame = { ...stamps, gap: stamps.stamp - last.stamp, hostGap: stamps.hostTime - last.hostTime };
    if (!mayHaveRestarted && this.#isStale(frame)) {
      this.#staleStamp = frame.stamp;
      return this.#placementOf('stale', last.stamp);
    }

    const isStep = frame.gap < 0 || this.#undoesStep(frame) || this.#isContradicted(frame);
    if (isStep) {
      this.#offset +=
        (frame.hostGap > 0 && this.#hostDisagrees(frame) ? frame.hostGap : PAUSE_SECONDS) - frame.gap;
      this.#pauses += PAUSE_SECONDS;
      this.#stampBeforeStep = frame.gap < 0 ? last.stamp : Number.NaN;
    }
    if (this.#recent.push({ ...frame, isStep }) > KEPT_FRAMES) this.#recent.shift();
    this.#staleStamp = Number.NaN;
    return this.#placementOf(isStep ? 'clock-step' : 'in-order', frame.stamp);
  }

  #placementOf(verdict: Placement['verdict'], stamp: number): Placement {
    return { verdict, time: stamp + this.#offset, engineTime: stamp + this.#offset + this.#pauses };
  }

  /** One frame from the past is stale. A second that follows on it proves a step, unless it is plainly late too. */
  #isStale(frame: Gaps): boolean {
    const followsStale = frame.stamp > this.#staleStamp;
    const isRepeat = this.#recent.some(
      ({ stamp, fingerprint }) =>
        Math.abs(stamp - frame.stamp) < ROUNDING_SECONDS && fingerprint === frame.fingerprint,
    );
    const isOld = isRepeat && frame.gap <= 0 && !this.#isLooping;
    this.#isLooping = isRepeat && (this.#isLooping || (frame.gap === 0 && followsStale));
    if (frame.gap > -STEP_PROOF_SECONDS && (isOld || (frame.gap < 0 && this.#wasSkipped(frame)))) return true;
    return frame.gap < 0 && !followsStale;
  }

  /** Whether the frame fills a gap among the recent ones. */
  #wasSkipped({ stamp, gap }: Gaps): boolean {
    const margin = 0.6 * this.#period();
    // The newest stamp may itself be the wrong one, so the gap before it counts only for a frame just behind it.
    return this.#recent
      .slice(0, gap < -MAX_LATENESS_SECONDS ? -1 : undefined)
      .some((next) => !next.isStep && stamp > next.stamp - next.gap + margin && stamp < next.stamp - margin);
  }

  /** A leap back to the clock of before a step shows that the frames since were only old ones. */
  #undoesStep({ stamp, gap }: Gaps): boolean {
    return stamp > this.#stampBeforeStep && stamp - gap < this.#stampBeforeStep && gap > 1.5 * this.#period();
  }

  /** A gap of unusual length is a step if the host's clock saw another. */
  #isContradicted(frame: Gaps): boolean {
    if (!this.#hostDisagrees(frame)) return false;
    // After a stall, the backlog is dated by its arrival, and the next fresh frame only restores the usual offset.
    const sinceStep = this.#recent.slice(
      Math.max(
        this.#recent.findLastIndex(({ isStep }) => isStep),
        0,
      ),
    );
    const usualOffset = median(sinceStep.map(({ stamp, hostTime }) => hostTime - stamp));
    if (Math.abs(frame.hostTime - frame.stamp - usualOffset) < JITTER_SECONDS) return false;
    return !Number.isNaN(this.#staleStamp) || Math.abs(frame.gap / this.#period() - 1) > 0.25;
  }

  /** The host's clock is a witness only if it has kept pace, which it does not for bytes that are played fast. */
  #hostDisagrees({ gap, hostGap }: Gaps): boolean {
    if (Math.abs(gap - hostGap) < JITTER_SECONDS) return false;
    return median(this.#steadyGaps().map((one) => Math.abs(one.hostGap / one.gap - 1))) < 0.1;
  }

  #period(): number {
    return median(this.#steadyGaps().map(({ gap }) => gap));
  }

  #steadyGaps(): Gaps[] {
    return this.#recent.filter(({ gap, isStep }) => gap > 0 && !isStep);
  }
}

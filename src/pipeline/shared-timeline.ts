import { MAX_LATENESS_SECONDS, PAUSE_SECONDS, STEP_PROOF_SECONDS } from './sensor-timeline.js';

/** Judges the inputs of several sources against each other, on the clock that they share. */
export class SharedTimeline {
  /** Of each source's last input that was fused, with the seconds since the one before. */
  readonly #sources = new Map<string, { time: number; gap: number }>();
  #newest = Number.NaN;
  #offset = 0;
  #wasAhead = false;
  /** The unbroken run of inputs that were too late. */
  #late: { since: number; ids: Set<string> } | undefined;

  /** The time at which to fuse the input, or undefined if it is too far from the others to be fused. */
  place(id: string, hostTime: number): number | undefined {
    // A wrong stamp from the future would make all others late, so a leap is believed only when the next input agrees.
    this.#wasAhead = !this.#wasAhead && this.#leapsAhead(id, hostTime + this.#offset);
    if (this.#wasAhead) return undefined;

    const lateness = this.#newest - (hostTime + this.#offset);
    if (lateness > MAX_LATENESS_SECONDS) {
      if (!this.#hasSteppedBack(id, hostTime)) return undefined;
      this.#offset += lateness + PAUSE_SECONDS;
    }
    const time = hostTime + this.#offset;
    this.#sources.set(id, { time, gap: time - (this.#sources.get(id)?.time ?? Number.NaN) });
    this.#late = undefined;
    if (!(time < this.#newest)) this.#newest = time;
    return time;
  }

  #leapsAhead(id: string, time: number): boolean {
    const own = this.#sources.get(id);
    if (!own || !(time - this.#newest > MAX_LATENESS_SECONDS && time - own.time > 1.5 * own.gap))
      return false;
    return this.#heardIds().some((other) => other !== id);
  }

  /** One source's backlog is only late. The clock has stepped if all are, or if nothing else comes for long. */
  #hasSteppedBack(id: string, hostTime: number): boolean {
    const isFirst = this.#late === undefined;
    this.#late ??= { since: hostTime, ids: new Set() };
    const { since, ids } = this.#late;
    ids.add(id);
    return (
      !isFirst && (this.#heardIds().every((one) => ids.has(one)) || hostTime - since > STEP_PROOF_SECONDS)
    );
  }

  #heardIds(): string[] {
    return [...this.#sources].flatMap(([id, { time }]) =>
      this.#newest - time < STEP_PROOF_SECONDS ? id : [],
    );
  }
}

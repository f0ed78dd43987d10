const KEPT_FRAMES = 8;
/** A frame may end this much sooner than the earliest recent one did. It also covers a timer that fires late. */
const MARGIN_SECONDS = 0.002;

/** Foresees when a sensor's next frame can be whole. Until then, bytes that wait unread delay no result. */
export class FrameForecast {
  /** On the host's clock. It errs on the early side. */
  nextEnd = Number.NEGATIVE_INFINITY;
  readonly #recent: { time: number; period: number; delay: number }[] = [];

  /** Takes a frame's time on the host's clock, and the arrival of the bytes that ended it. */
  note(time: number, arrival: number): void {
    const recent = this.#recent;
    recent.push({ time, period: time - (recent.at(-1)?.time ?? time), delay: arrival - time });
    if (recent.length > KEPT_FRAMES) recent.shift();
    const least = (key: 'period' | 'delay'): number => Math.min(...recent.map((frame) => frame[key]));
    this.nextEnd = time + least('period') + least('delay') - MARGIN_SECONDS;
  }
}

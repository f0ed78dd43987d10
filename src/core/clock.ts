/** Unix time in seconds, as it was at start-up plus the time since: a step of the wall clock is not seen. */
export function now(): number {
  return (performance.timeOrigin + performance.now()) / 1000;
}

/** The time base that a sensor's timestamps follow. */
export type TimeSource = 'none' | 'internal' | 'gps' | 'sync-pulse' | 'ptp' | 'stamp';

/**
 * The drift allowed, in seconds per second. It exceeds any crystal's, so the offset can follow a slow clock.
 */
const MAX_DRIFT = 2e-4;
/** Longer than any delivery takes. Bytes that seem later than this mean that the clock jumped. */
const MAX_DELAY_SECONDS = 1;
/** If no bytes in a window this long arrive within SMALL_DELAY_SECONDS, the clock has made a small jump. */
const WINDOW_SECONDS = 3;
const SMALL_DELAY_SECONDS = 0.03;

/** Time synchronisation: estimates the offset of a sensor's clock to the host's, by the bytes that arrived soonest. */
export class SensorClock {
  /** The host's time less the sensor's. Infinite until something has arrived. */
  offset = Number.POSITIVE_INFINITY;
  #lastArrival = 0;
  #windowStart = 0;
  #leastInWindow = Number.POSITIVE_INFINITY;

  observe(sensorTime: number, arrival: number): void {
    const offset = arrival - sensorTime;
    const relaxed = this.offset + MAX_DRIFT * (arrival - this.#lastArrival);
    this.offset = offset - relaxed > MAX_DELAY_SECONDS ? offset : Math.min(relaxed, offset);
    this.#lastArrival = arrival;
    this.#leastInWindow = Math.min(this.#leastInWindow, offset);
    if (arrival - this.#windowStart < WINDOW_SECONDS) return;
    if (this.#leastInWindow > this.offset + SMALL_DELAY_SECONDS) this.offset = this.#leastInWindow;
    this.#windowStart = arrival;
    this.#leastInWindow = offset;
  }
}

/**
 * Maps a recorded sensor's times to the recording computer's clock. The offset is fixed once, and again when
 * the sensor's clock jumps, so the intervals between frames stay the sensor's own, free of network jitter.
 */
export class TiedClock {
  #offset = Number.NaN;
  #offsetBeforeJump = Number.NaN;
  #last = Number.NaN;

  follow(sensorTime: number, hostTime: number): number {
    const fits = (offset: number): boolean => Math.abs(sensorTime + offset - hostTime) < SMALL_DELAY_SECONDS;
    const step = sensorTime - this.#last;
    this.#last = sensorTime;
    if (fits(this.#offset)) return sensorTime + this.#offset;
    // If the old offset fits again, what looked like a jump was only a late frame.
    if (fits(this.#offsetBeforeJump)) {
      this.#offset = this.#offsetBeforeJump;
    } else if (!(step > 0 && step < MAX_DELAY_SECONDS)) {
      this.#offsetBeforeJump = this.#offset;
      this.#offset = hostTime - sensorTime;
    }
    return sensorTime + this.#offset;
  }
}

export function toNanoseconds(seconds: number): bigint {
  return BigInt(Math.round(seconds * 1e6)) * 1000n;
}

export function toSeconds(nanoseconds: bigint): number {
  return Number(nanoseconds / 1000n) / 1e6;
}

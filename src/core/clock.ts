/** Unix time in seconds, as it was at start-up plus the time since: a step of the wall clock is not seen. */
export function now(): number {
  return (performance.timeOrigin + performance.now()) / 1000;
}

/** More than crystals differ by, so that the offset can follow a sensor clock that runs slow. */
const MAX_DRIFT = 2e-4;
/** Longer than any delivery takes. A frame that seems later than this means that the clock jumped. */
const MAX_DELAY_SECONDS = 1;

/** Ties a sensor's clock to the host's by the frames that arrived soonest. */
export class SensorClock {
  #offset = Number.POSITIVE_INFINITY;
  #lastArrival = 0;

  toHostTime(sensorTime: number, arrival: number): number {
    const offset = arrival - sensorTime;
    const relaxed = this.#offset + MAX_DRIFT * (arrival - this.#lastArrival);
    this.#offset = offset - relaxed > MAX_DELAY_SECONDS ? offset : Math.min(relaxed, offset);
    this.#lastArrival = arrival;
    return sensorTime + this.#offset;
  }
}

/** Longer than anything is predicted across. */
const RESTART_SECONDS = 10;

/** Follows a sensor's clock, but never runs back: a restart counts as a long pause. */
export class ForwardClock {
  #offset = 0;
  #last = Number.NEGATIVE_INFINITY;

  follow(sensorTime: number): number {
    if (sensorTime + this.#offset < this.#last) this.#offset = this.#last + RESTART_SECONDS - sensorTime;
    this.#last = sensorTime + this.#offset;
    return this.#last;
  }
}

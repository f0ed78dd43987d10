import { FULL_TURN, turnBetween } from './packet.js';

const DEGREE = FULL_TURN / 360;
/** An azimuth is remembered for several turns at the slowest setting. */
const MEMORY_SECONDS = 0.7;

/**
 * The azimuths that were recently scanned. They tell lost packets from the gap of a limited field of view.
 */
export class Coverage {
  readonly #seenAt = new Float64Array(360).fill(Number.NaN);

  note(azimuth: number, time: number): void {
    this.#seenAt[(azimuth / DEGREE) | 0] = time;
  }

  /** Counts the lost packets between two that start at the azimuths `from` and `to`, `periods` apart. */
  countLost(from: number, to: number, periods: number, turnPerPacket: number, time: number): number {
    const shown = turnBetween(from, to);
    const wholeTurns = Math.max(Math.round((periods * turnPerPacket - shown) / FULL_TURN), 0);
    const turn = (shown + wholeTurns * FULL_TURN) / periods;
    const isSeen = (azimuth: number): boolean =>
      Math.abs(time - this.#seenAt[Math.floor((azimuth + FULL_TURN) / DEGREE) % 360]) < MEMORY_SECONDS;
    let lost = 0;
    for (let missing = 1; missing < periods - 0.5; missing++) {
      const start = from + missing * turn;
      if (isSeen(start - DEGREE) && isSeen(start + turn / 2) && isSeen(start + turn + DEGREE)) lost++;
    }
    return lost;
  }
}

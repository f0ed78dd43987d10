import type { Warnings } from '../../core/warnings.js';
import { microsecondsBetween, stampOf } from './packet.js';

/** A missing packet counts as lost once this many later ones have arrived. */
const WINDOW = 8;
/** A packet older than the last by more than this is not late: the sensor's clock has jumped. */
const MAX_LATENESS_US = 50_000;

export interface SequenceReader {
  /** `elapsedMicroseconds` is NaN for the first packet. */
  deliver(bytes: Uint8Array, elapsedMicroseconds: number): void;
  /** Returns how much of the time since the last delivered packet is only a step of the clock. */
  takeClockStep(bytes: Uint8Array, elapsedMicroseconds: number): number;
}

/** A reorder buffer, by the packets' stamps. It holds packets back only after a gap. */
export class Sequencer {
  packetMicroseconds = 1;
  readonly #reader: SequenceReader;
  readonly #warnings: Warnings;
  readonly #held: Uint8Array[] = [];
  #lastStamp = Number.NaN;

  constructor(reader: SequenceReader, warnings: Warnings) {
    this.#reader = reader;
    this.#warnings = warnings;
  }

  push(bytes: Uint8Array): void {
    const held = this.#held;
    if (held.length === 0) this.#lastStamp += this.#reader.takeClockStep(bytes, this.#ahead(bytes));
    while (held.length > 0 && (held.length >= WINDOW || !this.#isNear(this.#ahead(bytes))))
      this.#release(held.shift() ?? bytes);
    const ahead = this.#ahead(bytes);
    if ((ahead <= 0 && ahead > -MAX_LATENESS_US) || held.some((other) => this.#ahead(other) === ahead)) {
      this.#warnings.add(
        'late-packet',
        'skipped a Velodyne packet that came twice or too late. Check the network.',
      );
    } else if (this.#isNear(ahead) && !this.#isNext(ahead)) {
      held.push(Uint8Array.from(bytes));
      held.sort((a, b) => this.#ahead(a) - this.#ahead(b));
    } else {
      this.#release(bytes);
    }
    while (held.length > 0 && this.#isNext(this.#ahead(held[0]))) this.#release(held.shift() ?? bytes);
  }

  /** Stops waiting for what is missing. */
  drain(): void {
    for (const bytes of this.#held.splice(0)) this.#release(bytes);
  }

  /** Forgets the last stamp, so that the next packet need not follow it. */
  restart(): void {
    this.drain();
    this.#lastStamp = Number.NaN;
  }

  #ahead(bytes: Uint8Array): number {
    return microsecondsBetween(this.#lastStamp, stampOf(bytes));
  }

  #isNext(ahead: number): boolean {
    return ahead < 1.5 * this.packetMicroseconds;
  }

  #isNear(ahead: number): boolean {
    return ahead > -MAX_LATENESS_US && ahead < (WINDOW + 1.5) * this.packetMicroseconds;
  }

  #release(bytes: Uint8Array): void {
    const ahead = this.#ahead(bytes);
    this.#lastStamp = stampOf(bytes);
    this.#reader.deliver(bytes, ahead);
  }
}

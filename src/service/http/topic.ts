import type { Rank } from '../../pipeline/outputs/output.js';
import { OutputError } from '../../pipeline/outputs/output.js';

export type Message = string | Buffer;

/** Clients that are due at about the same time share an encoding, whose age is then this much too low at most. */
const SHARED_MS = 5;

/** The latest value of something, encoded only when a subscriber is ready for it, and then only once. */
export class Topic {
  readonly listeners = new Set<(topic: Topic) => void>();
  readonly rank: Rank;
  /** How often it has been encoded. */
  encodings = 0;
  readonly #encode: (maxPoints: number) => Message | undefined;
  readonly #byMaxPoints = new Map<number, Message | undefined>();

  #encodedAt = 0;

  /** While there is no value, `encode` returns undefined or throws an OutputError. */
  constructor(rank: Rank, encode: (maxPoints: number) => Message | undefined) {
    this.rank = rank;
    this.#encode = encode;
  }

  changed(): void {
    this.#byMaxPoints.clear();
    for (const listener of this.listeners) listener(this);
  }

  /**
   * Returns the encoded value. `afresh` re-encodes an old one, so that the age in a new subscriber's message
   * is right.
   */
  message(afresh: boolean, maxPoints = Number.POSITIVE_INFINITY): Message | undefined {
    if (afresh && performance.now() - this.#encodedAt > SHARED_MS) this.#byMaxPoints.clear();
    try {
      if (!this.#byMaxPoints.has(maxPoints)) {
        const isFirst = this.#byMaxPoints.size === 0;
        this.#byMaxPoints.set(maxPoints, this.#encode(maxPoints));
        if (isFirst) this.#encodedAt = performance.now();
        this.encodings++;
      }
    } catch (error) {
      if (!(error instanceof OutputError)) throw error;
    }
    return this.#byMaxPoints.get(maxPoints);
  }
}

/** A place in the order. Call `take` or `forfeit`; a forfeit after a take does nothing. */
export interface Turn {
  take<Result>(work: () => Promise<Result>): Promise<Result>;
  forfeit(): void;
}

interface Place {
  readonly isSlow: boolean;
  work?: () => Promise<void>;
  isOverdue?: boolean;
  timer?: NodeJS.Timeout;
}

/**
 * Runs one piece of work at a time, in the order in which the turns were reserved and not in the order in
 * which they became ready. So results do not depend on which engine happened to finish first.
 */
export class ArrivalOrder {
  readonly #maxWaitMs: number | undefined;
  readonly #places = new Set<Place>();
  #isWorking = false;

  /** A turn that was reserved `maxWaitMs` ago goes ahead of earlier slow ones that are still not ready. */
  constructor(maxWaitMs?: number) {
    this.#maxWaitMs = maxWaitMs;
  }

  /** A turn `isSlow` if it waits for more than the turns before it. */
  reserve(isSlow = false): Turn {
    const place: Place = { isSlow };
    if (this.#maxWaitMs !== undefined && this.#places.size > 0) {
      place.timer = setTimeout(() => {
        place.isOverdue = true;
        this.#advance();
      }, this.#maxWaitMs);
    }
    this.#places.add(place);
    return {
      take: (work) =>
        new Promise((resolve, reject) => {
          place.work = () => work().then(resolve, reject);
          this.#advance();
        }),
      forfeit: () => {
        if (place.work) return;
        this.#remove(place);
        this.#advance();
      },
    };
  }

  #remove(place: Place): void {
    clearTimeout(place.timer);
    this.#places.delete(place);
  }

  #next(): Place | undefined {
    let isFirst = true;
    for (const place of this.#places) {
      if (!isFirst && !place.isOverdue) break;
      if (place.work) return place;
      if (!place.isSlow) break;
      isFirst = false;
    }
    return undefined;
  }

  #advance(): void {
    const place = this.#isWorking ? undefined : this.#next();
    if (!place) return;
    this.#isWorking = true;
    this.#remove(place);
    void place.work?.().then(() => {
      this.#isWorking = false;
      this.#advance();
    });
  }
}

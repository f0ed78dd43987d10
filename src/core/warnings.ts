export interface Warning {
  code: string;
  /** The latest message with this code. */
  message: string;
  count: number;
}

export type WarningSink = Pick<Warnings, 'add' | 'withdraw'>;

/** Counts faults by kind, and tells the listener only of each kind's first, so that junk floods no log. */
export class Warnings {
  latest: string | undefined;
  readonly #byCode = new Map<string, Warning>();
  readonly #told = new Set<string>();
  readonly #onFirst: (message: string) => void;

  constructor(onFirst: (message: string) => void = () => {}) {
    this.#onFirst = onFirst;
  }

  add(code: string, message: string): void {
    const count = this.countOf(code) + 1;
    this.latest = message;
    this.#byCode.set(code, { code, message, count });
    if (!this.#told.has(code)) this.#onFirst(message);
    this.#told.add(code);
  }

  /** Removes a warning from the list. If it recurs it is listed again, but the listener is not told again. */
  withdraw(code: string): void {
    this.#byCode.delete(code);
  }

  /**
   * Returns a sink that prefixes messages with `id`, for one of several sensors that share these warnings.
   */
  about(id: string): WarningSink {
    return {
      add: (code, message) => this.add(code, `${id}: ${message}`),
      withdraw: (code) => this.withdraw(code),
    };
  }

  countOf(code: string): number {
    return this.#byCode.get(code)?.count ?? 0;
  }

  list(): Warning[] {
    return [...this.#byCode.values()];
  }
}

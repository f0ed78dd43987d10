const WINDOW_MS = 60_000;
const LINES_OF_A_KIND = 5;
/** Kinds beyond this many share one counter, or text from outside could fill the memory and the log. */
const MAX_KINDS = 200;

/** Passes a few lines of each kind a minute, and then tells how many it held back. */
export class RepeatLimiter<Line extends { msg?: string }> {
  readonly #write: (line: Line) => void;
  readonly #kinds = new Map<string, { count: number; last: Line }>();

  constructor(write: (line: Line) => void) {
    this.#write = write;
  }

  add(line: Line): void {
    if (this.#kinds.size === 0) setTimeout(() => this.#endWindow(), WINDOW_MS).unref();
    // Numbers and quoted text vary from line to line, so they are masked. A sensor's name before its colon is
    // kept.
    const pattern = (line.msg ?? '').replace(/".*"|(?<![\w-])\d[\d.]*(?![\w-]*: )/g, '#');
    const kind = this.#kinds.has(pattern) || this.#kinds.size < MAX_KINDS ? pattern : '';
    const count = (this.#kinds.get(kind)?.count ?? 0) + 1;
    this.#kinds.set(kind, { count, last: line });
    if (count <= LINES_OF_A_KIND) this.#write(line);
  }

  #endWindow(): void {
    for (const { count, last } of this.#kinds.values()) {
      const held = count - LINES_OF_A_KIND;
      if (held > 0)
        this.#write({ ...last, msg: `${last.msg} (the last of ${held} like it that were held back)` });
    }
    this.#kinds.clear();
  }
}

import { SingleBar } from 'cli-progress';

/** Shows a bar on standard error, if that is a terminal. `count` is a template that may use `fields`. */
export function progressBar(
  total: number,
  count = '{value} of {total} scans',
  fields: object = {},
): SingleBar {
  const bar = new SingleBar({
    format: `{bar} {percentage}% | ${count} | {eta_formatted} left`,
    stream: process.stderr,
    clearOnComplete: true,
    linewrap: true,
    etaBuffer: 100,
  });
  bar.start(total, 0, fields);
  return bar;
}

export function* withProgress<Item>(items: Item[]): Generator<Item> {
  const bar = progressBar(items.length);
  try {
    for (const item of items) {
      yield item;
      bar.increment();
    }
  } finally {
    bar.stop();
  }
}

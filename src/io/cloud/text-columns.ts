import { InputError, quote } from '../../core/errors.js';
import { type ColumnReader, fewerPoints } from '../../core/points/point-table.js';
import { parseDecimal } from '../../core/text.js';

/** The lines that are neither blank nor comments, trimmed, one at a time. */
export function* linesOf(body: Buffer): Generator<string> {
  for (const [line] of body.toString('latin1').matchAll(/[^\r\n]+/g)) {
    const trimmed = line.trim();
    if (trimmed !== '' && !trimmed.startsWith('#')) yield trimmed;
  }
}

/** C's printf follows the locale, and on Windows has spellings of its own for NaN and infinity. */
function parseWord(word: string): number | undefined {
  return (
    parseDecimal(word) ??
    (/^-?(1\.#(QNAN|IND|INF)\d*|nan\(\w*\))$/i.test(word) ? Number.NaN : parseDecimal(word.replace(',', '.')))
  );
}

/**
 * Reads `columns` from the next `count` lines of words. `placesIn` gives the place of each column among a
 * line's words, and last of all how many words the line may have.
 */
export function textColumns(
  lines: Iterator<string>,
  count: number,
  columns: number[],
  placesIn: (words: string[]) => number[],
): ColumnReader {
  // The lists grow with the lines that are read, so a wrong count in the header allocates nothing.
  const lists = columns.map((): number[] => []);
  for (let point = 0; point < count; point++) {
    const { value: line, done } = lines.next();
    if (done) throw fewerPoints(count, point);
    const words: string[] = line.split(/\s+/);
    const places = placesIn(words);
    for (const [index, column] of columns.entries()) {
      const value = parseWord(words[places[column]] ?? '');
      if (value === undefined || words.length > places[places.length - 1]) {
        throw new InputError(
          `point ${point + 1}: expected a number for each field, with spaces between, got ${quote(line)}.`,
        );
      }
      lists[index].push(value);
    }
  }
  return (column, values) => values.set(lists[columns.indexOf(column)]);
}

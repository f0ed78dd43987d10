import { parseDecimal } from '../../core/text.js';

export interface NumberRow {
  /** Counts from 1. */
  lineNumber: number;
  text: string;
  /** Undefined for a cell that is no number. */
  values: (number | undefined)[];
}

export interface NumberRows {
  /** The lines before the first row: titles, comments and column names. */
  heading: string[];
  rows: NumberRow[];
}

const MAX_TITLE_LINES = 20;

/** Column separators, in the order in which they are tried. All but the last allow decimal commas. */
const SEPARATORS = [/\s*[;|]\s*/, /\s+/, /\s*,\s*|\s+/];

function valuesIn(line: string, separator: RegExp): (number | undefined)[] {
  // A comma that is followed by no digit is a separator.
  return line.split(separator).map((cell) => parseDecimal(cell.replace(/,(?=\d)/, '.')));
}

/**
 * A table of numbers with no fixed header, such as times or poses. `widths` are the numbers of columns that it
 * may have, which tell a decimal comma from one that parts two numbers.
 */
export function parseNumberRows(text: string, widths: number[]): NumberRows {
  const table: NumberRows = { heading: [], rows: [] };
  let titles = 0;
  for (const [index, rawLine] of text.split(/\r\n?|\n/).entries()) {
    const line = rawLine
      .replace(/(^|\s)(#(?![A-Z]+[/!?])|%|\/\/).*/, '')
      .replaceAll('"', '')
      .replaceAll('\u2212', '-')
      .replace(/\s+/g, ' ')
      .replace(/(?<![ ,;|])[ ,;|]+$/, '')
      .trim();
    const readings = SEPARATORS.map((separator) => valuesIn(line, separator));
    const sound = readings.filter((values) => !values.includes(undefined));
    const values = sound.find(({ length }) => widths.includes(length)) ?? sound[0] ?? readings[2];
    const isEmpty = /^[ ,;|]*$/.test(line);
    const isTitle = !isEmpty && values[0] === undefined && !/^[+-]?[.,]?\d[\d\s.,:/-]*$|^#/.test(line);
    if (table.rows.length === 0 && (isEmpty || (isTitle && ++titles <= MAX_TITLE_LINES)))
      table.heading.push(rawLine);
    else if (!isEmpty) table.rows.push({ lineNumber: index + 1, text: rawLine.trim(), values });
  }
  return table;
}

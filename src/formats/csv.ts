import { InputError, quote } from '../core/errors.js';
import { parseDecimal } from './text.js';

export interface CsvHeader {
  /** In lower case. */
  names: string[];
  delimiter: string;
  /** Counts from 1. Titles and comments may come before it. */
  lineNumber: number;
}

/** For csv-parse: lenient on layout, since `numbersInRow` is strict on values. */
export const CSV_DIALECT = {
  record_delimiter: ['\r\n', '\n', '\r'],
  trim: true,
  relax_column_count: true,
  relax_quotes: true,
  skip_records_with_empty_values: true,
};

/** A spreadsheet's errors, such as #DIV/0! and #N/A, are no comments. */
export function isComment([first]: string[]): boolean {
  return /^#(?![A-Z]+[/!?])/.test(first);
}

/** The first line near the top that names one of `someOf`. */
export function findCsvHeader(text: string, someOf: string[]): CsvHeader | undefined {
  for (const [index, line] of text.split('\n', 20).entries()) {
    for (const delimiter of [',', ';', '\t', '|']) {
      const names = line.split(delimiter).map((name) => name.replace(/["#\s]/g, '').toLowerCase());
      if (someOf.some((name) => names.includes(name))) return { names, delimiter, lineNumber: index + 1 };
    }
  }
  return undefined;
}

/** Reads only `columns`, and leaves them at their places. An empty cell is NaN. */
export function numbersInRow(
  cells: string[],
  columns: number[],
  { names, delimiter }: CsvHeader,
  lineNumber: number,
): number[] {
  const isLong = cells.slice(names.length).some((cell) => cell !== '');
  if (isLong || columns.some((column) => column >= cells.length)) {
    const mend = isLong ? 'Write numbers with a decimal point' : 'The file may be cut';
    throw new InputError(
      `line ${lineNumber}: expected ${names.length} values, got ${cells.length}. ${mend}.`,
    );
  }
  const row: number[] = [];
  for (const column of columns) {
    const cell = cells[column];
    // Spreadsheets that separate by semicolon write a decimal comma.
    const value = cell === '' ? Number.NaN : parseDecimal(delimiter === ';' ? cell.replace(',', '.') : cell);
    if (value === undefined)
      throw new InputError(
        `line ${lineNumber}: expected a number such as -1.25 for ${names[column]}, got ${quote(cell)}.`,
      );
    row[column] = value;
  }
  return row;
}

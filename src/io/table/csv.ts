import { InputError, quote } from '../../core/errors.js';
import { parseDecimal } from '../../core/text.js';

export interface CsvHeader {
  /** In lower case. */
  names: string[];
  delimiter: string;
  /** The header's line, counted from 1. Titles and comments may come before it. */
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

/** The units that we use. Any other, such as ms or deg/s, leads to an error, since it would be misread. */
const OWN_UNIT = /^[([]?(s|m|m\/s(\^?2|²)?|rad|rad\/s|db|dbsm)[)\]]?$/i;

/**
 * True for a comment or a row of units. A spreadsheet's errors, such as #DIV/0! and #N/A, are not comments.
 */
export function isComment(cells: string[]): boolean {
  if (/^(#(?![A-Z]+[/!?])|```)/.test(cells[0])) return true;
  const isUnit = (cell: string): boolean => OWN_UNIT.test(cell);
  return cells.every((cell) => cell === '' || cell === '-' || isUnit(cell)) && cells.some(isUnit);
}

/** "SNR dB" is snr_db, and "x (m)" is x. */
function columnName(cell: string): string {
  const words = cell
    .replace(/["#]|^\/\//g, '')
    .trim()
    .toLowerCase();
  // VeloView and ParaView number the coordinates.
  const axis = /^points(?:_m_xyz)?[:_]([012])$/.exec(words)?.[1];
  if (axis) return 'xyz'[Number(axis)];
  const [, name, unit = ''] = /^([^([]*)([([].*)?$/s.exec(words) ?? [];
  const isBare = unit === '' || OWN_UNIT.test(unit);
  // Power in decibels has a name of its own, as plain "power" is linear.
  const suffix = /db\W/.test(unit) && /^(snr|power)\s*$/.test(name) ? '_db' : '';
  return isBare ? name.trim().replace(/[\s-]+/g, '_') + suffix : words;
}

/** The first line near the top that names one of `someOf`. */
export function findCsvHeader(
  text: string,
  someOf: string[],
  delimiters: (string | RegExp)[] = [',', ';', '\t', '|'],
): CsvHeader | undefined {
  for (const [index, line] of text.split('\n', 20).entries()) {
    for (const delimiter of delimiters) {
      const names = (typeof delimiter === 'string' ? line : line.replace(/^[\s#/]+/, ''))
        .split(delimiter)
        .map(columnName);
      if (someOf.some((name) => names.includes(name)))
        return { names, delimiter: typeof delimiter === 'string' ? delimiter : ' ', lineNumber: index + 1 };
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
    const fix = isLong ? 'Write numbers with a decimal point' : 'The file may be cut';
    throw new InputError(`line ${lineNumber}: expected ${names.length} values, got ${cells.length}. ${fix}.`);
  }
  const row: number[] = [];
  for (const column of columns) {
    const cell = cells[column].replace('\u2212', '-');
    // Spreadsheets that separate by semicolon write a decimal comma. Between tabs, 1,234 may be a thousand.
    const hasDecimalComma = delimiter === ';' || (delimiter !== ',' && !/^-?[1-9]\d{0,2},\d{3}$/.test(cell));
    const value = cell === '' ? Number.NaN : parseDecimal(hasDecimalComma ? cell.replace(',', '.') : cell);
    if (value === undefined)
      throw new InputError(
        `line ${lineNumber}: expected a number such as -1.25 for ${names[column]}, got ${quote(cell)}.`,
      );
    row[column] = value;
  }
  return row;
}

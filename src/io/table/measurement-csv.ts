import { parse } from 'csv-parse/sync';
import { InputError, messageOf, quote } from '../../core/errors.js';
import type { Measurement, MeasurementKind } from '../../core/measurement.js';
import { MEASUREMENT_KINDS } from '../../core/measurement.js';
import { CSV_DIALECT, findCsvHeader, isComment, numbersInRow } from './csv.js';

/** Whether the header names any of them. */
export function hasColumnsOf(text: string, kind: MeasurementKind): boolean {
  return findCsvHeader(text, MEASUREMENT_KINDS[kind].columns) !== undefined;
}

export function parseMeasurementCsv(text: string, kind: MeasurementKind): Measurement[] {
  const names = ['t', ...MEASUREMENT_KINDS[kind].columns];
  const header = findCsvHeader(text, names.slice(-1));
  const columns = names.map((name) => header?.names.indexOf(name) ?? -1);
  if (!header || columns.includes(-1)) {
    throw new InputError(
      `expected the columns ${names.join(', ')}, got ${quote(header?.names.join(', ') ?? text.split('\n', 1)[0])}.`,
    );
  }
  const samples: Measurement[] = [];
  const take = (cells: string[], { lines }: { lines: number }): null => {
    if (isComment(cells)) return null;
    const row = numbersInRow(cells, columns, header, lines);
    const [time, ...values] = columns.map((column) => row[column]);
    if (![time, ...values].every(Number.isFinite) || time < (samples.at(-1)?.time ?? time)) {
      throw new InputError(
        `line ${lines}: expected ${names.length} finite numbers, in order of time, got ${[time, ...values].join(', ')}.`,
      );
    }
    samples.push({ time, values });
    return null;
  };
  try {
    parse(text, {
      ...CSV_DIALECT,
      delimiter: header.delimiter,
      from_line: header.lineNumber + 1,
      on_record: take,
    });
  } catch (error) {
    throw new InputError(messageOf(error));
  }
  return samples;
}

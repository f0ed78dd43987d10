import { parse } from 'csv-parse/sync';
import { InputError, messageOf, quote } from '../core/errors.js';
import type { Vector3 } from '../core/pose.js';
import { CSV_DIALECT, findCsvHeader, isComment, numbersInRow } from './csv.js';

export interface GyroSample {
  time: number;
  /** rad/s about the gyro's x, y and z. */
  rate: Vector3;
}

const COLUMNS = ['t', 'wx', 'wy', 'wz'];

export function parseGyroCsv(text: string): GyroSample[] {
  const header = findCsvHeader(text, ['wz']);
  const columns = COLUMNS.map((name) => header?.names.indexOf(name) ?? -1);
  if (!header || columns.includes(-1)) {
    throw new InputError(
      `expected the columns ${COLUMNS.join(', ')}, got ${quote(header?.names.join(', ') ?? text.split('\n', 1)[0])}.`,
    );
  }
  const samples: GyroSample[] = [];
  const take = (cells: string[], { lines }: { lines: number }): null => {
    if (isComment(cells)) return null;
    const row = numbersInRow(cells, columns, header, lines);
    const [time, ...rate] = columns.map((column) => row[column]);
    if (![time, ...rate].every(Number.isFinite) || time < (samples.at(-1)?.time ?? time)) {
      throw new InputError(
        `line ${lines}: expected four finite numbers, in order of time, got ${[time, ...rate].join(', ')}.`,
      );
    }
    samples.push({ time, rate: rate as Vector3 });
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

import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { CsvError, parse } from 'csv-parse';
import { InputError, inFile, quote } from '../../core/errors.js';
import { decodeText, encodingOf } from '../../core/text.js';
import { readStart } from '../files.js';
import { CSV_DIALECT, findCsvHeader, isComment, numbersInRow } from './csv.js';

async function* textOf(path: string, encoding: string): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding);
  for await (const bytes of createReadStream(path)) yield decoder.decode(bytes, { stream: true });
}

/** The names in a CSV file's header, if it has one of `someOf`. */
export function columnsOf(path: string, someOf: string[]): string[] {
  return findCsvHeader(decodeText(readStart(path).subarray(0, 1 << 14)), someOf)?.names ?? [];
}

/** Streams a CSV file's rows. The `names` must all be there, and hold finite numbers. */
export async function* numberRows<Name extends string>(
  path: string,
  names: Name[],
): AsyncGenerator<Record<Name, number>> {
  const start = readStart(path);
  const text = decodeText(start.subarray(0, 1 << 14));
  const header = findCsvHeader(text, names);
  const columns = names.map((name) => header?.names.indexOf(name) ?? -1);
  if (!header || columns.includes(-1))
    throw new InputError(
      `${path}: expected the columns ${names.join(', ')}, got ${quote(header?.names.join(', ') ?? text.split('\n', 1)[0])}.`,
    );
  const records = Readable.from(textOf(path, encodingOf(start))).compose(
    parse({ ...CSV_DIALECT, delimiter: header.delimiter, from_line: header.lineNumber + 1, info: true }),
  );
  try {
    for await (const { record, info } of records) {
      if (isComment(record)) continue;
      const row = inFile(path, () => numbersInRow(record, columns, header, info.lines));
      const empty = names.find((_, i) => !Number.isFinite(row[columns[i]]));
      if (empty)
        throw new InputError(`${path}: line ${info.lines}: expected a finite number for ${empty}, got none.`);
      yield Object.fromEntries(names.map((name, i) => [name, row[columns[i]]])) as Record<Name, number>;
    }
  } catch (error) {
    throw error instanceof CsvError ? new InputError(`${path}: ${error.message}`) : error;
  }
}

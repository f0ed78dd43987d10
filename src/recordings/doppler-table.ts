import { createReadStream, statSync } from 'node:fs';
import { pipeline } from 'node:stream';
import { CsvError, type Info, parse } from 'csv-parse';
import { InputError, inFile } from '../core/errors.js';
import type { Frame } from '../core/frame.js';
import { CSV_DIALECT, type CsvHeader } from '../formats/csv.js';
import { DopplerRows } from '../formats/doppler-csv.js';
import type { Recording } from './recording.js';

export function openDopplerTable(path: string, header: CsvHeader, encoding: string): Recording {
  const rows = inFile(path, () => new DopplerRows(header));
  const { size } = statSync(path);
  let bytesRead = 0;

  async function* decode(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
    const decoder = new TextDecoder(encoding);
    for await (const chunk of chunks) {
      bytesRead += chunk.length;
      yield decoder.decode(chunk, { stream: true });
    }
  }

  async function* frames(): AsyncGenerator<Frame> {
    const parser = parse({
      ...CSV_DIALECT,
      delimiter: header.delimiter,
      from_line: header.lineNumber + 1,
      info: true,
    });
    // A failure destroys the parser with its error, which the loop below then throws.
    pipeline(createReadStream(path), decode, parser, () => {});
    try {
      for await (const { record, info } of parser as AsyncIterable<{ record: string[]; info: Info }>) {
        const frame = inFile(path, () => rows.push(record, info.lines));
        if (frame) yield frame;
      }
    } catch (error) {
      throw error instanceof CsvError ? new InputError(`${path}: ${error.message}.`) : error;
    }
    const last = rows.finish();
    if (last) yield last;
  }

  return {
    kind: 'radar',
    description: 'Doppler points',
    fields: rows.pool.fields,
    powerName: rows.table.powerName,
    paths: [path],
    progress: () => bytesRead / size,
    frames,
  };
}

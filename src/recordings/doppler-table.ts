import { createReadStream, statSync } from 'node:fs';
import { pipeline } from 'node:stream';
import { CsvError, type Info, parse } from 'csv-parse';
import { InputError, inFile } from '../core/errors.js';
import type { Frame } from '../core/frame.js';
import { CSV_DIALECT, type CsvHeader } from '../formats/csv.js';
import { DopplerRows } from '../formats/doppler-csv.js';
import type { Recording, RecordingOptions } from './recording.js';

export function openDopplerTable(
  path: string,
  header: CsvHeader,
  encoding: string,
  { warnings }: RecordingOptions,
): Recording {
  const rows = inFile(path, () => new DopplerRows(header));
  const { size } = statSync(path);
  let bytesRead = 0;
  let endsInMidLine = false;

  async function* decode(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
    const decoder = new TextDecoder(encoding);
    for await (const chunk of chunks) {
      bytesRead += chunk.length;
      const text = decoder.decode(chunk, { stream: true });
      endsInMidLine = !/[\r\n]$/.test(text);
      yield text;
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
    let shortRow: (() => void) | undefined;
    try {
      for await (const { record, info } of parser as AsyncIterable<{ record: string[]; info: Info }>) {
        // A short row is an error, unless it turns out to be the last, of a file that was cut.
        shortRow?.();
        const push = (): Frame | undefined => inFile(path, () => rows.push(record, info.lines));
        shortRow = rows.isShort(record) ? push : undefined;
        const frame = shortRow ? undefined : push();
        if (frame) yield frame;
      }
    } catch (error) {
      throw error instanceof CsvError ? new InputError(`${path}: ${error.message}.`) : error;
    }
    if (shortRow && endsInMidLine)
      warnings.add('cut-file', `${path} ends in the middle of a row. All before it was read.`);
    else shortRow?.();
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

import { createReadStream, statSync } from 'node:fs';
import { pipeline } from 'node:stream';
import { CsvError, type Info, parse } from 'csv-parse';
import { InputError, inFile } from '../../core/errors.js';
import type { Frame } from '../../core/frame.js';
import { sensorKindOf } from '../../core/points/point-fields.js';
import { median } from '../../core/statistics.js';
import { parseDecimal } from '../../core/text.js';
import { isScanPeriod } from '../cloud/scan-times.js';
import { assumeRate } from '../rate.js';
import type { Recording, RecordingOptions } from '../recording.js';
import { CSV_DIALECT, type CsvHeader } from './csv.js';
import { FrameRows, keyColumnsOf, statedUnitOf } from './frame-rows.js';

const UNITS = { seconds: 1, milliseconds: 1e3, microseconds: 1e6, nanoseconds: 1e9 };

/** A lidar's times may be each point's own, so only a column of frames tells its scans apart. */
export function holdsFrames(header: CsvHeader): boolean {
  const { frame, time } = keyColumnsOf(header);
  return frame >= 0 || (time >= 0 && sensorKindOf(header.names, 0) === 'radar');
}

/** How far the column of times counts in a second. Unless its name says, the steps between the first frames decide. */
function unitsPerSecond(path: string, header: CsvHeader, head: string, options: RecordingOptions): number {
  const { frame, time } = keyColumnsOf(header);
  if (time < 0) return assumeRate(path, 'add a column t', options);
  const stated = statedUnitOf(header.names[time]);
  if (stated) return stated;
  const starts = new Map<string, number>();
  for (const line of head.split('\n').slice(header.lineNumber, -1)) {
    const cells = line.split(header.delimiter).map((cell) => cell.replaceAll('"', '').trim());
    const [key, value] = [
      cells[frame < 0 ? time : frame],
      parseDecimal(cells[time]?.replace(',', '.') ?? ''),
    ];
    if (value !== undefined && !starts.has(key)) starts.set(key, value);
  }
  const times = [...starts.values()];
  const step = median(times.slice(1).map((value, i) => value - times[i]));
  const [unit, perSecond] = Object.entries(UNITS).find(([, count]) => isScanPeriod(step / count)) ?? [
    'seconds',
    1,
  ];
  if (perSecond !== 1)
    options.warnings.add(
      'inferred-unit',
      `${path}: ${header.names[time]} grows by ${step} a frame, so it is taken as ${unit}. A column named t is always seconds.`,
    );
  return perSecond;
}

/** A CSV of many frames. `head` is the text that it starts with. */
export function openFrameTable(
  path: string,
  header: CsvHeader,
  { head, encoding }: { head: string; encoding: string },
  options: RecordingOptions,
): Recording {
  const { warnings } = options;
  const perSecond = unitsPerSecond(path, header, head, options);
  const rows = inFile(path, () => new FrameRows(header, perSecond));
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
    kind: rows.table.kind,
    description: rows.table.kind === 'radar' ? 'Doppler points' : 'lidar points',
    isTimeRelative: keyColumnsOf(header).time < 0,
    fields: rows.pool.fields,
    powerName: rows.table.powerName,
    paths: [path],
    progress: () => bytesRead / size,
    frames,
  };
}

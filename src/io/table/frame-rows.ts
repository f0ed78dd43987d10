import { InputError, quote } from '../../core/errors.js';
import { type Frame, FramePool } from '../../core/frame.js';
import { FIELD_NAMES } from '../../core/points/point-fields.js';
import { PointTable } from '../../core/points/point-table.js';
import { type CsvHeader, isComment, numbersInRow } from './csv.js';

/** The names that files give these two columns, best first. */
const FRAME_NAMES = [
  'frame',
  'frame_id',
  'frame_number',
  'frame_num',
  'frame_no',
  'frame_idx',
  'frame_index',
  'framenumber',
  'framenum',
  'frameid',
];
const TIME_NAMES = ['t', 'time', 'timestamp', 'time_stamp', 'stamp', 'ts'];
const TIME_UNITS: Record<string, number> = { s: 1, ms: 1e3, us: 1e6, µs: 1e6, ns: 1e9 };
const WITH_UNIT = /^(.*?)(?:_|\s*[([])([^_([]+?)[)\]]?$/;

/** How far a column of times counts in a second, if its name says, as "time_ms" and "t (ms)" do. */
export function statedUnitOf(name: string): number | undefined {
  const [, stem, unit] = WITH_UNIT.exec(name) ?? [];
  return name === 't'
    ? 1
    : TIME_NAMES.includes(stem) && Object.hasOwn(TIME_UNITS, unit)
      ? TIME_UNITS[unit]
      : undefined;
}

/** Each is -1 if there is none. */
export function keyColumnsOf({ names }: CsvHeader): { frame: number; time: number } {
  const [frame, time] = [FRAME_NAMES, TIME_NAMES].map(
    (some) => some.map((name) => names.indexOf(name)).find((column) => column >= 0) ?? -1,
  );
  return { frame, time: time < 0 ? names.findIndex(statedUnitOf) : time };
}

/** Groups the rows of a CSV into frames, by their number or else by their time. A frame's rows must be consecutive. */
export class FrameRows {
  readonly table: PointTable;
  readonly pool: FramePool;
  readonly #header: CsvHeader;
  readonly #frameColumn: number;
  readonly #timeColumn: number;
  readonly #perSecond: number;
  readonly #needed: number[];
  #rows: number[][] = [];
  #open = { number: -1, time: Number.NEGATIVE_INFINITY };

  /** `perSecond` is how far the time counts in a second, or without one the frame's number. */
  constructor(header: CsvHeader, perSecond: number) {
    const { names } = header;
    const { frame, time } = keyColumnsOf(header);
    this.table = new PointTable(names.map((name, column) => (column === time ? '_' : name)));
    this.pool = new FramePool(this.table.fields);
    this.#header = header;
    this.#frameColumn = frame;
    this.#timeColumn = time < 0 ? frame : time;
    this.#perSecond = perSecond;
    this.#needed = [frame, time, ...this.table.usedColumns].filter((column) => column >= 0);
    const lacking = [
      ...(time < 0 ? TIME_NAMES : []),
      ...(this.table.kind === 'lidar' ? FIELD_NAMES.doppler : []),
    ];
    const foreign = names.find((name) => lacking.includes(/^(\w+)\s*[([]/.exec(name)?.[1] ?? ''));
    if (foreign)
      throw new InputError(
        `expected times in s, ms, µs or ns and Doppler in m/s, got the column ${quote(foreign)}.`,
      );
    const twice = this.#needed.find((column) => names.lastIndexOf(names[column]) !== column);
    if (twice !== undefined) throw new InputError(`expected one column ${names[twice]}, got two.`);
  }

  /** Returns the previous frame if this row starts a new one. */
  push(cells: string[], lineNumber: number): Frame | undefined {
    if (isComment(cells)) return undefined;
    const row = numbersInRow(cells, this.#needed, this.#header, lineNumber);
    const { number: open, time: openTime } = this.#open;
    const time = row[this.#timeColumn] / this.#perSecond;
    const number = row[this.#frameColumn] ?? open + (time === openTime ? 0 : 1);
    if (!Number.isSafeInteger(number) || number < 0 || !Number.isFinite(time)) {
      throw new InputError(
        `line ${lineNumber}: expected a whole frame number from 0 and a time in seconds, got ${number} and ${time}.`,
      );
    }
    if (number < open)
      throw new InputError(
        `line ${lineNumber}: expected frame ${open} or a later one, got ${number}. Sort the rows by frame.`,
      );
    if (number > open && time <= openTime)
      throw new InputError(
        `line ${lineNumber}: expected a time later than the last frame's ${openTime}, got ${time}.`,
      );
    const ended = number > open ? this.finish() : undefined;
    if (number > open) this.#open = { number, time };
    this.#rows.push(row);
    return ended;
  }

  isShort(cells: string[]): boolean {
    return !isComment(cells) && this.#needed.some((column) => column >= cells.length);
  }

  finish(): Frame | undefined {
    const rows = this.#rows;
    if (rows.length === 0) return undefined;
    this.#rows = [];
    const start = performance.now();
    const frame = this.pool.acquire();
    frame.index = this.#open.number;
    frame.time = this.#open.time;
    this.table.fill(frame, rows.length, (column, values) => values.set(rows.map((row) => row[column])));
    frame.decodeMs = performance.now() - start;
    return frame;
  }
}

// One scan as text: a row for each point, with or without a header.
import { InputError, quote } from '../../core/errors.js';
import { type Cloud, PointTable } from '../../core/points/point-table.js';
import { decodeText } from '../../core/text.js';
import { findCsvHeader, isComment } from '../table/csv.js';
import { parseNumberRows } from '../table/number-rows.js';

/** With no header, more columns are rather poses than points. */
const BARE_WIDTHS = [3, 4, 5, 6, 7];
const HEAD_LINES = 40;

interface Head {
  names: string[];
  /** The place of the first row among the lines. */
  first: number;
}

function headOf(lines: string[]): Head | undefined {
  const text = lines.slice(0, HEAD_LINES).join('\n');
  const header = findCsvHeader(text, ['x'], [',', ';', '\t', '|', /\s+/]);
  if (header?.names.includes('y'))
    return {
      names: header.names.slice(0, header.names.findLastIndex(Boolean) + 1),
      first: header.lineNumber,
    };
  const { rows, heading } = parseNumberRows(text, BARE_WIDTHS);
  // A .pts file starts with its number of points.
  const [row] = rows[0]?.values.length === 1 ? rows.slice(1) : rows;
  if (!row || !BARE_WIDTHS.includes(row.values.length) || row.values.includes(undefined)) return undefined;
  // Columns that have names, but not x and y, are something else.
  const isNamed = heading.some(
    (line) => line.split(/[,;\t]/).filter((cell) => cell.trim()).length === row.values.length,
  );
  // Of six columns the last three are a colour or a normal.
  const rest = row.values.length === 6 ? [] : ['intensity'];
  return isNamed
    ? undefined
    : { names: row.values.map((_, i) => ['x', 'y', 'z', ...rest][i] ?? '_'), first: row.lineNumber - 1 };
}

const linesOf = (bytes: Uint8Array): string[] => decodeText(bytes).split('\n');

export const looksLikeTextScan = (start: Buffer): boolean =>
  headOf(linesOf(start.subarray(0, 1 << 14))) !== undefined;

/** Undefined for a line that holds no point. Plain lines, which nearly all are, go the quick way. */
function valuesIn(line: string, width: number): (number | undefined)[] | undefined {
  const cells = line.trim().split(/[\s,]+/);
  if (cells.length === width && /^[\d\s,.eE+-]*$/.test(line) && !cells.includes('')) {
    const values = cells.map(Number);
    if (!values.includes(Number.NaN)) return values;
  }
  if (isComment(line.split(/[,;\t]/).map((cell) => cell.trim()))) return undefined;
  const { rows, heading } = parseNumberRows(line, [width]);
  return rows[0]?.values ?? (/^[\s,;|"]*($|#|%|\/\/)/.test(heading[0]) ? undefined : []);
}

export function parseTextScan(bytes: Buffer): Cloud {
  const lines = linesOf(bytes);
  const head = headOf(lines);
  if (!head)
    throw new InputError(
      `expected rows of x, y and z, got ${quote(lines.find((line) => line.trim()) ?? '')}.`,
    );
  const { names, first } = head;
  const table = new PointTable(names, lines.length - first);
  const { usedColumns } = table;
  const columns = usedColumns.map(() => new Float64Array(lines.length));
  let count = 0;
  for (let index = first; index < lines.length; index++) {
    const values = valuesIn(lines[index], names.length);
    if (!values) continue;
    if (values.length !== names.length || usedColumns.some((column) => values[column] === undefined))
      throw new InputError(
        `line ${index + 1}: expected ${names.length} numbers, got ${quote(lines[index])}.`,
      );
    for (const [place, column] of usedColumns.entries()) columns[place][count] = values[column] ?? Number.NaN;
    count++;
  }
  return {
    table,
    count,
    read: (column, values) => values.set(columns[usedColumns.indexOf(column)].subarray(0, count)),
  };
}

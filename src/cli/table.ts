export type Row = (string | number)[];

export const percent = (share: number): string => fixed(100 * share, 2);
export const fixed = (value: number, digits: number): string =>
  Number.isFinite(value) ? value.toFixed(digits) : '-';

/**
 * Aligns the first column left and the others right. Control characters are replaced, so that names from
 * files cannot steer the terminal.
 */
export function table(rows: Row[]): string {
  const cells = rows.map((row) => row.map((cell) => String(cell).replace(/\p{Cc}/gu, '?')));
  const widthOf = (column: number): number => Math.max(...cells.map((row) => row[column]?.length ?? 0));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widthOf(0)) : cell.padStart(widthOf(column));
  return cells.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

/** Prints a result as tables, or as JSON, in which NaN becomes null. */
export function print<Result>(
  result: Result,
  { json }: { json?: boolean },
  tablesOf: (result: Result) => Row[][],
): void {
  console.log(
    json
      ? JSON.stringify(result, undefined, 2)
      : tablesOf(result)
          .filter((rows) => rows.length > 0)
          .map(table)
          .join('\n\n'),
  );
}

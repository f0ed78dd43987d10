import type { Frame } from '../../core/frame.js';
import { exactPositions } from '../../core/points/point-table.js';
import { formatDecimal, formatFloat32 } from '../../core/text.js';

export type Column = [name: string, values: Float32Array | Float64Array];

/** x, y, z, then the sensor's own fields. */
export function columnsOf(frame: Frame, powerName = 'power_db'): Column[] {
  const { intensity, ring, doppler, powerDb } = frame;
  const [x, y, z] = exactPositions.get(frame) ?? [frame.x, frame.y, frame.z];
  return Object.entries({ x, y, z, intensity, ring, doppler, [powerName]: powerDb }).filter(
    (entry): entry is Column => entry[1] !== undefined,
  );
}

export function pointsHeader(columns: Column[]): string {
  return `frame,t,${columns.map(([name]) => name).join(',')}\n`;
}

/** One row for each point that is finite and wanted. */
export function pointRows(
  frame: Frame,
  columns: Column[],
  isWanted: (point: number) => boolean = () => true,
): string {
  const start = `${frame.index},${formatDecimal(frame.hostTime, 9)}`;
  const rows: string[] = [];
  for (let point = 0; point < frame.count; point++) {
    if (!frame.isFinite(point) || !isWanted(point)) continue;
    let row = start;
    for (const [, values] of columns)
      row += `,${values instanceof Float32Array ? formatFloat32(values[point]) : values[point]}`;
    rows.push(`${row}\n`);
  }
  return rows.join('');
}

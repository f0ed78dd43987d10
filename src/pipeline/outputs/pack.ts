import { type Columns, piecesOfBinary } from '../../core/binary-message.js';

export type { Columns };

/** A copy, since a frame goes back to its pool long before a slow client has read it. */
export function pack(summary: object, columns: Columns): Buffer {
  return Buffer.concat(piecesOfBinary(summary, columns));
}

/** For JSON, which would otherwise spell out every float in full. */
export function rounded(values: Columns[string], perUnit: number): number[] {
  const numbers: number[] = Array(values.length);
  for (let i = 0; i < values.length; i++) numbers[i] = Math.round(values[i] * perUnit) / perUnit;
  return numbers;
}

export function asLists(columns: Columns): Record<string, number[]> {
  return Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, rounded(values, 1e5)]));
}

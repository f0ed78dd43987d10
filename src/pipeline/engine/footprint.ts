export type Footprint = [x: number, y: number][];

/** As kOutlinePoints in native/obstacles/obstacle.hpp. */
export const OUTLINE_POINTS = 16;
/** In metres. A vertex this near the line between its neighbours says nothing. */
const TOLERANCE = 0.03;

const centimetres = (metres: number): number => Math.round(metres * 100) / 100;

/** The convex polygon of an outline that starts at `first` in `table`, round the centre `x`, `y`. */
export function footprintOf(table: ArrayLike<number>, first: number, x: number, y: number): Footprint {
  const footprint: Footprint = [];
  let kept = first + 2 * (OUTLINE_POINTS - 1);
  for (let vertex = 0; vertex < OUTLINE_POINTS; vertex++) {
    const at = first + 2 * vertex;
    const chordX = table[at + 2] - table[kept];
    const chordY = table[at + 3] - table[kept + 1];
    const bulge = (table[at] - table[kept]) * chordY - (table[at + 1] - table[kept + 1]) * chordX;
    if (vertex < OUTLINE_POINTS - 1 && bulge <= TOLERANCE * Math.sqrt(chordX ** 2 + chordY ** 2)) continue;
    footprint.push([centimetres(x + table[at]), centimetres(y + table[at + 1])]);
    kept = at;
  }
  return footprint;
}

// The hot loop. stage.ts says why it works on constants of this module.
import type { Frame } from '../../core/frame.js';
import { RADIANS_PER_DEGREE } from '../../core/pose.js';
import { appendStaged, STAGE, STAGE_POINTS, SwappedTable } from '../stage.js';
import type { OusterMetadata } from './metadata.js';
import { PACKET } from './packet.js';

const { x: X, y: Y, z: Z, ring: RINGS } = STAGE;
/** What needs no arithmetic is copied as bits, which spares converting each float to a double and back. */
const bitsOf = ({ buffer, byteOffset, length }: Float32Array): Int32Array =>
  new Int32Array(buffer, byteOffset, length);
const [INTENSITY, TIMES] = [STAGE.intensity, STAGE.timeOffset].map(bitsOf);
const WHOLE_NUMBERS = bitsOf(Float32Array.from({ length: 1 << 16 }, (_, number) => number));
const COLUMN_TIME = new Float32Array(1);
const COLUMN_TIME_BITS = bitsOf(COLUMN_TIME);
const WORDS = PACKET.words;
/** By row: the beam's direction in column 0, in the lidar's frame, and its ring. */
const BEAMS = new SwappedTable(256, ['AHEAD', 'LEFT', 'UP', 'RING']);
const { AHEAD, LEFT, UP, RING } = BEAMS.columns;

/** Parameters of the current sensor and column, for the hot loop. Lengths are in metres. */
const PIXEL = new Int32Array(6);
const ROWS = 0;
const PIXEL_WORDS = 1;
const RANGE_MASK = 2;
const REFLECTIVITY_WORD = 3;
const REFLECTIVITY_SHIFT = 4;
const REFLECTIVITY_MASK = 5;
const COLUMN = new Float64Array(6);
const UNIT = 0;
const RANGE_AT_ORIGIN = 1;
const OUTWARDS = 2;
const HEIGHT = 3;
const COSINE = 4;
const SINE = 5;

/** Adds a column's points after the `staged` ones, and returns the new count. */
function stageReturns(firstWord: number, staged: number): number {
  const rows = PIXEL[ROWS];
  const pixelWords = PIXEL[PIXEL_WORDS];
  const rangeMask = PIXEL[RANGE_MASK];
  const reflectivityWord = PIXEL[REFLECTIVITY_WORD];
  const reflectivityShift = PIXEL[REFLECTIVITY_SHIFT];
  const reflectivityMask = PIXEL[REFLECTIVITY_MASK];
  const unit = COLUMN[UNIT];
  const rangeAtOrigin = COLUMN[RANGE_AT_ORIGIN];
  const outwards = COLUMN[OUTWARDS];
  const height = COLUMN[HEIGHT];
  const cosine = COLUMN[COSINE];
  const sine = COLUMN[SINE];
  const time = COLUMN_TIME_BITS[0];
  let count = staged | 0;
  for (let row = 0, word = firstWord | 0; row < rows; row++, word = (word + pixelWords) | 0) {
    const units = WORDS[word] & rangeMask;
    if (units === 0) continue;
    const range = units * unit - rangeAtOrigin;
    const ahead = outwards + range * AHEAD[row];
    const left = range * LEFT[row];
    X[count] = cosine * ahead - sine * left;
    Y[count] = sine * ahead + cosine * left;
    Z[count] = height + range * UP[row];
    INTENSITY[count] =
      WHOLE_NUMBERS[(WORDS[(word + reflectivityWord) | 0] >> reflectivityShift) & reflectivityMask & 0xffff];
    RINGS[count] = RING[row];
    TIMES[count] = time;
    count = (count + 1) | 0;
  }
  return count;
}

function makeBeams({ altitudesDegrees, azimuthsDegrees }: OusterMetadata): Float64Array {
  const rows = [...altitudesDegrees.keys()].reverse();
  // Old firmware sends 64 rows whatever the number of beams, and gives the unused ones no angles.
  const aimed = rows.filter((row) => altitudesDegrees[row] !== 0 || azimuthsDegrees[row] !== 0);
  const rising = (rows.length - aimed.length > 1 ? aimed : rows).toSorted(
    (a, b) => altitudesDegrees[a] - altitudesDegrees[b],
  );
  return BEAMS.pack(
    altitudesDegrees.map((degrees, row) => {
      const altitude = degrees * RADIANS_PER_DEGREE;
      const azimuth = -azimuthsDegrees[row] * RADIANS_PER_DEGREE;
      return {
        AHEAD: Math.cos(altitude) * Math.cos(azimuth),
        LEFT: Math.cos(altitude) * Math.sin(azimuth),
        UP: Math.sin(altitude),
        RING: Math.max(rising.indexOf(row), 0),
      };
    }),
  );
}

/** Whether a 4 x 4 transform only turns about z and lifts, as that of every sensor does. */
function isUpright(m: number[]): boolean {
  const isTurn = m[0] === m[5] && m[1] === -m[4] && Math.abs(Math.hypot(m[0], m[1]) - 1) < 1e-9;
  return isTurn && m[10] === 1 && [2, 3, 6, 7, 8, 9].every((at) => m[at] === 0);
}

function transformStaged(m: number[], count: number): void {
  for (let i = 0; i < count; i++) {
    const [x, y, z] = [X[i], Y[i], Z[i]];
    X[i] = m[0] * x + m[1] * y + m[2] * z + m[3] / 1000;
    Y[i] = m[4] * x + m[5] * y + m[6] * z + m[7] / 1000;
    Z[i] = m[8] * x + m[9] * y + m[10] * z + m[11] / 1000;
  }
}

/** Turns a packet's columns into points: `load` it, `stage` them, and `append` them to a frame. */
export class ColumnWriter {
  readonly #metadata: OusterMetadata;
  readonly #beams: Float64Array;
  readonly #pixel: Int32Array;
  readonly #lengths: Float64Array;
  /** The cosine and sine of each column's azimuth. */
  readonly #cosines: Float64Array;
  readonly #sines: Float64Array;
  /** The lidar-to-sensor transform, if it is more than a yaw and a lift, which are folded into the tables. */
  readonly #lateTransform: number[] | undefined;
  #staged = 0;

  constructor(metadata: OusterMetadata) {
    const { rows, columns, profile, reflectivityMask, sensorFromLidar: m, beamOrigin } = metadata;
    const { pixelBytes, rangeMask, reflectivityAt, millimetresPerUnit } = profile;
    const [turn, lift] = isUpright(m) ? [Math.atan2(m[4], m[0]), m[11]] : [0, 0];
    const headings = Float64Array.from(
      { length: columns },
      (_, column) => turn - (2 * Math.PI * column) / columns,
    );
    this.#metadata = metadata;
    this.#beams = makeBeams(metadata);
    this.#pixel = Int32Array.of(
      rows,
      pixelBytes >> 2,
      rangeMask,
      reflectivityAt >> 2,
      8 * (reflectivityAt & 3),
      reflectivityMask,
    );
    this.#lengths = Float64Array.of(
      millimetresPerUnit,
      Math.hypot(...beamOrigin),
      beamOrigin[0],
      beamOrigin[1] + lift,
    ).map((millimetres) => millimetres / 1000);
    this.#cosines = headings.map(Math.cos);
    this.#sines = headings.map(Math.sin);
    this.#lateTransform = isUpright(m) ? undefined : m;
  }

  load(bytes: Uint8Array): void {
    PACKET.bytes.set(bytes);
    BEAMS.load(this.#beams);
    PIXEL.set(this.#pixel);
    COLUMN.set(this.#lengths);
  }

  /** `at` is where the column starts. */
  stage(frame: Frame, at: number, column: number, time: number): void {
    const { rows, layout, profile } = this.#metadata;
    const start = at + layout.columnHeaderBytes;
    if (this.#staged + 2 * rows > STAGE_POINTS) this.append(frame);
    COLUMN[COSINE] = this.#cosines[column];
    COLUMN[SINE] = this.#sines[column];
    COLUMN_TIME[0] = time;
    this.#staged = stageReturns(start >> 2, this.#staged);
    if (profile.toSecondReturn > 0)
      this.#staged = stageReturns((start + profile.toSecondReturn) >> 2, this.#staged);
  }

  append(frame: Frame): void {
    if (this.#lateTransform) transformStaged(this.#lateTransform, this.#staged);
    appendStaged(frame, this.#staged);
    this.#staged = 0;
  }
}

// The hot loop. stage.ts says why it works on constants of this module.
import type { Frame } from '../../core/frame.js';
import { RADIANS_PER_DEGREE } from '../../core/pose.js';
import { appendStaged, STAGE } from '../stage.js';
import type { Laser } from './calibration.js';
import { MARGIN, makeTable, TABLE } from './channel-table.js';
import type { VelodyneModel } from './models.js';
import * as packet from './packet.js';

const { BLOCK_BYTES, CHANNELS, FULL_TURN, PACKET_BYTES } = packet;
const { x: X, y: Y, z: Z, intensity: INTENSITY, ring: RINGS, timeOffset: TIMES } = STAGE;

const byAzimuth = (value: (angle: number) => number): Float32Array =>
  Float32Array.from({ length: FULL_TURN + 2 * MARGIN }, (_, i) =>
    value(((i - MARGIN) / 100) * RADIANS_PER_DEGREE),
  );
const AHEAD = byAzimuth(Math.cos);
const LEFT = byAzimuth((angle) => -Math.sin(angle));

const { LEVEL, RISE, HEADING, SHARE_OF_STEP, SECONDS, RING, LIFT } = TABLE.columns;
const { DISTANCE, NEARER_X, NEARER_Y, SIDEWAYS, FOCUS, SLOPE, LEAST, MOST } = TABLE.columns;
/** The packet that is being worked on. */
const BYTES = new Uint8Array(PACKET_BYTES);
const VIEW = new DataView(BYTES.buffer);

/** The far distance of an HDL-64E's two-point range calibration, in metres. */
const FAR = 25.04;
/** The same calibration's near distances, for x and for y. */
const NEAR_X = 2.4;
const NEAR_Y = 1.93;
const FULL_UNITS = 65535;

/** One firing of the lasers. The decoder fills in the same object for each. */
export interface Firing {
  azimuth: number;
  /** The azimuth step to the next firing. */
  step: number;
  /** Seconds from the frame's time. */
  time: number;
  /** Bytes from a measurement to the other return of the same pulse, or 0. */
  toOtherReturn: number;
}

/** Parameters of the current firing, for the hot loop. */
const FIRING = new Float64Array(4);
const AZIMUTH = 0;
const STEP = 1;
const TIME = 2;
const METRES_PER_UNIT = 3;

/** Returns the point's place in the tables by azimuth. */
function stagePoint(
  point: number,
  at: number,
  row: number,
  range: number,
  azimuth: number,
  step: number,
  time: number,
): number {
  const heading = (azimuth + step * SHARE_OF_STEP[row] + HEADING[row]) | 0;
  const level = range * LEVEL[row];
  X[point] = level * AHEAD[heading];
  Y[point] = level * LEFT[heading];
  Z[point] = range * RISE[row] + LIFT[row];
  INTENSITY[point] = BYTES[at + 2];
  RINGS[point] = RING[row];
  TIMES[point] = time + SECONDS[row];
  return heading;
}

/** Adds a block's points after the `staged` ones, and returns the new count. */
function stageSingle(start: number, firstRow: number, staged: number): number {
  const azimuth = FIRING[AZIMUTH];
  const step = FIRING[STEP];
  const time = FIRING[TIME];
  let count = staged;
  for (let at = start, row = firstRow; at < start + 3 * CHANNELS; at += 3, row++) {
    const range = VIEW.getUint16(at, true);
    if (range !== 0) stagePoint(count++, at, row, range, azimuth, step, time);
  }
  return count;
}

/** Like `stageSingle`, for dual return or for lasers that need `correctPoint`. */
function stageAny(
  start: number,
  firstRow: number,
  staged: number,
  toOtherReturn: number,
  corrects: boolean,
): number {
  const stride = Math.max(toOtherReturn, 1);
  let count = staged;
  for (let first = start, row = firstRow; first < start + 3 * CHANNELS; first += 3, row++) {
    for (let at = first, previous = 0; at <= first + toOtherReturn; at += stride) {
      const range = VIEW.getUint16(at, true);
      // With a single echo both returns repeat it.
      if (range === 0 || range === previous) continue;
      previous = range;
      const heading = stagePoint(count, at, row, range, FIRING[AZIMUTH], FIRING[STEP], FIRING[TIME]);
      if (corrects) correctPoint(count, row, range, heading);
      count++;
    }
  }
  return count;
}

function correctPoint(point: number, row: number, units: number, heading: number): void {
  const metresPerUnit = FIRING[METRES_PER_UNIT];
  const range = units * metresPerUnit;
  const level = LEVEL[row] / metresPerUnit;
  const ahead = AHEAD[heading];
  const left = LEFT[heading];
  const distance = DISTANCE[row];
  const reach = (range + distance) * level;
  // The interpolation weight: 1 at the far calibration distance, and 0 at the near one.
  const farWeightX = range < FAR ? (Math.abs(reach * left) - NEAR_X) / (FAR - NEAR_X) : 1;
  const farWeightY = range < FAR ? (Math.abs(reach * ahead) - NEAR_Y) / (FAR - NEAR_Y) : 1;
  const across = distance + (1 - farWeightX) * NEARER_X[row];
  const along = distance + (1 - farWeightY) * NEARER_Y[row];
  X[point] += along * level * ahead - SIDEWAYS[row] * left;
  Y[point] += across * level * left + SIDEWAYS[row] * ahead;
  Z[point] += (((across + along) / 2) * RISE[row]) / metresPerUnit;

  const nearness = 1 - units / FULL_UNITS;
  const lifted = INTENSITY[point] + SLOPE[row] * Math.abs(FOCUS[row] - nearness * nearness);
  INTENSITY[point] = Math.min(Math.max(lifted, LEAST[row]), MOST[row]);
}

/** Turns a packet's ranges into points: `load` it, `stage` its blocks, and `append` them to a frame. */
export class BlockWriter {
  readonly #table: Float64Array;
  readonly #metresPerUnit: number;
  readonly #hasCorrections: boolean;
  #staged = 0;

  constructor(model: VelodyneModel, lasers: Laser[], firingMicroseconds: number) {
    this.#table = makeTable(model, lasers, firingMicroseconds);
    this.#metresPerUnit = model.metresPerUnit;
    this.#hasCorrections = lasers.some(
      (laser) =>
        laser.distance || laser.distanceX || laser.distanceY || laser.horizontalOffset || laser.focalSlope,
    );
  }

  load(bytes: Uint8Array): void {
    BYTES.set(bytes);
    TABLE.load(this.#table);
    FIRING[METRES_PER_UNIT] = this.#metresPerUnit;
  }

  stage(block: number, bank: number, { azimuth, step, time, toOtherReturn }: Firing): void {
    const start = block * BLOCK_BYTES + 4;
    FIRING[AZIMUTH] = azimuth;
    FIRING[STEP] = step;
    FIRING[TIME] = time;
    this.#staged =
      toOtherReturn === 0 && !this.#hasCorrections
        ? stageSingle(start, bank * CHANNELS, this.#staged)
        : stageAny(start, bank * CHANNELS, this.#staged, toOtherReturn, this.#hasCorrections);
  }

  append(frame: Frame): void {
    appendStaged(frame, this.#staged);
    this.#staged = 0;
  }
}

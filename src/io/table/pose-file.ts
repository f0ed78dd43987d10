import { InputError, quote } from '../../core/errors.js';
import { normalised, type Pose, poseFromMatrix, UNIT_TOLERANCE } from '../../core/pose.js';
import { type NumberRow, parseNumberRows } from './number-rows.js';

export interface PoseFile {
  poses: Pose[];
  /** In seconds, from a TUM file. */
  times?: number[];
  /** From a KITTI file whose rows start with their frame's number. */
  frames?: number[];
  /** From a KITTI file: each pose's twelve numbers, with their rounding. */
  matrices?: number[][];
}

const TUM = 8;
const KITTI = 12;
const NUMBERED_KITTI = 13;
const WIDTHS = [TUM, KITTI, NUMBERED_KITTI];

function poseFromTum([x, y, z, ...turn]: number[], isScalarFirst: boolean): Pose | undefined {
  if (Math.abs(Math.hypot(...turn) - 1) > UNIT_TOLERANCE) return undefined;
  return { position: [x, y, z], orientation: normalised(isScalarFirst ? [...turn.slice(1), turn[0]] : turn) };
}

function fault({ lineNumber, text }: NumberRow, wanted: string): InputError {
  return new InputError(`line ${lineNumber}: expected ${wanted}, got ${quote(text)}.`);
}

/** KITTI's 3 x 4 rows, with or without a frame number before each, or TUM's t x y z qx qy qz qw. */
export function parsePoses(text: string): PoseFile {
  const { heading, rows } = parseNumberRows(text, WIDTHS);
  const forms = "12 numbers as KITTI has them, 13 with the frame's number first, or t x y z qx qy qz qw";
  if (rows.length === 0) throw new InputError(`expected rows of ${forms}, got none.`);
  const width = rows[0].values.length;
  if (!WIDTHS.includes(width)) throw fault(rows[0], `${forms}, and not ${width} values`);
  const isScalarFirst = heading.some((line) => /q[_.]?w\W+q[_.]?x\W+q[_.]?y\W+q[_.]?z/i.test(line));

  const keys: number[] = [];
  const poses = rows.map((row) => {
    const values = row.values.map((value) => value ?? Number.NaN);
    if (values.length !== width || !values.every(Number.isFinite))
      throw fault(row, `${width} finite numbers, as in the first row`);
    if (width !== KITTI) {
      const [key] = values.splice(0, 1);
      if (width === NUMBERED_KITTI && !(Number.isSafeInteger(key) && key >= 0))
        throw fault(row, "the frame's number before the 12 of a pose");
      if (key < (keys.at(-1) ?? key)) throw fault(row, 'rows in order of time');
      keys.push(key);
    }
    const pose = width === TUM ? poseFromTum(values, isScalarFirst) : poseFromMatrix(values);
    if (!pose)
      throw fault(
        row,
        width === TUM ? 'a quaternion of length 1 in the last four' : 'a rotation in the 3 x 4',
      );
    return pose;
  });
  if (width === TUM) return { poses, times: keys };
  const matrices = rows.map(({ values }) => values.slice(-KITTI).map(Number));
  return width === KITTI ? { poses, matrices } : { poses, matrices, frames: keys };
}

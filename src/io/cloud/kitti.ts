import { InputError, quote } from '../../core/errors.js';
import type { Frame } from '../../core/frame.js';
import { interleave } from '../../core/points/binary-columns.js';
import { parseNumberRows } from '../table/number-rows.js';

const POINT_BYTES = 16;
/** No lidar reaches this far, but other data misread as floats is full of such values. */
const IMPLAUSIBLE_METRES = 1e5;

/** A scan is x, y, z and intensity as 32-bit floats. `bytes` must start on a multiple of 4. */
export function readKittiScan(bytes: Uint8Array, frame: Frame): void {
  if (bytes.length % POINT_BYTES !== 0) {
    throw new InputError(
      `expected a KITTI scan of ${POINT_BYTES} bytes a point, got ${bytes.length} bytes. The file is cut, or is something else.`,
    );
  }
  const values = new Float32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
  const count = values.length / 4;
  if (!looksLikePoints(values)) {
    throw new InputError(
      'expected a KITTI scan of x, y, z and intensity as 32-bit floats, got values that are no coordinates.',
    );
  }
  frame.reserve(count);
  const { x, y, z } = frame;
  const intensity = frame.array('intensity');
  for (let i = 0; i < count; i++) {
    x[i] = values[4 * i];
    y[i] = values[4 * i + 1];
    z[i] = values[4 * i + 2];
    intensity[i] = values[4 * i + 3];
  }
  frame.count = count;
}

function looksLikePoints(values: Float32Array): boolean {
  const sample = values.subarray(0, 4096).filter((_, i) => i % 4 < 3);
  const absurd = sample.filter((value) => Number.isFinite(value) && Math.abs(value) > IMPLAUSIBLE_METRES);
  return absurd.length <= 0.2 * sample.length;
}

/** Writes every point, valid or not, so that labels keep their order. */
export function writeKittiScan(frame: Frame): Uint8Array {
  return interleave(
    [frame.x, frame.y, frame.z, frame.intensity ?? new Float32Array(frame.count)],
    frame.count,
  );
}

/** times.txt: one time in seconds per line. */
export function parseKittiTimes(text: string): number[] {
  const { rows } = parseNumberRows(text, [1]);
  const times: number[] = [];
  for (const { lineNumber, text: line, values } of rows) {
    const time = (values.length === 1 ? values[0] : undefined) ?? Number.NaN;
    const previous = times.at(-1) ?? Number.NEGATIVE_INFINITY;
    if (!Number.isFinite(time))
      throw new InputError(
        `line ${lineNumber}: expected a time in seconds, such as 0.1, got ${quote(line)}.`,
      );
    if (time <= previous)
      throw new InputError(`line ${lineNumber}: expected a time later than ${previous}, got ${time}.`);
    times.push(time);
  }
  const isNumbered = rows.every((row, index) => row.text.startsWith(`${Math.floor(times[0]) + index},`));
  if (isNumbered && rows.length > 1) {
    throw new InputError(
      `line ${rows[1].lineNumber}: expected one time, got ${quote(rows[1].text)}, which may be a frame's number and its time. Write only the time, with a decimal point.`,
    );
  }
  return times;
}

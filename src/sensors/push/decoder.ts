import { parseBinary } from '../../core/binary-message.js';
import { InputError, quote } from '../../core/errors.js';
import { givesPoints, type MeasuringKind, valuesOfSample } from '../../core/measurement.js';
import { FIELDS_OF } from '../../core/points/point-fields.js';
import { valueAt } from '../../core/values.js';
import { MessageDecoder } from '../message-decoder.js';

const AXES = ['x', 'y', 'z'] as const;

/** A message with no time is dated by its arrival. */
function timeOf(time: unknown, arrival: number): number {
  if (time === undefined || Number.isFinite(time)) return (time as number | undefined) ?? arrival;
  throw new InputError(`expected the time in seconds, got ${quote(time)}.`);
}

/** Clouds in the layout of the stream's binary messages, and samples as JSON. */
export class PushDecoder extends MessageDecoder {
  override model = 'pushed';

  protected decode(bytes: Uint8Array, arrival: number): void {
    if (!givesPoints(this.inputKind)) {
      this.#decodeSample(bytes, this.inputKind, arrival);
      return;
    }
    // The columns are views, so the message must start a buffer.
    const isWhole = bytes.byteOffset === 0 && bytes.length === bytes.buffer.byteLength;
    const { time, count, columns } = parseBinary(
      (isWhole ? bytes : new Uint8Array(bytes)).buffer as ArrayBuffer,
    );
    const lacking = AXES.find(
      (axis) => !(columns[axis] instanceof Float32Array && columns[axis].length === count),
    );
    if (lacking) throw new InputError(`expected a count, and as many float32 in ${lacking}, got none.`);
    const fields = FIELDS_OF[this.inputKind].filter((field) => columns[field]);
    const stamp = timeOf(time, arrival);
    this.emitCloud(fields, count, (frame) => {
      for (const field of [...AXES, ...frame.fields]) frame.column(field).set(columns[field] ?? []);
      return stamp;
    });
  }

  #decodeSample(bytes: Uint8Array, kind: MeasuringKind, arrival: number): void {
    const text = Buffer.from(bytes).toString();
    let sample: unknown;
    try {
      sample = JSON.parse(text);
    } catch {
      throw new InputError(`expected a sample as JSON, got ${quote(text.slice(0, 100))}.`);
    }
    const time = timeOf(valueAt(sample, 'time'), arrival);
    for (const [measured, values] of valuesOfSample(sample, kind))
      this.emitMeasurement(measured, { time, values });
  }
}

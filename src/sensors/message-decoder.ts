import type { TimeSource } from '../core/clock.js';
import { InputError } from '../core/errors.js';
import { type Frame, FramePool, type OptionalField, type SensorKind } from '../core/frame.js';
import { givesPoints, type InputKind, type Measurement, type MeasurementKind } from '../core/measurement.js';
import { Decoder, type DecoderSink } from './decoder.js';

export const BAD_MESSAGE = 'bad-message';
/** The filter's noises are those of about 100 samples a second, so faster ones are averaged. */
const MIN_SECONDS_APART = 0.009;

/** For a sensor that another program drives, and whose every message is one whole cloud or sample. */
export abstract class MessageDecoder extends Decoder {
  readonly kind: SensorKind | undefined;
  pool = new FramePool([]);
  override timeSource: TimeSource = 'stamp';
  protected readonly inputKind: InputKind;
  readonly #sink: DecoderSink;
  readonly #waiting = new Map<MeasurementKind, { samples: Measurement[]; lastSent: number }>();

  constructor(sink: DecoderSink, kind: InputKind) {
    super(sink);
    this.#sink = sink;
    this.inputKind = kind;
    this.kind = givesPoints(kind) ? kind : undefined;
  }

  /** Throws an InputError for a message that it cannot read. */
  protected abstract decode(bytes: Uint8Array, arrival: number): void;

  push(bytes: Uint8Array, arrival = 0): void {
    try {
      this.decode(bytes, arrival);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.lostPackets++;
      this.warnings.add(BAD_MESSAGE, `${error.message} The message is left out.`);
    }
  }

  flush(): void {}

  /** `fill` must not throw. It returns the frame's time. */
  protected emitCloud(fields: OptionalField[], count: number, fill: (frame: Frame) => number): void {
    if (this.kind === 'radar' && count > 0 && !fields.includes('doppler'))
      throw new InputError("expected a radar's points to have a Doppler field, got none.");
    // An empty cloud may name no fields.
    const wanted =
      count > 0
        ? fields
        : this.kind === 'radar'
          ? [...new Set(['doppler' as const, ...this.pool.fields])]
          : this.pool.fields;
    if (wanted.join() !== this.pool.fields.join()) this.pool = new FramePool(wanted);
    const frame = this.pool.acquire();
    frame.reserve(count);
    frame.count = count;
    frame.time = fill(frame);
    this.emit(frame);
  }

  protected emitMeasurement(kind: MeasurementKind, measurement: Measurement): void {
    const waiting = this.#waiting.get(kind) ?? { samples: [], lastSent: Number.NaN };
    this.#waiting.set(kind, waiting);
    if (measurement.time === (waiting.samples.at(-1)?.time ?? waiting.lastSent)) return;
    waiting.samples.push(measurement);
    if (Math.abs(measurement.time - waiting.lastSent) < MIN_SECONDS_APART && waiting.samples.length < 100)
      return;
    const samples = waiting.samples.splice(0);
    waiting.lastSent = measurement.time;
    const values = measurement.values.map(
      (_, i) => samples.reduce((sum, one) => sum + one.values[i], 0) / samples.length,
    );
    this.#sink.onMeasurement?.(kind, { time: measurement.time, values });
  }
}

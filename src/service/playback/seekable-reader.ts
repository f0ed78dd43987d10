import { setImmediate } from 'node:timers/promises';
import { type Frame, FramePool, type OptionalField } from '../../core/frame.js';
import type { Measurement, MeasurementSeries } from '../../core/measurement.js';
import { type DriveEvent, type DriveInput, eventsInOrder } from '../../pipeline/input-order.js';

/** A frame as it was read. */
export interface CachedFrame
  extends Pick<Frame, 'index' | 'time' | 'hostTime' | 'count' | 'gyro' | 'acceleration' | 'dopplerLimits'> {
  id: string;
  columns: [field: 'x' | 'y' | 'z' | OptionalField, values: Float32Array][];
}

export type CachedEvent = CachedFrame | { id: string; measurement: Measurement };

/** One frame of the first input, preceded by all other events since that input's previous frame. */
export interface Step {
  events: CachedEvent[];
  /** The time of the first input's frame. */
  time: number;
  bytes: number;
}

const MAX_KEPT_BYTES = 200e6;
/**
 * A step reaches this size only if other inputs run while the first does not. Its oldest events are then
 * dropped.
 */
const MAX_STEP_BYTES = MAX_KEPT_BYTES / 2;
/** A seek also caches this many steps before its target, so that stepping back needs no new read. */
const SLACK_STEPS = 50;

function cache(event: DriveEvent): CachedEvent {
  if ('measurement' in event) return event;
  const { input, frame } = event;
  const { index, time, hostTime, count, gyro, acceleration, dopplerLimits } = frame;
  const fields = ['x', 'y', 'z', ...frame.fields] as const;
  const columns: CachedFrame['columns'] = fields.map((field) => [field, frame.column(field).slice()]);
  return { id: input.id, index, time, hostTime, count, gyro, acceleration, dopplerLimits, columns };
}

const sizeOf = (event: CachedEvent): number =>
  'measurement' in event ? 100 : 1000 + 4 * event.count * event.columns.length;

function append(step: Step, event: CachedEvent): void {
  step.events.push(event);
  step.bytes += sizeOf(event);
  while (step.bytes > MAX_STEP_BYTES && step.events.length > 1)
    step.bytes -= sizeOf(step.events.shift() ?? event);
}

/**
 * Gives random access to recordings that can only be read forwards, by caching recent steps and reopening
 * them.
 */
export class SeekableFrameReader {
  readonly #open: () => Promise<DriveInput[]>;
  readonly #measurements: MeasurementSeries[];
  readonly #pools = new Map<string, FramePool>();
  readonly #kept = new Map<number, Step>();
  #keptBytes = 0;
  #cursor: { events: AsyncGenerator<DriveEvent>; first: DriveInput; nextStep: number } | undefined;

  constructor(open: () => Promise<DriveInput[]>, measurements: MeasurementSeries[] = []) {
    this.#open = open;
    this.#measurements = measurements;
  }

  /** Returns the step with this number, or undefined past the end. */
  async read(number: number, signal: AbortSignal): Promise<Step | undefined> {
    if (this.#kept.has(number)) return this.#kept.get(number);
    if (!this.#cursor || number < this.#cursor.nextStep) {
      await this.close();
      const inputs = await this.#open();
      this.#cursor = { events: eventsInOrder(inputs, this.#measurements), first: inputs[0], nextStep: 0 };
    }
    const cursor = this.#cursor;
    let step: Step = { events: [], time: 0, bytes: 0 };
    while (cursor.nextStep <= number) {
      const { done, value: event } = await cursor.events.next();
      if (done) return undefined;
      const isKept = cursor.nextStep >= number - SLACK_STEPS;
      if (isKept) append(step, cache(event));
      if ('measurement' in event) continue;
      if (event.input === cursor.first) {
        if (isKept) this.#keep(cursor.nextStep, { ...step, time: event.frame.hostTime });
        step = { events: [], time: 0, bytes: 0 };
        cursor.nextStep++;
      }
      await setImmediate(undefined, { signal });
    }
    return this.#kept.get(number);
  }

  /** Copies a cached frame into a pooled one for the engine. Whoever holds it last releases it. */
  frameOf({ id, columns, ...values }: CachedFrame): Frame {
    const pool =
      this.#pools.get(id) ?? new FramePool(columns.slice(3).map(([field]) => field as OptionalField));
    this.#pools.set(id, pool);
    const frame = pool.acquire();
    frame.reserve(values.count);
    for (const [field, column] of columns) frame.array(field).set(column);
    return Object.assign(frame, values);
  }

  async close(): Promise<void> {
    await this.#cursor?.events.return(undefined);
    this.#kept.clear();
    this.#cursor = undefined;
    this.#keptBytes = 0;
  }

  #keep(number: number, step: Step): void {
    for (const [oldNumber, { bytes }] of this.#kept) {
      if (this.#keptBytes < MAX_KEPT_BYTES) break;
      this.#kept.delete(oldNumber);
      this.#keptBytes -= bytes;
    }
    this.#kept.set(number, step);
    this.#keptBytes += step.bytes;
  }
}

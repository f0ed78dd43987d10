import type { Frame } from '../core/frame.js';
import type { Measurement, MeasurementSeries } from '../core/measurement.js';
import type { Recording } from '../io/recording.js';
import { SensorTimeline, stampsOf } from './sensor-timeline.js';
import type { OwnSettings } from './settings.js';

/** One sensor's frames from files. */
export interface DriveInput {
  id: string;
  recording: Recording;
  own: OwnSettings;
  /** Seconds to add to its times. */
  timeOffset: number;
}

export type DriveEvent = { input: DriveInput; frame: Frame } | { id: string; measurement: Measurement };

/** One input's next frame, and the means to get more. */
class Cursor {
  frame: Frame | undefined;
  offset = 0;
  readonly #frames: AsyncGenerator<Frame>;
  readonly #timeline = new SensorTimeline();
  #lastStamp = Number.NaN;
  /** What its clock has stepped back by. */
  #steps = 0;

  constructor(readonly input: DriveInput) {
    this.#frames = (async function* () {
      yield* input.recording.frames();
    })();
  }

  get time(): number {
    return (this.frame?.hostTime ?? Number.POSITIVE_INFINITY) + this.offset;
  }

  /** The cursor with the lowest goes next. */
  get rank(): number {
    return (this.frame && this.input.recording.arrivalRank?.()) ?? this.time + this.#steps;
  }

  async advance(): Promise<void> {
    this.frame?.release();
    this.frame = (await this.#frames.next()).value;
    if (!this.frame) return;
    // An input whose clock steps back must not run on alone until it has caught up with the others.
    const stamp = this.frame.hostTime;
    const { verdict, time } = this.#timeline.place({ ...stampsOf(this.frame), stamp });
    if (verdict === 'clock-step') this.#steps = stamp < this.#lastStamp ? time - stamp : 0;
    if (verdict !== 'stale') this.#lastStamp = stamp;
  }

  async close(): Promise<void> {
    await this.#frames.return(undefined);
  }
}

/**
 * Every frame of all inputs, dated on one clock: in the order of their arrival if that was recorded, and else of
 * their times. Each is valid until the next is asked for.
 */
export async function* framesInOrder(
  inputs: DriveInput[],
): AsyncGenerator<{ input: DriveInput; frame: Frame }> {
  const cursors = inputs.map((input) => new Cursor(input));
  try {
    for (const cursor of cursors) await cursor.advance();
    const clocked = cursors.filter(({ input, frame }) => frame && !input.recording.isTimeRelative);
    const start = clocked.length > 0 ? Math.min(...clocked.map(({ time }) => time)) : 0;
    for (const cursor of cursors)
      cursor.offset = cursor.input.timeOffset + (cursor.input.recording.isTimeRelative ? start : 0);
    for (;;) {
      // On a tie the first input goes last, so that its frames see all others of the same instant.
      const cursor = cursors.reduce((earliest, other) => (other.rank <= earliest.rank ? other : earliest));
      const { frame, input } = cursor;
      if (!frame) return;
      frame.hostTime = cursor.time;
      yield { input, frame };
      await cursor.advance();
    }
  } finally {
    for (const cursor of cursors) await cursor.close();
  }
}

/** The same frames, each after the measurements up to its time. */
export async function* eventsInOrder(
  inputs: DriveInput[],
  series: MeasurementSeries[],
): AsyncGenerator<DriveEvent> {
  const measurements = series
    .flatMap(({ id, samples }) => samples.map((measurement) => ({ id, measurement })))
    .sort((a, b) => a.measurement.time - b.measurement.time);
  let next = 0;
  for await (const event of framesInOrder(inputs)) {
    while (measurements[next]?.measurement.time <= event.frame.hostTime) yield measurements[next++];
    yield event;
  }
}

import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { now } from '../../core/clock.js';
import { inFile } from '../../core/errors.js';
import type { Warnings } from '../../core/warnings.js';
import type { Config } from '../../pipeline/config/schema.js';
import type { ClockOptions } from '../../sensors/host-time.js';
import { clockOf } from '../../sensors/makes.js';
import type { TransportSink } from '../../sensors/transport/transport.js';
import type { SensorSetup } from '../sensor-setup.js';
import type { Service } from '../service.js';
import type { RecordedDrive } from './recorded-drive.js';

/** Playback starts after this delay, to give clients time to connect. */
const HEAD_START_SECONDS = 1;
/**
 * A player that lags yields to the event loop after this many events, so that the server can still answer.
 */
const EVENTS_PER_YIELD = 100;

/** Plays a recording to the service in real time. No frame is dropped, so the results are always the same. */
export class Player {
  readonly setups: SensorSetup[];
  readonly #drive: RecordedDrive;
  readonly #sinks = new Map<string, TransportSink>();
  /** When the event that is being played, or waited for, is due. */
  #due = Number.POSITIVE_INFINITY;

  constructor(drive: RecordedDrive, config: Config) {
    this.#drive = drive;
    this.setups = Object.entries(config.sensors).map(([id, sensor]) => ({
      id,
      sensor: { ...sensor },
      transport: {
        address: 'the recording',
        isRecorded: true,
        open: async (sink) => void this.#sinks.set(id, sink),
        close: async () => {},
      },
    }));
  }

  /** The present, unless the player lags: a slow computer must not turn the results stale. */
  clock(): number {
    return Math.min(now(), this.#due);
  }

  /** Returns at the end, or soon after `signal`. */
  async play(service: Service, warnings: Warnings, signal: AbortSignal): Promise<void> {
    let shift: number | undefined;
    let events = 0;
    const feeds = [...service.sensors.values()].flatMap(({ input }) => ('feed' in input ? [input.feed] : []));
    for await (const { id, time, isDescription, data } of this.#drive.events(warnings)) {
      shift ??= this.#shiftFrom(time);
      this.#due = time + shift;
      const wait = this.#due - now();
      if (wait > 0.002) await sleep(1000 * wait, undefined, { signal }).catch(() => {});
      else if (++events % EVENTS_PER_YIELD === 0) await setImmediate();
      if (signal.aborted) return;
      for (const feed of feeds) if (feed.hasFallenSilent(this.#due)) feed.flush();
      const sink = this.#sinks.get(id);
      if (isDescription)
        inFile(this.#drive.paths[0], () => sink?.onDescription(Buffer.from(data).toString()));
      else sink?.onBytes(data, this.#due);
      await service.idle();
    }
    for (const feed of feeds) feed.flush();
    await service.idle();
    this.#due = Number.POSITIVE_INFINITY;
  }

  /**
   * Finds the shift from recorded time to the present. It is whole seconds, so that every time rounds as it
   * did live.
   */
  #shiftFrom(firstTime: number): number {
    const shift = Math.ceil(now() + HEAD_START_SECONDS - firstTime);
    for (const { sensor } of this.setups) {
      const clock: ClockOptions & { type: string } = sensor;
      if (clockOf(clock) === 'sensor') clock.clockOffset = (clock.clockOffset ?? 0) + shift;
    }
    return shift;
  }
}

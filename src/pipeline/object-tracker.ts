import { isDeepStrictEqual } from 'node:util';
import type { Frame } from '../core/frame.js';
import { createTracker, type TrackerEngine } from './engine/addon.js';
import type { TrackingOptions } from './engine/options.js';
import type { FrameResult, Motion, NamedSource, TrackerSettings, TrackTable } from './engine/types.js';

/** Object tracking: one set of tracks from all sensors' frames. All times are on one clock. */
export class ObjectTracker {
  readonly #ids: string[];
  readonly #engine: TrackerEngine;
  #settings: TrackerSettings;
  #table: TrackTable['table'] = new Float64Array();

  constructor(sources: NamedSource[], tracking: TrackingOptions = {}) {
    this.#ids = sources.map(({ id }) => id);
    this.#settings = { sources, tracking };
    this.#engine = createTracker(this.#settings);
  }

  /** For the same sensors. It does nothing unless their settings or the options have changed. */
  configure(sources: NamedSource[], tracking: TrackingOptions = {}): void {
    if (isDeepStrictEqual({ sources, tracking }, this.#settings)) return;
    this.#settings = { sources, tracking };
    void this.#engine.configure(this.#settings);
  }

  /** Gives the tracks at `time`, which is that of the frame and of `vehicle`. The frame is borrowed. */
  async add(
    id: string,
    { frame, result, time }: { frame: Frame; result: FrameResult; time: number },
    vehicle: Motion,
  ): Promise<TrackTable> {
    const tracks = await this.#engine.process({
      source: this.#ids.indexOf(id),
      time,
      frame,
      obstacles: result.obstacles?.table,
      valid: vehicle.valid,
      position: vehicle.pose.position,
      orientation: vehicle.pose.orientation,
      twist: [...vehicle.velocity.linear, ...vehicle.velocity.angular],
    });
    this.#table = tracks.table;
    return tracks;
  }

  /** The last tracks, for a frame that is left out. None of its obstacles belongs to one. */
  held(): TrackTable {
    return { table: this.#table, trackOfObstacle: new Uint32Array(), computeMs: 0 };
  }

  close(): void {
    this.#engine.close();
  }
}

import type { Frame } from '../core/frame.js';
import { createTracker, type TrackerEngine } from '../engine/addon.js';
import type { TrackingOptions } from '../engine/options.js';
import type { FrameResult, Motion, TrackTable } from '../engine/types.js';
import type { NamedSource } from './vehicle-state.js';

/** One set of tracks from all sensors' frames. All times are on one clock. */
export class ObjectTracker {
  readonly #ids: string[];
  readonly #engine: TrackerEngine;

  constructor(sources: NamedSource[], tracking: TrackingOptions = {}) {
    this.#ids = sources.map(({ id }) => id);
    this.#engine = createTracker({ sources, tracking });
  }

  /** Gives the tracks at `time`, which is the frame's. `vehicle` may be a little newer. The frame is borrowed. */
  add(
    id: string,
    { frame, result, time }: { frame: Frame; result: FrameResult; time: number },
    vehicle: Motion & { time?: number },
  ): Promise<TrackTable> {
    return this.#engine.process({
      source: this.#ids.indexOf(id),
      time,
      frame,
      obstacles: result.obstacles?.table,
      valid: vehicle.valid,
      position: vehicle.pose.position,
      orientation: vehicle.pose.orientation,
      twist: [...vehicle.velocity.linear, ...vehicle.velocity.angular],
      lateness: (vehicle.time ?? time) - time,
    });
  }

  close(): void {
    this.#engine.close();
  }
}

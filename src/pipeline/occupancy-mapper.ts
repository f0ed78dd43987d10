import { isDeepStrictEqual } from 'node:util';
import type { Frame } from '../core/frame.js';
import { compose, type Mount, poseOfMount, type Vector3 } from '../core/pose.js';
import { type OccupancyEngine, withCheckedSettings } from './engine/addon.js';
import type { OccupancyOptions } from './engine/options.js';
import { movingObstacles } from './engine/tables.js';
import type { FrameResult, Motion, OccupancyCells, TrackTable } from './engine/types.js';

/** The occupancy grid after a scan. It lies along the axes of the frame that the vehicle's poses are in. */
export interface Occupancy extends Omit<OccupancyCells, 'corner'> {
  /** False if the vehicle's state is not, or the scan shows no ground. */
  valid: boolean;
  /** The least corner of the first cell, at the height of the ground under the vehicle. */
  corner: Vector3;
}

export interface TrackedScan {
  id: string;
  mount?: Mount;
  frame: Frame;
  /** On the clock that all sensors share. */
  time: number;
  result: FrameResult;
  tracks: TrackTable;
}

/** After this long without a valid pose, what the grid remembers may be anywhere. */
const MAX_BLIND_SECONDS = 1;

/** Throws a UsageError if the options contradict each other. */
export function createOccupancyEngine(occupancy: OccupancyOptions): OccupancyEngine {
  return withCheckedSettings((addon) => new addon.OccupancyEngine({ occupancy }));
}

/** Occupancy mapping: one grid from the scans of all lidars. */
export class OccupancyMapper {
  readonly #ids: string[];
  #options: OccupancyOptions;
  #engine: OccupancyEngine | undefined;
  #lastValidTime: number | undefined;

  constructor(lidarIds: string[], options: OccupancyOptions = {}) {
    this.#ids = lidarIds;
    this.#options = options;
    this.#start();
  }

  /** The grid starts afresh if the options have changed. */
  configure(options: OccupancyOptions = {}): void {
    if (isDeepStrictEqual(options, this.#options)) return;
    this.#options = options;
    this.close();
    this.#start();
  }

  /** Undefined for a radar's frame, or if the grid is off. The frame is borrowed. */
  async add(
    { id, mount, frame, time, result: { ground }, tracks }: TrackedScan,
    vehicle: Motion,
  ): Promise<Occupancy | undefined> {
    if (!this.#engine || !ground) return undefined;
    this.#lastValidTime ??= time;
    const forget = Math.abs(time - this.#lastValidTime) > MAX_BLIND_SECONDS;
    if (vehicle.valid) this.#lastValidTime = time;
    const { position, orientation } = vehicle.pose;
    const sensorHeight = ground.sensorHeight ?? 0;
    const { corner, ...cells } = await this.#engine.process({
      source: this.#ids.indexOf(id),
      time,
      frame,
      mount,
      position,
      orientation,
      twist: [...vehicle.velocity.linear, ...vehicle.velocity.angular],
      sensorHeight,
      obstacleMoves: movingObstacles(tracks),
      forget,
    });
    const floor = compose(vehicle.pose, poseOfMount(mount)).position[2] - sensorHeight;
    return { ...cells, valid: vehicle.valid && ground.groundPoints > 0, corner: [...corner, floor] };
  }

  close(): void {
    this.#engine?.close();
  }

  #start(): void {
    const isOn = this.#ids.length > 0 && this.#options.enabled !== false;
    this.#engine = isOn ? createOccupancyEngine(this.#options) : undefined;
  }
}

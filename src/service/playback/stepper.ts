import { InputError } from '../../core/errors.js';
import { FileInput } from '../file-input.js';
import type { Service } from '../service.js';
import type { StampedPose, Trajectory } from '../trajectory.js';
import type { SeekableFrameReader, Step } from './seekable-reader.js';

/** A seek replays this many steps first, enough for odometry to settle and for tracks to be confirmed. */
export const WARM_UP_STEPS = 15;

/** Feeds a recording's steps to a service, one by one or by jumping to a step that it has already reached. */
export class PlaybackStepper {
  /** The last step that was played. */
  step = -1;
  time = 0;
  /** The farthest step whose poses are known. */
  reached = -1;
  readonly #reader: SeekableFrameReader;
  /** Each trajectory's poses, indexed by step. */
  readonly #poses = new Map<Trajectory, (StampedPose | undefined)[]>();
  /** The poses up to this step were made with other parameters. */
  #tunedAt = -1;

  constructor(reader: SeekableFrameReader) {
    this.#reader = reader;
  }

  /** Returns undefined at the end, or at a fault in a file, which the frame index reports. */
  async read(step: number, signal: AbortSignal): Promise<Step | undefined> {
    try {
      return await this.#reader.read(step, signal);
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }

  async playNext(service: Service, next: Step): Promise<void> {
    await this.#feed(service, next);
    this.step++;
    this.reached = Math.max(this.reached, this.step);
    this.#remember(service, this.step);
  }

  /**
   * Seeks to `step`: a warm-up recomputes the results, and the trajectories continue from the known poses.
   */
  async jump(service: Service, step: number, signal: AbortSignal): Promise<void> {
    const from = Math.max(step - WARM_UP_STEPS, 0);
    await service.restart(async () => {
      for (let next = from; next <= step; next++) {
        await this.#feed(service, await this.read(next, signal));
        if (from === 0) this.#remember(service, next);
      }
      for (const [trajectory, poses] of from > 0 ? this.#poses : [])
        trajectory.continueFrom(poses.slice(0, step + 1).filter((pose) => pose !== undefined));
    });
    this.step = step;
    if (step >= this.#tunedAt) return;
    this.reached = step;
    this.#tunedAt = from === 0 ? -1 : step;
  }

  /** Invalidates the poses after the current step, since the parameters have changed. */
  forgetAhead(): void {
    this.reached = this.#tunedAt = this.step;
  }

  close(): Promise<void> {
    return this.#reader.close();
  }

  async #feed(service: Service, step: Step | undefined): Promise<void> {
    for (const event of step?.events ?? []) {
      if ('measurement' in event) {
        await service.estimator.addMeasurement(event.id, event.measurement);
        continue;
      }
      const input = service.sensors.get(event.id)?.input;
      this.time = event.hostTime;
      if (input instanceof FileInput) input.push(this.#reader.frameOf(event));
      await service.idle();
    }
  }

  #remember(service: Service, step: number): void {
    const ofSensors = [...service.sensors.values()].map(({ trajectory }) => trajectory);
    for (const trajectory of [service.vehicleTrajectory, ...ofSensors]) {
      const poses = this.#poses.get(trajectory) ?? [];
      [poses[step]] = trajectory.poses(Number.NEGATIVE_INFINITY, 1);
      this.#poses.set(trajectory, poses);
    }
  }
}

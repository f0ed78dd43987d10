import { UsageError } from '../core/errors.js';
import { between, type Mount, type Pose } from '../core/pose.js';
import type { FusionOptions } from '../engine/options.js';
import type { GyroSample } from '../formats/gyro-csv.js';
import { type NamedSource, type VehicleMotion, VehicleState } from '../pipeline/vehicle-state.js';
import type { BatchInput, ReplayedFrame } from './replay.js';

export interface GyroInput {
  samples: GyroSample[];
  mount?: Mount;
}

export const GYRO_ID = 'gyro';

/** The vehicle's state through a recorded drive, at the frames of the first input. */
export class FusedDrive {
  readonly #vehicle: VehicleState;
  readonly #lead: BatchInput;
  readonly #gyro: GyroSample[];
  #nextGyro = 0;
  #origin: Pose | undefined;

  constructor(inputs: BatchInput[], gyro: GyroInput | undefined, fusion: FusionOptions | undefined) {
    const unmounted = inputs.find(({ settings }) => !settings.mount);
    if (inputs.length > 1 && unmounted) {
      throw new UsageError(
        `expected a mount for each of several inputs, got none for ${unmounted.id}. Give --mount or --sensor once per input, in their order.`,
      );
    }
    const sources: NamedSource[] = inputs.map(({ id, recording, settings }) => ({
      id,
      kind: recording.kind,
      ...settings,
    }));
    if (gyro) sources.push({ id: GYRO_ID, kind: 'gyro', mount: gyro.mount });
    this.#vehicle = new VehicleState(sources, fusion);
    this.#lead = inputs[0];
    this.#gyro = gyro?.samples ?? [];
  }

  /** Returns the state only for a frame of the first input. `computeMs` covers the gyro's samples too. */
  async add({ input, frame, result }: ReplayedFrame): Promise<{ motion?: VehicleMotion; computeMs: number }> {
    let computeMs = 0;
    for (; this.#gyro[this.#nextGyro]?.time <= frame.time; this.#nextGyro++) {
      const { time, rate } = this.#gyro[this.#nextGyro];
      computeMs += (await this.#vehicle.addGyro(GYRO_ID, time, rate))?.computeMs ?? 0;
    }
    const motion =
      result.odometry && (await this.#vehicle.addOdometry(input.id, frame.time, result.odometry));
    computeMs += motion?.computeMs ?? 0;
    if (!motion || input !== this.#lead) return { computeMs };
    this.#origin ??= motion.pose;
    return {
      motion: { ...motion, pose: { ...motion.pose, ...between(this.#origin, motion.pose) } },
      computeMs,
    };
  }

  close(): void {
    this.#vehicle.close();
  }
}

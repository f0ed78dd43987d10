import type { DriveStep } from '../../../pipeline/drive.js';
import type { Motion } from '../../../pipeline/engine/types.js';
import type { DriveInput } from '../../../pipeline/input-order.js';
import { MotionHistory } from './history.js';

export interface InputLog {
  frames: number;
  points: number;
  /** Absent if the ground stage did not run. */
  groundPoints?: number;
  motion: MotionHistory;
}

/** What the report shows of a drive, beyond its summary. */
export class DriveLog {
  /** The fused state, or that of the only input. */
  readonly vehicle = new MotionHistory();
  readonly inputs: Map<DriveInput, InputLog>;
  start = Number.POSITIVE_INFINITY;
  end = Number.NEGATIVE_INFINITY;

  constructor(inputs: DriveInput[]) {
    this.inputs = new Map(
      inputs.map((input) => [input, { frames: 0, points: 0, motion: new MotionHistory() }]),
    );
  }

  add({ input, frame, time, result }: DriveStep, vehicle: Motion | undefined): void {
    const log = this.inputs.get(input);
    if (!log) return;
    log.frames++;
    log.points += frame.count;
    if (result.ground) log.groundPoints = (log.groundPoints ?? 0) + result.ground.groundPoints;
    if (result.odometry) log.motion.add(time, result.odometry);
    if (vehicle) this.vehicle.add(time, vehicle);
    this.start = Math.min(this.start, time);
    this.end = Math.max(this.end, time);
  }
}

import { median, quantile } from '../../core/statistics.js';
import type { Warning } from '../../core/warnings.js';
import type { Motion } from '../../pipeline/engine/types.js';

const SUMMARY_VERSION = 1;

export interface Summary {
  version: number;
  frames: number;
  /** Absent if odometry did not run. */
  validFrames?: number;
  distance?: number;
  stages: Record<string, { medianMs: number; p99Ms: number }>;
  warnings: Warning[];
}

const rounded = (value: number): number => Number(value.toFixed(4));

/** Gathers what summary.json says. */
export class SummaryBuilder {
  frames = 0;
  readonly #stageMs = new Map<string, number[]>();
  #odometry: { validFrames: number; distance: number } | undefined;
  #lastPosition: number[] | undefined;

  addTime(stage: string, milliseconds: number | undefined): void {
    if (milliseconds === undefined) return;
    const times = this.#stageMs.get(stage) ?? [];
    times.push(milliseconds);
    this.#stageMs.set(stage, times);
  }

  addMotion({ valid, pose: { position } }: Motion): void {
    const last = this.#lastPosition ?? position;
    this.#odometry ??= { validFrames: 0, distance: 0 };
    this.#odometry.validFrames += Number(valid);
    this.#odometry.distance += Math.hypot(...position.map((value, axis) => value - last[axis]));
    this.#lastPosition = position;
  }

  summarize(warnings: Warning[]): Summary {
    const stages = [...this.#stageMs].map(([stage, times]) => [
      stage,
      { medianMs: rounded(median(times)), p99Ms: rounded(quantile(times, 0.99)) },
    ]);
    const odometry = this.#odometry && { ...this.#odometry, distance: rounded(this.#odometry.distance) };
    return {
      version: SUMMARY_VERSION,
      frames: this.frames,
      ...odometry,
      stages: Object.fromEntries(stages),
      warnings,
    };
  }
}

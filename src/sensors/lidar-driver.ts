import type { SensorStatus } from '../core/sensor-status.js';
import type { LidarControl, Visit } from './lidar-control.js';
import type { DesiredState, Driver } from './supervisor.js';

/** How often a lidar is polled while all is well. */
const SLOW_POLL_MS = 5000;
/** How often a lidar is polled while it is silent or has changed. */
const FAST_POLL_MS = 1000;
const SILENT_AFTER_SECONDS = 0.5;

/** Polls a lidar's web server, since a power cut or another program can change its settings. */
export class LidarDriver implements Driver<object> {
  /** The settings that differed at the last visit. */
  changes: string[] = [];
  readonly #control: LidarControl;
  readonly #place: Omit<Visit, 'desired' | 'signal'>;
  #lastVisit = 0;

  constructor(control: LidarControl, place: Omit<Visit, 'desired' | 'signal'>) {
    this.#control = control;
    this.#place = place;
  }

  get status(): SensorStatus {
    return this.#control.status;
  }

  validate(settings: object): void {
    this.#control.validate(settings);
  }

  async establish(desired: DesiredState<object>, signal: AbortSignal): Promise<void> {
    this.changes = await this.#control.reconcile({ ...this.#place, desired, signal });
    this.#lastVisit = performance.now();
  }

  async check(desired: DesiredState<object>, silentSeconds: number, signal: AbortSignal): Promise<void> {
    const isUrgent = this.#control.isStale || (desired.isRunning && silentSeconds > SILENT_AFTER_SECONDS);
    if (performance.now() - this.#lastVisit < (isUrgent ? FAST_POLL_MS : SLOW_POLL_MS)) return;
    await this.establish(desired, signal);
    if (this.changes.length === 0 || this.#place.isDryRun) return;
    this.#place.sink.warnings.add(
      'settings-changed',
      `the lidar lost its ${this.changes.join(' and ')}, now set again. It has restarted, or another program, such as a viewer, controls it too.`,
    );
  }

  async release(): Promise<void> {}
}

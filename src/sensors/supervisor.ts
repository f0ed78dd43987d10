import { InputError, messageOf } from '../core/errors.js';
import type { SensorStatus } from '../core/sensor-status.js';
import type { SensorControl } from './transport/transport.js';

/** How the user wants a sensor to be. */
export interface DesiredState<Settings> {
  isRunning: boolean;
  settings: Settings;
}

/** One make's way to reach a sensor. Faults are thrown as InputErrors that say what to do. */
export interface Driver<Settings> {
  readonly status: SensorStatus;
  /** Throws a UsageError for settings that the sensor does not support. */
  validate(settings: object): void;
  /** Connects if necessary, and brings the sensor into the desired state. */
  establish(desired: DesiredState<Settings>, signal: AbortSignal): Promise<void>;
  /**
   * Throws if the sensor has to be established again. `silentSeconds` never reaches back before `establish`.
   */
  check(desired: DesiredState<Settings>, silentSeconds: number, signal: AbortSignal): Promise<void>;
  /** Lets go of the connection, after a fault or at the end. */
  release(): Promise<void>;
}

interface Request<Settings> {
  change(desired: DesiredState<Settings>): DesiredState<Settings>;
  resolve(): void;
  reject(error: unknown): void;
}

const CHECK_MS = 100;
const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 5000;

/** Keeps a sensor in the desired state while the service runs, through unplugging, silence and power cuts. */
export class Supervisor<Settings extends object> implements SensorControl {
  readonly #driver: Driver<Settings>;
  readonly #closing = new AbortController();
  readonly #requests: Request<Settings>[] = [];
  #desired: DesiredState<Settings>;
  #retryMs = FIRST_RETRY_MS;
  #lastHeard = 0;
  #wake: (() => void) | undefined;
  #running: Promise<void> | undefined;

  constructor(driver: Driver<Settings>, settings: Settings) {
    this.#driver = driver;
    this.#desired = { isRunning: true, settings };
  }

  get status(): SensorStatus {
    return this.#driver.status;
  }

  get isRunning(): boolean {
    return this.#desired.isRunning;
  }

  /** `onFault` is called after each attempt, with the reason for its failure or with undefined on success. */
  start(onFault: (message: string | undefined) => void): void {
    this.#running = this.#keepEstablished(onFault);
  }

  /** Call it whenever the sensor's bytes arrive. */
  noteBytes(): void {
    this.#lastHeard = performance.now();
  }

  setRunning(isRunning: boolean): Promise<void> {
    return this.#request((desired) => ({ ...desired, isRunning }));
  }

  async reconfigure(settings: object): Promise<void> {
    this.#driver.validate(settings);
    await this.#request((desired) => ({ ...desired, settings: { ...desired.settings, ...settings } }));
  }

  async close(): Promise<void> {
    this.#closing.abort(new InputError('the service is stopping.'));
    this.#wake?.();
    await this.#running;
    for (const { reject } of this.#requests.splice(0)) reject(this.#closing.signal.reason);
  }

  #request(change: Request<Settings>['change']): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#closing.signal.throwIfAborted();
      this.#requests.push({ change, resolve, reject });
      this.#wake?.();
    });
  }

  async #keepEstablished(onFault: (message: string | undefined) => void): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      const request = this.#requests.shift();
      try {
        // A change that fails is forgotten, so the next try puts the sensor back as it was.
        const desired = request?.change(this.#desired) ?? this.#desired;
        await this.#driver.establish(desired, signal);
        this.#desired = desired;
        onFault(undefined);
        request?.resolve();
        await this.#watch(signal);
      } catch (error) {
        request?.reject(error);
        if (!signal.aborted) onFault(messageOf(error));
        await this.#driver.release();
        await this.#pause(this.#retryMs);
        this.#retryMs = Math.min(2 * this.#retryMs, LONGEST_RETRY_MS);
      }
    }
    await this.#driver.release();
  }

  /** Checks the sensor periodically, until a request comes or the supervisor closes. */
  async #watch(signal: AbortSignal): Promise<void> {
    const since = performance.now();
    while (await this.#pause(CHECK_MS)) {
      if (this.#lastHeard > since) this.#retryMs = FIRST_RETRY_MS;
      const silentSeconds = (performance.now() - Math.max(this.#lastHeard, since)) / 1000;
      await this.#driver.check(this.#desired, silentSeconds, signal);
    }
  }

  /** Sleeps, and returns false if a request or closing cut the sleep short. */
  async #pause(milliseconds: number): Promise<boolean> {
    const isInterrupted = (): boolean => this.#requests.length > 0 || this.#closing.signal.aborted;
    if (isInterrupted()) return false;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, milliseconds);
      this.#wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
    return !isInterrupted();
  }
}

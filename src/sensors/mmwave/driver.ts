import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf, quote } from '../../core/errors.js';
import type { SensorStatus } from '../../core/sensor-status.js';
import type { Warnings } from '../../core/warnings.js';
import type { DesiredState, Driver } from '../supervisor.js';
import { type BoardIdentity, DATA_BAUD, type RadarCfg } from './cfg.js';
import { CommandLine } from './command-line.js';
import { checkSettings, type RadarControl, type RadarSettings, statusOf } from './control.js';
import { linkFault, MOST_POINTS, matrixFault } from './firmware-limits.js';
import { resetNeeded } from './identity.js';
import type { BoardPorts } from './ports.js';

export interface DriverListener {
  onDescription(text: string): void;
  warn: Warnings['add'];
}

const LEAST_SILENCE_SECONDS = 1;
const SILENT_FRAMES = 4;
const POLL_MS = 10;

const silenceLimit = ({ isTriggered, frameSeconds = 1 }: RadarCfg): number =>
  isTriggered ? Number.POSITIVE_INFINITY : Math.max(LEAST_SILENCE_SECONDS, SILENT_FRAMES * frameSeconds);

/** Makes a TI board run the requested .cfg, or stop. */
export class MmwaveDriver implements Driver<RadarSettings> {
  readonly #control: RadarControl;
  readonly #ports: BoardPorts;
  readonly #listener: DriverListener;
  #line: CommandLine | undefined;
  #signal: AbortSignal | undefined;
  #board: BoardIdentity = {};
  #name: string;
  #described: RadarCfg;
  /** The .cfg that the board has run since its last reset, as far as is known. */
  #started: RadarCfg | undefined;
  /** The board's state, as seen over the ports that are open now. */
  #state: 'unknown' | 'starting' | 'running' | 'stopped' = 'unknown';
  /** Kept for later reports, since a board that hangs says why only once. */
  #lastFailure: string | undefined;

  constructor(control: RadarControl, ports: BoardPorts, listener: DriverListener) {
    checkSettings({ cfg: control.cfg }, control);
    this.#control = control;
    this.#ports = ports;
    this.#listener = listener;
    this.#name = control.cfg;
    this.#described = control.cfgs[control.cfg];
  }

  get status(): SensorStatus {
    return statusOf(this.#board, this.#name, this.#control);
  }

  validate(settings: object): void {
    const next = checkSettings(settings, this.#control);
    // Rejecting the change here, before the board is stopped, keeps the frames coming.
    if (next && this.#state === 'running') this.#checkForThisBoard(next);
  }

  async establish({ isRunning, settings }: DesiredState<RadarSettings>, signal: AbortSignal): Promise<void> {
    this.#signal = signal;
    const cfg = this.#control.cfgs[settings.cfg];
    const line = this.#line ?? (await this.#connect(signal));
    if (line.hasRebooted) {
      this.#started = undefined;
      this.#state = 'unknown';
    }
    if (!isRunning) {
      await line.stop(this.#started ?? cfg);
      if (this.#state === 'running') this.#state = 'stopped';
    } else if (this.#state !== 'running' || cfg !== this.#started) {
      await this.#start(line, cfg);
      await this.#awaitFrames(cfg, signal);
    }
    this.#name = settings.cfg;
  }

  async check({ isRunning, settings }: DesiredState<RadarSettings>, silentSeconds: number): Promise<void> {
    this.#ports.checkAlive();
    if (!isRunning) return;
    if (this.#line?.hasRebooted) throw new InputError('the board has restarted. Check its power supply.');
    if (silentSeconds > silenceLimit(this.#control.cfgs[settings.cfg]))
      throw this.#silence("has fallen silent. Check the board's power supply and cable");
  }

  async release(): Promise<void> {
    const ports = this.#ports;
    const isStarted = this.#state === 'starting' || this.#state === 'running';
    if (this.#signal?.aborted && isStarted) await this.#line?.stopInHaste(this.#described);
    if (ports.lostPath || this.#line?.hasRebooted) this.#started = undefined;
    this.#line = undefined;
    this.#state = 'unknown';
    await ports.close();
  }

  async #connect(signal: AbortSignal): Promise<CommandLine> {
    const { port, baud, cfgs } = this.#control;
    const ports = this.#ports;
    await ports.openData();
    const line = new CommandLine(await ports.openCommand(port, baud), signal);
    // A board with one port stays at the rate that an earlier run has set.
    const earlierBauds = ports.isShared ? Object.values(cfgs).map(({ dataBaud }) => dataBaud ?? baud) : [];
    for (const rate of new Set([baud, ...earlierBauds])) {
      await ports.setCommandBaud(rate);
      if (!(await line.greet())) continue;
      this.#line = line;
      this.#board = line.board;
      this.#lastFailure = undefined;
      return line;
    }
    throw new InputError(
      this.#lastFailure
        ? `${this.#lastFailure} The board has not answered since, and needs a reset.`
        : `the board did not answer on ${port}. Check that commandPort is its first port and dataPort its second, and that it is not in flashing mode. Then reset it.`,
    );
  }

  async #start(line: CommandLine, cfg: RadarCfg): Promise<void> {
    const ports = this.#ports;
    const { warn } = this.#listener;
    if (this.#state === 'stopped' && cfg === this.#started) {
      this.#state = 'starting';
      ports.hasHadData = false;
      if (await line.resume()) return;
      await line.greet();
    }
    const { isFresh, dataBaud } = await line.queryStatus();
    if (isFresh) this.#started = undefined;
    this.#checkForThisBoard(cfg);
    const shortfall = !cfg.isLowPower && linkFault(cfg, cfg.dataBaud ?? dataBaud ?? DATA_BAUD, MOST_POINTS);
    if (shortfall) warn('link-margin', shortfall);
    let hasTriedStart = false;
    const onStarting = async (): Promise<void> => {
      await ports.followDataBaud(cfg.dataBaud ?? dataBaud);
      if (cfg.text !== this.#described.text) this.#listener.onDescription(cfg.text);
      this.#described = cfg;
      this.#state = 'starting';
      hasTriedStart = true;
      ports.hasHadData = false;
    };
    try {
      await line.configure(cfg, { warn, onStarting, onBaud: (baud) => ports.setCommandBaud(baud) });
    } catch (error) {
      if (hasTriedStart && !ports.lostPath) this.#lastFailure = messageOf(error);
      throw error;
    }
    this.#started = cfg;
  }

  /** A start counts as successful only once frames arrive. */
  async #awaitFrames(cfg: RadarCfg, signal: AbortSignal): Promise<void> {
    const ports = this.#ports;
    const deadline = performance.now() + 2000 * silenceLimit(cfg);
    while (!cfg.isTriggered && !ports.hasHadData) {
      signal.throwIfAborted();
      ports.checkAlive();
      if (performance.now() > deadline)
        throw this.#silence(
          "is silent, though the board took its .cfg. Check that it is the board's second port; an xWRL6432 has one port for both",
        );
      await sleep(POLL_MS);
    }
    this.#state = 'running';
  }

  /** A .cfg that would hang the board is never sent. */
  #checkForThisBoard(next: RadarCfg): void {
    const reason = matrixFault(next, this.#board) ?? (this.#started && resetNeeded(this.#started, next));
    if (reason) throw new InputError(reason);
  }

  #silence(explanation: string): InputError {
    const words = this.#line?.lastWords;
    if (!words) return new InputError(`${this.#ports.dataPath} ${explanation}.`);
    this.#lastFailure = `the firmware crashed (${quote(words)}), as it does when a frame is not out before the next. Lengthen the frame period, or send less with guiMonitor.`;
    return new InputError(this.#lastFailure);
  }
}

import { InputError, quote } from '../../core/errors.js';
import type { Warnings } from '../../core/warnings.js';
import type { BoardIdentity, RadarCfg } from './cfg.js';
import { nameOf } from './cfg-text.js';
import type { CliSession } from './cli-session.js';
import { describeBoard, isForOtherBoard, releaseOf } from './identity.js';
import { fieldOf, type Reply } from './reply.js';
import {
  explainFailure,
  isDispensable,
  NO_CALIBRATION,
  type Step,
  scriptFor,
  stopCommand,
} from './script.js';

export interface BoardEvents {
  /** Called before sensorStart goes out, as the first frame may come before its reply. */
  onStarting(): Promise<void>;
  /** The board's command port has changed its rate. */
  onBaud(baud: number): Promise<void>;
  warn: Warnings['add'];
}

/** The timeout for lines that may get no reply at all. */
const SHORT_TIMEOUT_MS = 300;
const LOST_BYTES: Reply['verdict'][] = ['garbled', 'silent', 'unclear'];
/** The first SDK release that has queryDemoStatus. */
const STATUS_RELEASE = 3.04;

/** What can be asked of a board over one open command port. */
export class CommandLine {
  board: BoardIdentity = {};
  readonly #dialogue: CliSession;
  readonly #signal: AbortSignal;

  constructor(dialogue: CliSession, signal: AbortSignal) {
    this.#dialogue = dialogue;
    this.#signal = signal;
  }

  get hasRebooted(): boolean {
    return /\*{10}/.test(this.#dialogue.unasked);
  }

  get lastWords(): string | undefined {
    return /Exception[ -~]*/.exec(this.#dialogue.unasked)?.[0];
  }

  /** Asks the board to identify itself. Returns false if no reply looks like a board's. */
  async greet(): Promise<boolean> {
    for (let tries = 1; ; tries++) {
      // After power-up the board often holds junk, which spoils the first line that it gets.
      const prompt = await this.#ask('', SHORT_TIMEOUT_MS);
      const reply = await this.#ask('version');
      if (!LOST_BYTES.includes(reply.verdict)) {
        this.board = { platform: fieldOf(reply, 'Platform'), sdk: fieldOf(reply, 'mmWave SDK Version') };
        return reply.verdict !== 'crashed';
      }
      const isDead = prompt.verdict === 'silent' && reply.verdict === 'silent';
      if (isDead || (tries > 1 && !this.#dialogue.slowDown())) return reply.hasEcho && reply.lines.length > 0;
    }
  }

  /** Asks for the sensor's state and data rate. The result is empty on firmware without queryDemoStatus. */
  async queryStatus(): Promise<{ isFresh?: boolean; dataBaud?: number }> {
    if (!(releaseOf(this.board) >= STATUS_RELEASE && releaseOf(this.board) < 5)) return {};
    const reply = await this.#ask('queryDemoStatus');
    const state = fieldOf(reply, 'Sensor State');
    return {
      isFresh: state === undefined ? undefined : state === '0',
      dataBaud: Number(fieldOf(reply, 'Data port baud rate')) || undefined,
    };
  }

  /** Sends the .cfg, and stops at the first line that the board rejects. */
  async configure(cfg: RadarCfg, events: BoardEvents): Promise<void> {
    if (isForOtherBoard(cfg, this.board)) {
      events.warn(
        'other-board',
        `expected ${describeBoard(cfg.madeFor)}, which the .cfg is made for, got ${describeBoard(this.board)}. Use a .cfg made for this board and its SDK version.`,
      );
    }
    await this.#run(scriptFor(cfg, this.board), cfg, events);
  }

  stop(cfg: RadarCfg): Promise<void> {
    return this.#run([{ text: stopCommand(cfg, this.board) }], cfg);
  }

  /** Starts a stopped board with the configuration that it has. False if it cannot. */
  async resume(): Promise<boolean> {
    return Math.floor(releaseOf(this.board)) === 3 && (await this.#ask('sensorStart 0')).verdict === 'done';
  }

  /** Stops the board quickly at shutdown. It tries twice, since the board may still be busy with a line. */
  async stopInHaste(cfg: RadarCfg): Promise<void> {
    for (let tries = 0; tries < 2; tries++) {
      const signal = AbortSignal.timeout(SHORT_TIMEOUT_MS);
      const reply = await this.#dialogue.ask(stopCommand(cfg, this.board), signal).catch(() => undefined);
      if (reply?.verdict === 'done') return;
    }
  }

  /** A line that lost bytes may have set something else, so the whole script is then resent more slowly. */
  async #run(steps: Step[], cfg: RadarCfg, events?: BoardEvents): Promise<void> {
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index];
      const reply = await this.#send(step, events);
      const isDropped = reply.verdict === 'unknown' && isDispensable(step);
      if (events) this.#warnOfChange(step, reply, events);
      if (reply.verdict === 'done' || isDropped) continue;
      const mayRetry = LOST_BYTES.includes(reply.verdict) && this.#dialogue.slowDown();
      if (!mayRetry || !(await this.greet()))
        throw new InputError(explainFailure(step, reply, cfg, this.board));
      index = -1;
    }
  }

  async #send({ text }: Step, events?: BoardEvents): Promise<Reply> {
    if (nameOf(text) === 'sensorStart') await events?.onStarting();
    if (nameOf(text) !== 'baudRate') return this.#ask(text);
    // The reply comes at the new rate, so only a refusal can be read.
    const reply = await this.#ask(text, SHORT_TIMEOUT_MS);
    if (reply.verdict === 'unknown' || reply.verdict === 'refused') return reply;
    await events?.onBaud(Number(text.split(' ')[1]));
    return { ...reply, verdict: (await this.greet()) ? 'done' : 'silent' };
  }

  #warnOfChange(step: Step, { verdict }: Reply, { warn }: BoardEvents): void {
    if (verdict === 'unknown' && step.lineNumber && isDispensable(step)) {
      warn(
        'line-dropped',
        `this firmware does not know line ${step.lineNumber} of the .cfg, ${quote(step.text)}, and runs without it. Remove the line.`,
      );
    }
    if (verdict === 'done' && !step.lineNumber && step.text === NO_CALIBRATION) {
      warn(
        'line-added',
        `SDK ${this.board.sdk} does not start without calibData, so "${NO_CALIBRATION}" was sent too. Add it to the .cfg, before sensorStart.`,
      );
    }
  }

  #ask(command: string, timeoutMs?: number): Promise<Reply> {
    return this.#dialogue.ask(command, this.#signal, timeoutMs);
  }
}

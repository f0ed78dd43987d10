import { setTimeout as sleep } from 'node:timers/promises';
import { COMMAND_BAUD } from './cfg.js';
import { PROMPT, type Reply, readReply } from './reply.js';

export interface CommandPort {
  readonly baud: number;
  write(text: string): void;
  /** Throws if the device has gone. */
  checkAlive(): void;
}

/** Other firmware has other prompts, so one of these followed by silence also ends a reply. */
const REPLY_END = /(Done|Error -?\d+|CLI command|line \d+\.|:\/>)\s*$/;
const SILENCE_MS = 200;
const LINE_TIMEOUT_MS = 1000;
const START_STOP_TIMEOUT_MS = 5000;
const POLL_MS = 50;
const MAX_TEXT_LENGTH = 8192;

/** The delays before a line and between its characters. The next is tried when one has lost bytes. */
const PACES = [
  { lineMs: 5, characterMs: 0 },
  { lineMs: 60, characterMs: 1 },
  { lineMs: 250, characterMs: 2 },
];

/** The text exchange on a TI board's command port. It does no I/O itself. */
export class CliSession {
  readonly #port: CommandPort;
  #text = '';
  #lastReceivedAt = 0;
  #wake: (() => void) | undefined;
  #paceIndex = 0;
  #echoes = false;

  constructor(port: CommandPort) {
    this.#port = port;
  }

  /** Unsolicited text since the last reply: a banner after a reset, or a crash message. */
  get unasked(): string {
    return this.#text;
  }

  hear(text: string): void {
    if (text === '') return;
    this.#text = (this.#text + text).slice(-MAX_TEXT_LENGTH);
    this.#lastReceivedAt = performance.now();
    this.#wake?.();
  }

  /** Moves to the next slower pace. Returns false if there is none. */
  slowDown(): boolean {
    if (this.#paceIndex === PACES.length - 1) return false;
    this.#paceIndex++;
    return true;
  }

  /** Sends one line and waits for its reply, because the board reads only between commands. */
  async ask(command: string, signal: AbortSignal, timeoutMs?: number): Promise<Reply> {
    await sleep(PACES[this.#paceIndex].lineMs);
    signal.throwIfAborted();
    this.#text = '';
    await this.#writeLine(`${command}\n`);
    const isSlow = /^sensorSt/.test(command);
    const deadline = performance.now() + (timeoutMs ?? (isSlow ? START_STOP_TIMEOUT_MS : LINE_TIMEOUT_MS));
    while (!this.#isAnswered(command) && performance.now() < deadline) {
      signal.throwIfAborted();
      this.#port.checkAlive();
      await this.#waitForText();
    }
    const reply = readReply(command, this.#text, this.#echoes);
    this.#echoes ||= reply.hasEcho && command !== '';
    this.#text = '';
    return reply;
  }

  async #writeLine(line: string): Promise<void> {
    // Above its first rate, the xWRL6432 loses characters that come without a pause.
    const pauseMs = Math.max(PACES[this.#paceIndex].characterMs, this.#port.baud > COMMAND_BAUD ? 1 : 0);
    if (pauseMs === 0) return this.#port.write(line);
    for (const character of line) {
      this.#port.write(character);
      await sleep(pauseMs);
    }
  }

  #isAnswered(command: string): boolean {
    // A prompt with no echo before it is left over from the line before.
    const echoAt = this.#text.indexOf(command);
    if (echoAt >= 0 && PROMPT.test(this.#text.slice(echoAt))) return true;
    return REPLY_END.test(this.#text) && performance.now() - this.#lastReceivedAt > SILENCE_MS;
  }

  #waitForText(): Promise<void> {
    return new Promise((resolve) => {
      // After a stall of the event loop, timers fire before the bytes that came meanwhile are read.
      const timer = setTimeout(() => setImmediate(resolve), POLL_MS);
      this.#wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}

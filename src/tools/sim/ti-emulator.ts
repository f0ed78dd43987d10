import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../core/errors.js';
import { type BoardOptions, TiBoard } from './ti-board.js';
import { EMULATED_FIRMWARES, type FirmwareName } from './ti-firmwares.js';

export interface EmulatorOptions extends BoardOptions {
  /** Where the ports' links are made. */
  folder: string;
  firmware?: FirmwareName;
}

interface Pty {
  socat: ChildProcessWithoutNullStreams;
  closed: Promise<unknown>;
}

const POLL_MS = 5;

export async function openPty(path: string): Promise<Pty> {
  rmSync(path, { force: true });
  const socat = spawn('socat', [`pty,rawer,link=${path}`, 'stdio']);
  let hasEnded = false;
  const closed = new Promise((resolve) => socat.on('close', resolve).on('error', resolve)).then(() => {
    hasEnded = true;
  });
  // A write may be on its way when the port is unplugged.
  socat.stdin.on('error', () => {});
  socat.stderr.resume();
  while (!existsSync(path)) {
    if (hasEnded)
      throw new InputError(`cannot make the port ${path}. Install socat, and check that the folder exists.`);
    await sleep(POLL_MS);
  }
  return { socat, closed };
}

/** A TI board on real pseudo-terminals, whose paths stay the same when it is plugged in again. */
export class TiEmulator {
  readonly dataPort: string;
  /** On an xWRL6432, the same as `dataPort`. */
  readonly commandPort: string;
  readonly board: TiBoard;
  readonly #ptys = new Map<string, Pty>();
  #frameTimer: NodeJS.Timeout | undefined;

  constructor({ folder, firmware = 'sdk3.6', ...options }: EmulatorOptions) {
    this.board = new TiBoard(EMULATED_FIRMWARES[firmware], options);
    this.commandPort = join(folder, 'ttyACM0');
    this.dataPort = EMULATED_FIRMWARES[firmware].hasOnePort ? this.commandPort : join(folder, 'ttyACM1');
  }

  /** Every line that the board has read. */
  get lines(): string[] {
    return this.board.lines;
  }

  async plugIn(): Promise<void> {
    if (this.#ptys.size > 0) return;
    for (const path of new Set([this.commandPort, this.dataPort])) this.#ptys.set(path, await openPty(path));
    this.cutPower();
    this.#ptys.get(this.dataPort)?.socat.stdout.resume();
    this.#ptys.get(this.commandPort)?.socat.stdout.on('data', (bytes: Buffer) => this.#receive(bytes));
  }

  async unplug(): Promise<void> {
    clearInterval(this.#frameTimer);
    const ptys = [...this.#ptys];
    this.#ptys.clear();
    for (const [path, { socat }] of ptys) {
      rmSync(path, { force: true });
      socat.stdout.removeAllListeners('data');
      socat.kill('SIGKILL');
    }
    await Promise.all(ptys.map(([, { closed }]) => closed));
  }

  /** The board loses its power for a moment, and its configuration with it. The ports stay. */
  cutPower(): void {
    clearInterval(this.#frameTimer);
    this.#print(this.board.reset());
  }

  /** The firmware hits an assertion, and does nothing more until its power is cut. */
  crash(): void {
    this.#print(`${this.board.demo.crash()}\n\r`);
  }

  #receive(bytes: Buffer): void {
    const before = this.board.demo.run;
    this.#print(this.board.receive(bytes.toString('latin1'), performance.now()));
    const { run } = this.board.demo;
    if (run === before) return;
    clearInterval(this.#frameTimer);
    if (!run?.cfg.frameSeconds) return;
    this.#frameTimer = setInterval(() => {
      this.#write(this.dataPort, this.board.nextFrame());
      const lastWords = this.board.takeUnasked();
      if (lastWords) this.#print(lastWords);
    }, 1000 * run.cfg.frameSeconds);
  }

  #print(text: string): void {
    this.#write(this.commandPort, Buffer.from(text, 'latin1'));
  }

  /** As on a real line, what nobody reads is lost. */
  #write(path: string, bytes: Buffer | undefined): void {
    const input = this.#ptys.get(path)?.socat.stdin;
    if (bytes?.length && input && !input.writableNeedDrain) input.write(bytes);
  }
}

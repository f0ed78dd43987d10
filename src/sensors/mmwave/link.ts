import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf } from '../../core/errors.js';
import { SerialLine } from '../../transport/serial.js';
import type { Transport, TransportSink } from '../../transport/transport.js';
import type { CfgCommand } from './cfg.js';
import { Dialogue } from './dialogue.js';

export interface MmwavePorts {
  dataPort: string;
  dataBaud: number;
  /** Without it, the board is sent nothing. */
  control?: { port: string; baud: number; commands: CfgCommand[] };
}

const CHECK_MS = 500;
const RETRY_MS = 2000;
/** A board that was configured and is this quiet has lost power, and its configuration with it. */
const MAX_SILENCE_MS = 5000;

/** Keeps a TI board's ports open and the board configured, for as long as the service runs. */
export class MmwaveLink implements Transport {
  readonly address: string;
  readonly #ports: MmwavePorts;
  readonly #closing = new AbortController();
  #lines: SerialLine[] = [];
  #lastHeard = 0;

  constructor(ports: MmwavePorts) {
    this.address = `serial ${ports.dataPort}`;
    this.#ports = ports;
  }

  /** Resolves once the first try has opened the data port or failed. A missing board is waited for. */
  open(sink: TransportSink): Promise<void> {
    return new Promise((onTried) => void this.#keepConnected(sink, onTried));
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#closeLines();
  }

  async #keepConnected(sink: TransportSink, onTried: () => void): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      try {
        await this.#openLine(this.#ports.dataPort, this.#ports.dataBaud, (bytes) => {
          this.#lastHeard = performance.now();
          sink.onBytes(bytes);
        });
        onTried();
        await this.#configure();
        sink.onFault(undefined);
        await this.#watch();
      } catch (error) {
        if (!signal.aborted) sink.onFault(messageOf(error));
        onTried();
      }
      await this.#closeLines();
      await sleep(RETRY_MS, undefined, { signal }).catch(() => {});
    }
  }

  async #configure(): Promise<void> {
    const { control } = this.#ports;
    if (!control) return;
    const dialogue = new Dialogue((text) => line.write(text));
    const line = await this.#openLine(control.port, control.baud, (bytes) => dialogue.hear(bytes));
    await dialogue.configure(control.commands);
  }

  async #watch(): Promise<never> {
    const { dataPort, control } = this.#ports;
    this.#lastHeard = performance.now();
    while (this.#lines.every((line) => line.isAlive)) {
      if (control && performance.now() - this.#lastHeard > MAX_SILENCE_MS) {
        throw new InputError(
          `the board took its .cfg, but ${dataPort} is silent. Check that it is the board's second port.`,
        );
      }
      await sleep(CHECK_MS, undefined, { signal: this.#closing.signal });
    }
    throw new InputError(`${dataPort} is gone. Check the board's cable and power.`);
  }

  async #openLine(path: string, baud: number, onBytes: (bytes: Buffer) => void): Promise<SerialLine> {
    const line = await SerialLine.open(path, baud, onBytes);
    this.#lines.push(line);
    this.#closing.signal.throwIfAborted();
    return line;
  }

  async #closeLines(): Promise<void> {
    await Promise.all(this.#lines.splice(0).map((line) => line.close()));
  }
}

import { statSync } from 'node:fs';
import type { SerialPort } from 'serialport';
import { InputError, messageOf } from '../../core/errors.js';
import { deviceProblem } from '../../core/sandbox.js';

const FIXES: [RegExp, string][] = [
  [/No such file/i, 'it does not exist. Plug the board in, and look for it in /dev/serial/by-id'],
  [/Permission denied/i, 'permission is denied. Add this user to the group "dialout", and log in again'],
  [/lock|busy/i, 'another program holds it. Stop that program; ModemManager is a common one'],
  [/ioctl|baud/i, 'it is not a serial port, or does not take this baud rate'],
];

/** A device that is plugged in again gets a new node, even under the same name. */
function nodeOf(path: string): string | undefined {
  try {
    const { ino, rdev } = statSync(path);
    return `${ino}:${rdev}`;
  } catch {
    return undefined;
  }
}

/** One device may have several names, such as a link in /dev/serial/by-id. */
export function isSameDevice(path: string, other: string): boolean {
  return path === other || (nodeOf(path) ?? path) === nodeOf(other);
}

/** One open serial port, raw, 8N1. */
export class SerialLine {
  readonly #port: SerialPort;
  readonly #node: string | undefined;
  #hasFailed = false;

  private constructor(port: SerialPort, onBytes: (bytes: Buffer) => void) {
    this.#port = port;
    this.#node = nodeOf(port.path);
    port.on('data', onBytes);
    port.on('error', () => {
      this.#hasFailed = true;
    });
  }

  static async open(path: string, baudRate: number, onBytes: (bytes: Buffer) => void): Promise<SerialLine> {
    // Its native binding is loaded only by a process that opens a port.
    const { SerialPort } = await import('serialport');
    const port = new SerialPort({ path, baudRate, autoOpen: false });
    const error = await new Promise<Error | null>((resolve) => port.open(resolve));
    if (!error) return new SerialLine(port, onBytes);
    const fix = /not permitted/i.test(error.message)
      ? deviceProblem(path)
      : FIXES.find(([pattern]) => pattern.test(error.message))?.[1];
    throw new InputError(`cannot open ${path}: ${fix ?? messageOf(error)}.`);
  }

  get path(): string {
    return this.#port.path;
  }

  get baud(): number {
    return this.#port.baudRate;
  }

  /** serialport may raise no event when the device goes, so this also looks for the device itself. */
  get isAlive(): boolean {
    return this.#port.isOpen && !this.#hasFailed && nodeOf(this.#port.path) === this.#node;
  }

  async setBaud(baudRate: number): Promise<void> {
    if (baudRate === this.baud) return;
    const error = await new Promise<Error | null>((resolve) => this.#port.update({ baudRate }, resolve));
    if (error) {
      throw new InputError(
        `cannot set ${this.path} to ${baudRate} baud: ${messageOf(error)}. Choose a rate that its adapter takes.`,
      );
    }
  }

  write(text: string): void {
    if (this.#port.isOpen) this.#port.write(text);
  }

  close(): Promise<void> {
    return new Promise((resolve) => this.#port.close(() => resolve()));
  }
}

import { InputError } from '../../core/errors.js';
import { isSameDevice, SerialLine } from '../transport/serial.js';
import { DATA_BAUD } from './cfg.js';
import { CliSession } from './cli-session.js';
import { TextDemultiplexer } from './text-demultiplexer.js';

export interface DataListener {
  onOpen(): void;
  onBytes(bytes: Buffer): void;
}

/** A pause this long cannot fall within a frame. */
const FRAME_PAUSE_MS = 200;

/** A board's open serial ports: one for frames and one for commands, or one for both. */
export class BoardPorts {
  readonly dataPath: string;
  /** Set by every byte of a frame. */
  hasHadData = false;
  /** The configured baud rate, which overrides the board's. */
  readonly #dataBaud: number | undefined;
  readonly #listener: DataListener;
  readonly #sieve = new TextDemultiplexer();
  #data: SerialLine | undefined;
  #command: SerialLine | undefined;
  #dialogue: CliSession | undefined;
  #lastBytesAt = 0;

  constructor(dataPath: string, dataBaud: number | undefined, listener: DataListener) {
    this.dataPath = dataPath;
    this.#dataBaud = dataBaud;
    this.#listener = listener;
  }

  get isShared(): boolean {
    return this.#command !== undefined && this.#command === this.#data;
  }

  async openData(): Promise<void> {
    this.#data ??= await SerialLine.open(this.dataPath, this.#dataBaud ?? DATA_BAUD, (bytes) =>
      this.isShared ? this.#demultiplex(bytes) : this.#onData(bytes),
    );
    this.#listener.onOpen();
  }

  /** Call this after opening the data port, which may be the same port. */
  async openCommand(path: string, baud: number): Promise<CliSession> {
    const line =
      this.#data && isSameDevice(path, this.#data.path)
        ? this.#data
        : await SerialLine.open(path, baud, (bytes) => this.#dialogue?.hear(bytes.toString('latin1')));
    this.#command = line;
    await line.setBaud(baud);
    this.#dialogue = new CliSession({
      get baud() {
        return line.baud;
      },
      write: (text) => line.write(text),
      checkAlive: () => this.checkAlive(),
    });
    return this.#dialogue;
  }

  async setCommandBaud(baud: number): Promise<void> {
    await this.#command?.setBaud(baud);
  }

  /** Switches the data port to the baud rate at which the board is about to send. */
  async followDataBaud(baud = DATA_BAUD): Promise<void> {
    if (!this.isShared) await this.#data?.setBaud(this.#dataBaud ?? baud);
  }

  /** The path of a port whose device has gone, if one has. */
  get lostPath(): string | undefined {
    return [this.#data, this.#command].find((line) => line && !line.isAlive)?.path;
  }

  checkAlive(): void {
    const { lostPath } = this;
    if (lostPath) throw new InputError(`${lostPath} is gone. Check the board's cable and power.`);
  }

  async close(): Promise<void> {
    const lines = new Set([this.#data, this.#command]);
    this.#data = undefined;
    this.#command = undefined;
    this.#dialogue = undefined;
    await Promise.all([...lines].map((line) => line?.close()));
  }

  #onData(bytes: Buffer): void {
    this.hasHadData = true;
    this.#listener.onBytes(bytes);
  }

  /**
   * Demultiplexes a shared port. The decoder gets every byte, since it skips text, and fixes a truncated
   * frame better than the sieve does.
   */
  #demultiplex(bytes: Buffer): void {
    if (performance.now() - this.#lastBytesAt > FRAME_PAUSE_MS) this.#sieve.reset();
    this.#lastBytesAt = performance.now();
    const text = this.#sieve.textIn(bytes);
    this.#dialogue?.hear(text);
    if (text.length !== bytes.length || /[^\n\r -~]/.test(text)) this.#onData(bytes);
  }
}

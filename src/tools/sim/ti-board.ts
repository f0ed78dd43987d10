import type { Mount } from '../../core/pose.js';
import { COMMAND_BAUD } from '../../sensors/mmwave/cfg.js';
import { bytesSentIn } from '../../sensors/mmwave/firmware-limits.js';
import { Drive } from './drive.js';
import { SimulatedRadar, WIDE_RADAR } from './radar.js';
import { TiDemo } from './ti-demo.js';
import type { EmulatedFirmware } from './ti-firmwares.js';
import { frameOfTlvs } from './ti-frame.js';

export interface BoardOptions {
  /** By default a steady one, at half of the first .cfg's top speed and at most 10 m/s. */
  drive?: Drive;
  /** How long after a prompt the board still loses what it is sent. */
  deafMs?: number;
}

const PROMPT = 'mmwDemo:/>';
/** What the line's levels at power-up leave in the board's receiver. */
const JUNK = '\xff\xf8';
const MAX_LINE_LENGTH = 255;
/** The receive buffer's size. At a raised baud rate, a line sent without pauses overruns it. */
const RECEIVER_BYTES = 16;
const STALE_MEMORY = Buffer.from([0x0f, 0xbe, 0x00, 0x08, 0x5a]);
const BUMPER: Mount = [3.6, 0, 0.6, 0, 0, 0];

const printed = (lines: string[]): string => lines.map((line) => `${line}\n\r`).join('');

/** A TI board as its ports see it, with no I/O: text in, text out, and frames on demand. */
export class TiBoard {
  /** Every line that it has read, across resets. */
  readonly lines: string[] = [];
  demo: TiDemo;
  readonly #firmware: EmulatedFirmware;
  readonly #deafMs: number;
  #drive: Drive | undefined;
  #radar: SimulatedRadar | undefined;
  #typed = JUNK;
  #deafUntil = Number.NEGATIVE_INFINITY;
  #driveTime = 0;
  #unasked = '';

  constructor(firmware: EmulatedFirmware, { drive, deafMs = 0 }: BoardOptions = {}) {
    this.#firmware = firmware;
    this.#drive = drive;
    this.#deafMs = deafMs;
    this.demo = new TiDemo(firmware);
  }

  /** Forgets the configuration, and returns the banner. */
  reset(): string {
    this.demo = new TiDemo(this.#firmware);
    this.#typed = JUNK;
    const rule = '*'.repeat(42);
    return printed([rule, `${this.#firmware.platformName} MMW Demo ${this.demo.sdk}`, rule]) + PROMPT;
  }

  /** Takes one read's worth of text, and returns what the board prints. It reads only between commands. */
  receive(text: string, nowMs: number): string {
    if (this.demo.hasHung || nowMs < this.#deafUntil) return '';
    const end = text.search(/[\r\n]/);
    const isRaised = this.#firmware.hasOnePort && this.demo.dataBaud > COMMAND_BAUD;
    const isOverrun = isRaised && this.#typed === '' && end > RECEIVER_BYTES;
    const read = end < 0 ? text : text.slice(0, isOverrun ? RECEIVER_BYTES : end);
    this.#typed = (this.#typed + read).slice(0, MAX_LINE_LENGTH);
    if (end < 0) return read;

    const line = this.#typed;
    this.#typed = '';
    this.#deafUntil = nowMs + this.#deafMs;
    this.lines.push(line);
    const reply = printed(this.demo.execute(line));
    return `${read}${text[end] === '\r' ? '\r\n' : '\n'}${reply}${this.demo.hasHung ? '' : PROMPT}`;
  }

  /** What the board has printed by itself since the last call. */
  takeUnasked(): string {
    const text = this.#unasked;
    this.#unasked = '';
    return text;
  }

  /**
   * Returns undefined unless the board has been started. A triggered board waits for a pulse that never
   * comes. A frame that the link cannot carry before the next chirps crashes the firmware.
   */
  nextFrame(): Buffer | undefined {
    const { run } = this.demo;
    if (!run?.cfg.frameSeconds || run.frames === run.cfg.frameCount) return undefined;
    const { text, maxDoppler = 0, dopplerStep = 0 } = run.cfg;
    this.#drive ??= new Drive({ speed: Math.min(maxDoppler / 2, 10), speedSwing: 0, start: 15 });
    if (run.frames === 0 || !this.#radar)
      this.#radar = new SimulatedRadar(this.#drive, BUMPER, WIDE_RADAR, text);
    this.#driveTime += run.cfg.frameSeconds;
    const detections = this.#radar.detect(run.frames++, this.#driveTime);
    const tlvs = this.#firmware.tlvsOf(detections, dopplerStep);
    const style = { ...this.#firmware.style, padding: STALE_MEMORY };
    const frame = frameOfTlvs(tlvs, detections.length, run.frames, this.#driveTime, style);
    const { seconds = 0, limits } = run.cfg.subframes[0];
    if (frame.length <= bytesSentIn(seconds - (limits?.chirpSeconds ?? 0), this.demo.dataBaud)) return frame;
    this.#unasked = printed([this.demo.crash()]);
    return undefined;
  }
}

import { EventEmitter } from 'node:events';
import type { Service } from '../service.js';
import type { FrameIndex } from './frame-index.js';
import { type PlaybackStepper, WARM_UP_STEPS } from './stepper.js';

export interface PlaybackCommand {
  playing?: boolean;
  speed?: number;
  frame?: number;
  /** Pauses, and moves by this many frames, backwards if negative. */
  step?: number;
}

export interface PlaybackReport {
  playing: boolean;
  speed: number;
  frame: number;
  /** The frame that a seek is heading for. */
  wantedFrame: number;
  frames: number;
  counted: boolean;
  seconds: number;
  duration: number;
  jumps: number;
}

/** A longer pause in a recording is cut to this. */
const MAX_WAIT_MS = 1000;

/** Play, pause, step and seek, in the frames of the first input. */
export class Playback extends EventEmitter<{ change: [] }> {
  readonly #stepper: PlaybackStepper;
  readonly #index: FrameIndex;
  #isPlaying = false;
  #speed = 1;
  /** Playback opens on frame 1: frame 0 has no velocity, and in a capture it is only part of a turn. */
  #wanted = 1;
  #isOutdated = false;
  #jumps = 0;
  #playedAt = 0;
  #wake = (): void => {};

  constructor(stepper: PlaybackStepper, index: FrameIndex) {
    super();
    this.#stepper = stepper;
    this.#index = index;
  }

  command({ playing, speed = this.#speed, frame, step }: PlaybackCommand): void {
    // Until all frames are counted, a seek goes as far as it can read.
    const last = this.#index.isDone
      ? Math.max(this.#index.times.length - 1, this.#stepper.reached, 0)
      : Number.MAX_SAFE_INTEGER;
    const isAtEnd = this.#wanted >= last;
    const wanted = (frame ?? (playing && isAtEnd ? 0 : this.#wanted)) + (step ?? 0);
    this.#wanted = Math.min(Math.max(wanted, 0), last);
    this.#isPlaying = playing ?? (this.#isPlaying && step === undefined);
    this.#speed = speed;
    this.#wake();
    this.emit('change');
  }

  report(): PlaybackReport {
    const { times, isDone } = this.#index;
    const [start = this.#stepper.time] = times;
    return {
      playing: this.#isPlaying,
      speed: this.#speed,
      frame: this.#stepper.step,
      wantedFrame: this.#wanted,
      frames: times.length,
      counted: isDone,
      seconds: Math.max(this.#stepper.time - start, 0),
      duration: (times.at(-1) ?? start) - start,
      jumps: this.#jumps,
    };
  }

  /** Obeys the commands until the signal comes. */
  async run(service: Service, signal: AbortSignal): Promise<void> {
    service.on('tuned', () => {
      this.#stepper.forgetAhead();
      this.#isOutdated = !this.#isPlaying;
      this.#wake();
    });
    signal.addEventListener('abort', () => this.#wake());
    try {
      while (!signal.aborted) {
        await this.#act(service, signal);
        this.emit('change');
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      await this.#stepper.close();
    }
  }

  async #act(service: Service, signal: AbortSignal): Promise<void> {
    const stepper = this.#stepper;
    const known = Math.min(this.#wanted, stepper.reached);
    if (known < stepper.step || known > stepper.step + WARM_UP_STEPS || (this.#isOutdated && known >= 0)) {
      this.#isOutdated = false;
      await stepper.jump(service, known, signal);
      this.#jumps++;
      return;
    }
    // While paused it still wakes once a second, so that clients see the frame count grow.
    if (stepper.step >= this.#wanted && !this.#isPlaying) return void (await this.#sleep(MAX_WAIT_MS));

    const next = await stepper.read(stepper.step + 1, signal);
    if (!next) {
      this.#isPlaying = false;
      this.#wanted = Math.min(this.#wanted, stepper.step);
      return;
    }
    if (stepper.step === this.#wanted) {
      const seconds = next.time - stepper.time;
      const due = this.#playedAt + Math.min((1000 * seconds) / this.#speed, MAX_WAIT_MS);
      if (!this.#isPlaying || !(await this.#sleep(due - performance.now()))) return;
      // A slightly late timer is made up for on the next frame, but a longer delay is not.
      this.#playedAt = performance.now() - due < 20 ? due : performance.now();
      this.#wanted++;
    }
    if (stepper.step < this.#wanted) await stepper.playNext(service, next);
  }

  /** Resolves to false if a command woke it early. */
  #sleep(milliseconds: number): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, Math.max(milliseconds, 0), true);
      this.#wake = () => {
        clearTimeout(timer);
        resolve(false);
      };
    });
  }
}

import { EventEmitter } from 'node:events';
import type { Service } from '../pipeline/service.js';
import { type Deck, WARM_UP_STEPS } from './deck.js';
import type { Survey } from './survey.js';

export interface PlaybackCommand {
  playing?: boolean;
  speed?: number;
  frame?: number;
  /** Frames to go on by, or back if negative. It pauses. */
  step?: number;
}

export interface PlaybackReport {
  playing: boolean;
  speed: number;
  frame: number;
  /** Where it is on its way to. */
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
  readonly #deck: Deck;
  readonly #survey: Survey;
  #isPlaying = false;
  #speed = 1;
  /** Frame 0 has no velocity, and in a capture it is only part of a turn. */
  #wanted = 1;
  #isOutdated = false;
  #jumps = 0;
  #playedAt = 0;
  #wake = (): void => {};

  constructor(deck: Deck, survey: Survey) {
    super();
    this.#deck = deck;
    this.#survey = survey;
  }

  command({ playing, speed = this.#speed, frame, step }: PlaybackCommand): void {
    // Until all frames are counted, a seek goes as far as it can read.
    const last = this.#survey.isDone
      ? Math.max(this.#survey.times.length - 1, this.#deck.reached, 0)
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
    const { times, isDone } = this.#survey;
    const [start = this.#deck.time] = times;
    return {
      playing: this.#isPlaying,
      speed: this.#speed,
      frame: this.#deck.step,
      wantedFrame: this.#wanted,
      frames: times.length,
      counted: isDone,
      seconds: Math.max(this.#deck.time - start, 0),
      duration: (times.at(-1) ?? start) - start,
      jumps: this.#jumps,
    };
  }

  /** Obeys the commands until the signal comes. */
  async run(service: Service, signal: AbortSignal): Promise<void> {
    service.on('tuned', () => {
      this.#deck.forgetAhead();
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
      await this.#deck.close();
    }
  }

  async #act(service: Service, signal: AbortSignal): Promise<void> {
    const deck = this.#deck;
    const known = Math.min(this.#wanted, deck.reached);
    if (known < deck.step || known > deck.step + WARM_UP_STEPS || (this.#isOutdated && known >= 0)) {
      this.#isOutdated = false;
      await deck.jump(service, known, signal);
      this.#jumps++;
      return;
    }
    // Once a second, so that the count of frames is seen to grow.
    if (deck.step >= this.#wanted && !this.#isPlaying) return void (await this.#sleep(MAX_WAIT_MS));

    const takes = await deck.read(deck.step + 1, signal);
    if (!takes) {
      [this.#isPlaying, this.#wanted] = [false, Math.min(this.#wanted, deck.step)];
      return;
    }
    if (deck.step === this.#wanted) {
      const seconds = (takes.at(-1)?.time ?? 0) - deck.time;
      const due = this.#playedAt + Math.min((1000 * seconds) / this.#speed, MAX_WAIT_MS);
      if (!this.#isPlaying || !(await this.#sleep(due - performance.now()))) return;
      // It catches up on the timer's lateness, and not on a pause.
      this.#playedAt = performance.now() - due < 20 ? due : performance.now();
      this.#wanted++;
    }
    if (deck.step < this.#wanted) await deck.playNext(service, takes);
  }

  /** Gives false if it was woken early. */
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

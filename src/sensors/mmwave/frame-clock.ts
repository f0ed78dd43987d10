import type { Warnings } from '../../core/warnings.js';
import type { RadarCfg } from './cfg.js';
import type { Packet } from './packet.js';

type Stamp = Pick<Packet, 'frameNumber' | 'subframe' | 'cycles'>;

const FALLBACK_FRAME_SECONDS = 0.1;
/** A longer leap of the frame number is a damaged number, or another board. */
const MAX_GAP_FRAMES = 10_000;
/** The counter is read after processing, which takes longer for some frames. */
const PERIOD_TOLERANCE = 0.2;
const FRAMES_TO_DISAGREE = 10;

/** Frames carry no time. This gives them one, from the .cfg's period or else from the cycle counter. */
export class FrameClock {
  /** Missing by their numbers. */
  lostFrames = 0;
  readonly #cfg: RadarCfg | undefined;
  readonly #warnings: Warnings;
  #last: Stamp | undefined;
  #firstNumber = 0;
  #beforeRestart: Stamp | undefined;
  #time = 0;
  #measuredPeriod: number | undefined;
  #disagreements = 0;

  constructor(cfg: RadarCfg | undefined, warnings: Warnings) {
    this.#cfg = cfg;
    this.#warnings = warnings;
  }

  /** In seconds from the first frame. */
  timeOf({ frameNumber, subframe, cycles, firmware }: Packet): number {
    const last = this.#last;
    const current = { frameNumber, subframe, cycles };
    const age = last && this.#ageOf(current, last, firmware.cyclesPerSecond);
    if (age !== undefined) return this.#time - age;
    this.#last = current;
    if (!last || frameNumber < last.frameNumber) {
      this.#firstNumber = frameNumber;
      this.#beforeRestart = last;
    }
    // If the numbers go on as before a restart, that was only the run's first frame coming again.
    const before = this.#beforeRestart;
    const resumes =
      before && frameNumber === before.frameNumber + 1 && last?.frameNumber === this.#firstNumber;
    if (last && !resumes) this.#time += this.#secondsBetween(last, current, firmware.cyclesPerSecond);
    return this.#time;
  }

  /**
   * How much older than `last` a frame is whose number and cycle counter agree that it is from earlier in the same
   * run. After a restart they do not agree, and a stream that is played again starts with the first number.
   */
  #ageOf(old: Stamp, last: Stamp, cyclesPerSecond: number | undefined): number | undefined {
    const period = this.#cfg?.frameSeconds ?? this.#measuredPeriod;
    const frames = last.frameNumber - old.frameNumber;
    if (frames === 0 && old.subframe === last.subframe && old.cycles === last.cycles && old.cycles > 0)
      return 0;
    if (frames <= 0 || old.frameNumber <= this.#firstNumber || !period || !cyclesPerSecond) return undefined;
    const age = frames * period + this.#startOf(last) - this.#startOf(old);
    const counted = ((last.cycles - old.cycles) >>> 0) / cyclesPerSecond;
    return Math.abs(counted - age) < period / 2 ? age : undefined;
  }

  #secondsBetween(last: Stamp, current: Stamp, cyclesPerSecond = Number.POSITIVE_INFINITY): number {
    const period = this.#cfg?.frameSeconds;
    const frames = current.frameNumber - last.frameNumber;
    const subframes = Math.max(this.#cfg?.subframes.length ?? 1, 1);
    const counted = ((current.cycles - last.cycles) >>> 0) / cyclesPerSecond;
    // A restart counts as one frame: nothing tells how long it took.
    if (frames < 0 || frames > MAX_GAP_FRAMES)
      return period ?? this.#measuredPeriod ?? FALLBACK_FRAME_SECONDS;
    const steps = frames * subframes + (subframes > 1 ? current.subframe - last.subframe : 0);
    this.lostFrames += Math.max(steps - 1, 0);

    const planned = period ? frames * period + this.#startOf(current) - this.#startOf(last) : 0;
    if (planned > 0) {
      if (frames === 1 && subframes === 1 && counted > 0) this.#compare(planned, counted);
      return planned;
    }
    if (counted === 0) return Math.max(frames, 1) * (period ?? this.#assumePeriod());
    if (frames === 1 && current.subframe === last.subframe) this.#measuredPeriod = counted;
    // Across a long gap the counter has gone round.
    const turn = 2 ** 32 / cyclesPerSecond;
    return counted + turn * Math.max(Math.round((frames * (this.#measuredPeriod ?? 0) - counted) / turn), 0);
  }

  #startOf({ subframe }: Stamp): number {
    const before = this.#cfg?.subframes.slice(0, subframe) ?? [];
    return before.reduce((total, { seconds = 0 }) => total + seconds, 0);
  }

  #compare(planned: number, counted: number): void {
    this.#disagreements = Math.abs(counted / planned - 1) > PERIOD_TOLERANCE ? this.#disagreements + 1 : 0;
    if (this.#disagreements < FRAMES_TO_DISAGREE) return;
    this.#warnings.add(
      'other-cfg',
      `expected a frame every ${Math.round(1000 * planned)} ms, as the .cfg says, got one every ${Math.round(1000 * counted)} ms by the board's own clock. Times and distances will be wrong. Give the .cfg that the board ran.`,
    );
  }

  #assumePeriod(): number {
    // A triggered board is at best as fast as its .cfg's period.
    const seconds = this.#cfg?.subframes[0]?.seconds ?? FALLBACK_FRAME_SECONDS;
    this.#warnings.add(
      'no-frame-period',
      `this firmware's frames carry no clock, so they are taken to be ${seconds} s apart. Distances are wrong if they are not. Give the board's .cfg, with a software trigger.`,
    );
    return seconds;
  }
}

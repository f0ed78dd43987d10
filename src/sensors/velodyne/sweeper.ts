import type { Frame, FramePool } from '../../core/frame.js';
import { MAX_SWEEP_SECONDS, Sweep } from '../sweep.js';
import type { BlockWriter, Firing } from './block-writer.js';
import { Coverage } from './coverage.js';
import {
  azimuthOf,
  azimuthStep,
  BLOCK_BYTES,
  BLOCKS,
  bankOf,
  FULL_TURN,
  type Layout,
  MAX_AZIMUTH_STEP,
  turnBetween,
} from './packet.js';

/** No real sweep has this many points. */
const MAX_SWEEP_POINTS = 1_000_000;
/** The azimuth must fall by this much to count as a new turn. */
const MIN_FALL = 300;
/** The relative error of a spin rate that is estimated from one packet. */
const SPEED_TOLERANCE = 0.03;
const LIKELY_OUTAGE_SECONDS = 10;

/** What is needed to decode packets of the current model and mode. */
export interface Reading {
  layout: Layout;
  writer: BlockWriter;
  firingSeconds: number;
}

/** Assembles ordered packets into scans, split at the cut azimuth. */
export class Sweeper {
  readonly #pool: FramePool;
  readonly #cut: number;
  readonly #onFrame: (frame: Frame) => void;
  readonly #coverage = new Coverage();
  readonly #firing: Firing = { azimuth: 0, step: 0.5, time: 0.5, toOtherReturn: 0 };
  #sweep: Sweep | undefined;
  #packetAzimuth = 0;
  #lastProgress = 0;
  #turnSeconds = 0;
  /** From the last packet's first firing to the firing after its last. */
  #packetSeconds = 0.5;

  /** `cut` is the azimuth at which a scan starts. */
  constructor(pool: FramePool, cut: number, onFrame: (frame: Frame) => void) {
    this.#pool = pool;
    this.#cut = cut;
    this.#onFrame = onFrame;
  }

  /** How many packets after the last this one comes, for a sensor without stamps. At least 1. */
  periodsByAzimuth(bytes: Uint8Array, layout: Layout): number {
    const turn = turnBetween(this.#packetAzimuth, azimuthOf(bytes, 0));
    const periods = Math.round(turn / (layout.firings * azimuthStep(bytes, layout)));
    return this.#sweep && turn < FULL_TURN / 2 && periods > 1 && periods < 1000 ? periods : 1;
  }

  /**
   * How much of `elapsed` is a step of the clock, as the packet goes on just where the last one ended.
   * `pause` is the time between their arrivals, or NaN.
   */
  clockStep(bytes: Uint8Array, { firingSeconds }: Reading, elapsed: number, pause: number): number {
    const excess = elapsed - this.#packetSeconds;
    if (!(Math.abs(excess) > this.#packetSeconds / 2) || !this.#isContinuedBy(bytes)) return 0;
    // The azimuth also continues after a loss of whole turns. Over many, the spin rate is too uncertain to
    // count them.
    const turns = excess / this.#sweepSecondsFromStep(firingSeconds);
    const isLoss =
      excess < 2 * MAX_SWEEP_SECONDS
        ? turns > 0 && Math.abs(turns / Math.round(turns) - 1) < SPEED_TOLERANCE
        : (Number.isNaN(pause) ? LIKELY_OUTAGE_SECONDS : pause) > excess / 2;
    return isLoss ? 0 : excess;
  }

  /** Call it before `add`, for a packet that comes `periods` after the last. */
  countLost(
    bytes: Uint8Array,
    { layout: { firings }, firingSeconds }: Reading,
    periods: number,
    time: number,
  ): number {
    // The last packet may have held the whole pause of a limited view.
    if (periods * firings * firingSeconds < 1.5 * this.#packetSeconds && this.#isContinuedBy(bytes)) return 0;
    const turnPerPacket = firings * this.#firing.step;
    return this.#coverage.countLost(this.#packetAzimuth, azimuthOf(bytes, 0), periods, turnPerPacket, time);
  }

  /** `start` is the time of the packet's first firing. */
  add(bytes: Uint8Array, { layout, writer, firingSeconds }: Reading, start: number): void {
    const firing = this.#firing;
    const first = azimuthOf(bytes, 0);
    const step = layout.firings > 1 ? azimuthStep(bytes, layout) : turnBetween(this.#packetAzimuth, first);
    if (step <= MAX_AZIMUTH_STEP) firing.step = step;
    firing.azimuth = first;
    firing.toOtherReturn = layout.toOtherReturn * BLOCK_BYTES;
    this.#packetAzimuth = first;

    writer.load(bytes);
    const blocksPerFiring = (BLOCKS / layout.firings) | 0;
    let time = start;
    for (let block = 0; block < BLOCKS; block += blocksPerFiring, time += firingSeconds) {
      const azimuth = azimuthOf(bytes, block);
      const turn = turnBetween(firing.azimuth, azimuth);
      // Past the blind sector of a limited view, the rest of the packet was fired that much later.
      if (turn > MAX_AZIMUTH_STEP && turn < FULL_TURN - MIN_FALL)
        time += Math.min((turn / firing.step - 1) * firingSeconds, MAX_SWEEP_SECONDS);
      const progress = turnBetween(this.#cut, azimuth);
      if (this.#sweep && this.#isComplete(this.#sweep, progress, time)) {
        writer.append(this.#sweep.frame);
        this.finish();
        // Reloads the packet, since the frame's receiver may have run another decoder on the shared buffer.
        writer.load(bytes);
      }
      this.#sweep ??= new Sweep(
        this.#pool.acquire(),
        time,
        progress / FULL_TURN,
        this.#turnSeconds || this.#sweepSecondsFromStep(firingSeconds),
      );
      this.#lastProgress = progress;
      this.#coverage.note(azimuth, time);
      firing.azimuth = azimuth;
      firing.time = this.#sweep.reach(time, progress / FULL_TURN);
      for (let bank = 0, at = block; bank < layout.banks; bank++, at += layout.toNextBank)
        writer.stage(at, bankOf(bytes, at), firing);
    }
    this.#packetSeconds = time - start;
    if (this.#sweep) writer.append(this.#sweep.frame);
  }

  finish(): void {
    this.#turnSeconds = this.#sweep?.turnSeconds ?? this.#turnSeconds;
    const frame = this.#sweep?.finish();
    this.#sweep = undefined;
    if (frame) this.#onFrame(frame);
  }

  #isContinuedBy(bytes: Uint8Array): boolean {
    const { azimuth, step } = this.#firing;
    return this.#sweep !== undefined && Math.abs(turnBetween(azimuth, azimuthOf(bytes, 0)) - step) < step / 2;
  }

  #sweepSecondsFromStep(firingSeconds: number): number {
    return Math.min((FULL_TURN / this.#firing.step) * firingSeconds, MAX_SWEEP_SECONDS);
  }

  #isComplete({ startTime, frame }: Sweep, progress: number, time: number): boolean {
    const isOverlong = time - startTime > MAX_SWEEP_SECONDS || frame.count > MAX_SWEEP_POINTS;
    return progress < this.#lastProgress - MIN_FALL || isOverlong;
  }
}

import { viewOf } from '../../core/bytes.js';
import type { Frame, FramePool } from '../../core/frame.js';
import type { Warnings } from '../../core/warnings.js';
import { Sweep } from '../sweep.js';
import { ColumnClock } from './column-clock.js';
import { ColumnWriter } from './column-writer.js';
import { FrameSlots } from './frame-slots.js';
import type { OusterMetadata } from './metadata.js';
import { ModeWatch, STALE_FIX } from './mode-watch.js';
import { PACKET, secondsAt, unsignedAt } from './packet.js';
import { MEASUREMENT_ID_AT } from './profiles.js';

export interface AssemblerSink {
  onFrame(frame: Frame): void;
  onLost(packets: number): void;
  warnings: Warnings;
}

/** A frame id up to this far behind the newest marks a late packet. */
const MAX_FRAMES_LATE = 2;
/** A frame id up to this far ahead of the newest means lost frames, and not a restart. */
const MAX_FRAMES_LOST = 50;
/** The reorder buffer's size: how many packets of the next frame may wait for the open frame's last ones. */
const MAX_HELD = 4;

/** Gathers one sensor's lidar packets into frames, by their frame ids. */
export class FrameAssembler {
  readonly clock = new ColumnClock();
  readonly #metadata: OusterMetadata;
  readonly #pool: FramePool;
  readonly #sink: AssemblerSink;
  readonly #writer: ColumnWriter;
  readonly #slots: FrameSlots;
  readonly #mode: ModeWatch;
  readonly #held: Uint8Array[] = [];
  #frameId: number | undefined;
  /** By how many ids the open frame is older than the newest so far. */
  #behindNewest = 0;
  #isFirstFrame = true;
  #isDone = true;
  #turnSeconds: number;
  #lastSweep: Sweep | undefined;
  #sweep: Sweep | undefined;

  constructor(metadata: OusterMetadata, pool: FramePool, sink: AssemblerSink) {
    this.#metadata = metadata;
    this.#turnSeconds = metadata.turnSeconds;
    this.#pool = pool;
    this.#sink = sink;
    this.#writer = new ColumnWriter(metadata);
    this.#slots = new FrameSlots(metadata);
    this.#mode = new ModeWatch(metadata.columns, sink.warnings);
  }

  push(bytes: Uint8Array, mayHold = true): void {
    const { layout, columnBytes, columnsPerPacket } = this.#metadata;
    let at = layout.headerBytes;
    const end = at + columnsPerPacket * columnBytes;
    while (at < end && !this.#isValid(bytes, at)) at += columnBytes;
    if (at === end) return;
    const column = unsignedAt(bytes, at + MEASUREMENT_ID_AT, 2);
    if (!this.#mode.noteColumn(column)) return;
    const frameId = unsignedAt(bytes, layout.frameIdAt + (layout.headerBytes ? 0 : at), layout.frameIdBytes);
    const ahead = this.#framesAhead(frameId);
    if (this.#slots.widen(column)) {
      this.#sink.warnings.add(
        'stale-metadata',
        `the Ouster sends columns outside the window that the metadata gives. ${STALE_FIX}`,
      );
      if (ahead === 0 && this.#isDone) return;
    }
    if (ahead === 1 && !this.#isDone && mayHold) {
      if (this.#held.push(Uint8Array.from(bytes)) > MAX_HELD) this.#releaseHeld();
    } else if (
      ahead === 0 ? this.#isDone || this.#slots.has(column) : ahead < 0 && ahead >= -MAX_FRAMES_LATE
    ) {
      this.#sink.warnings.add(
        'late-packet',
        'skipped an Ouster packet that came twice or after its frame. Check the network.',
      );
    } else if (ahead !== 0 && this.#held.length > 0) {
      this.#releaseHeld();
      this.push(bytes);
    } else {
      if (ahead !== 0) this.#startFrame(frameId, ahead, secondsAt(viewOf(bytes), at), column);
      this.#add(bytes, at, end, column);
    }
  }

  /** Ends the open frame. The next packet need not follow the last. */
  restart(): void {
    this.#releaseHeld();
    this.#finishFrame(true);
    this.#frameId = undefined;
  }

  #isValid(bytes: Uint8Array, at: number): boolean {
    const { layout, columnBytes } = this.#metadata;
    return (bytes[at + layout.statusAt + (layout.statusAt < 0 ? columnBytes : 0)] & 1) === 1;
  }

  #framesAhead(frameId: number): number {
    const difference = frameId - (this.#frameId ?? Number.NaN);
    const ids = 256 ** this.#metadata.layout.frameIdBytes;
    return difference - ids * Math.round(difference / ids);
  }

  #releaseHeld(): void {
    for (const bytes of this.#held.splice(0)) this.push(bytes, false);
  }

  #startFrame(frameId: number, ahead: number, stamp: number, column: number): void {
    const follows = ahead > 0 && ahead <= MAX_FRAMES_LOST;
    this.#mode.noteFrame(
      ahead === 1 ? (this.#sweep ?? this.#lastSweep) : undefined,
      stamp - this.clock.steps,
      column,
    );
    this.#finishFrame(!follows);
    // A scan that comes late is on the same clock as the others, and those between were not lost.
    const excess = stamp - this.clock.steps - this.clock.time - ahead * this.#turnSeconds;
    const isLate = ahead < 0 && ahead >= -MAX_FRAMES_LOST && Math.abs(excess) < 2 * this.#turnSeconds;
    if (follows) this.#sink.onLost(Math.max(ahead - this.#behindNewest - 1, 0) * this.#slots.expected);
    this.#behindNewest = follows || isLate ? Math.max(this.#behindNewest - ahead, 0) : 0;
    if (follows || isLate) this.clock.skipFrames(ahead);
    else this.clock.restart();
    this.#slots.clear();
    this.#frameId = frameId;
    this.#isFirstFrame = !follows;
    this.#isDone = false;
  }

  #add(bytes: Uint8Array, start: number, end: number, firstColumn: number): void {
    const { columns, columnBytes } = this.#metadata;
    this.#slots.fill(firstColumn);
    this.#writer.load(bytes);
    for (let at = start; at < end; at += columnBytes) {
      const column = PACKET.view.getUint16(at + MEASUREMENT_ID_AT, true);
      if (column >= columns || !this.#isValid(bytes, at)) continue;
      const time = this.clock.follow(secondsAt(PACKET.view, at), column / columns, this.#turnSeconds);
      this.#sweep ??= new Sweep(this.#pool.acquire(), time, column / columns, this.#turnSeconds);
      this.#writer.stage(this.#sweep.frame, at, column, this.#sweep.reach(time, column / columns));
    }
    if (this.#sweep) this.#writer.append(this.#sweep.frame);
    if (!this.#slots.isComplete) return;
    this.#finishFrame(false);
    this.#releaseHeld();
  }

  #finishFrame(isLast: boolean): void {
    if (!this.#isDone && !this.#mode.isWrong)
      this.#sink.onLost(this.#slots.countMissing(this.#isFirstFrame, isLast));
    this.#isDone = true;
    const sweep = this.#sweep;
    if (!sweep) return;
    this.#sweep = undefined;
    this.#lastSweep = sweep;
    this.#turnSeconds = sweep.turnSeconds ?? this.#turnSeconds;
    if (this.#mode.isWrong) sweep.frame.release();
    else this.#sink.onFrame(sweep.finish());
  }
}

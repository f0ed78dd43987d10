import { FramePool } from '../../core/frame.js';
import { Decoder, type DecoderSink, viewOf } from '../decoder.js';
import { Sweep } from '../sweep.js';
import { BlockWriter } from './block-writer.js';
import {
  BLOCK_BYTES,
  BLOCKS,
  FULL_TURN,
  MODEL_NAMES,
  modelByRate,
  PRODUCT_AT,
  STAMP_AT,
  VELODYNE_MODELS,
  type VelodyneModel,
} from './models.js';
import {
  azimuthOf,
  azimuthStep,
  isDualReturn,
  isPositionPacket,
  microsecondsBetween,
  packetFault,
} from './packet.js';

/** Packets held back while the model is not known. */
const MAX_UNDECIDED = 8;
/** A packet older than the last by more than this is not late: the sensor's clock has jumped. */
const MAX_LATENESS_US = 50_000;
/** Longer than a turn at the slowest setting, and more points than one holds. */
const MAX_SWEEP_SECONDS = 0.25;
const MAX_SWEEP_POINTS = 1_000_000;
/** The azimuth must fall by this much to count as a new turn. */
const MIN_FALL = 300;

export class VelodyneDecoder extends Decoder {
  readonly kind = 'lidar';
  readonly pool = new FramePool(['intensity', 'ring', 'timeOffset']);
  readonly #isModelGiven: boolean;
  #writer: BlockWriter | undefined;
  #undecided: Uint8Array[] = [];
  #sweep: Sweep | undefined;
  #lastAzimuth = 0;
  #lastStamp: number | undefined;
  /** The stamps with their hourly wraps undone. */
  #microseconds = 0;

  /** Without `modelName`, the model is read off the packets. */
  constructor(sink: DecoderSink, modelName?: string) {
    super(sink);
    const model = VELODYNE_MODELS.find(({ name }) => name === modelName);
    this.#isModelGiven = model !== undefined;
    if (model) this.#adopt(model);
  }

  push(bytes: Uint8Array): void {
    if (isPositionPacket(bytes)) return;
    const fault = packetFault(bytes);
    if (fault) this.warnings.add('foreign-packet', `${fault}.`);
    else if (this.#writer) this.#decode(bytes, this.#writerFor(bytes, this.#writer));
    else this.#detect(bytes);
  }

  flush(): void {
    if (this.#undecided.length > 0) this.#trustProductByte();
    this.#finishSweep();
  }

  #detect(bytes: Uint8Array): void {
    const previous = this.#undecided.at(-1);
    this.#undecided.push(Uint8Array.from(bytes));
    if (!previous) return;
    const [before, after] = [previous, bytes].map((packet) => viewOf(packet).getUint32(STAMP_AT, true));
    const model = modelByRate(microsecondsBetween(before, after), isDualReturn(bytes), bytes[PRODUCT_AT]);
    if (model) this.#adopt(model);
    else if (this.#undecided.length >= MAX_UNDECIDED) this.#trustProductByte();
  }

  #trustProductByte(): void {
    const productByte = this.#undecided[0][PRODUCT_AT];
    const model = VELODYNE_MODELS.find((candidate) => candidate.productByte === productByte);
    if (model) {
      this.#adopt(model);
      return;
    }
    this.#undecided = [];
    this.warnings.add(
      'unsupported-model',
      `expected a ${MODEL_NAMES.join(' or ')}, got packets with the product byte 0x${productByte.toString(16)} and the rate of neither. If it is one of these, name its model.`,
    );
  }

  /** Another sensor may have been put in this one's place. */
  #writerFor(bytes: Uint8Array, writer: BlockWriter): BlockWriter {
    const step = microsecondsBetween(this.#lastStamp ?? Number.NaN, viewOf(bytes).getUint32(STAMP_AT, true));
    const model = modelByRate(step, isDualReturn(bytes), bytes[PRODUCT_AT]);
    if (!model || model === writer.model) return writer;
    if (this.#isModelGiven) {
      this.warnings.add(
        'other-model',
        `the model is set to ${this.model}, but the packets come at the rate of a ${model.name}. Check the setting, or leave it out.`,
      );
      return writer;
    }
    this.#finishSweep();
    return this.#adopt(model);
  }

  #adopt(model: VelodyneModel): BlockWriter {
    this.model = model.name;
    this.#writer = new BlockWriter(model);
    for (const packet of this.#undecided.splice(0)) this.#decode(packet, this.#writer);
    return this.#writer;
  }

  #decode(bytes: Uint8Array, writer: BlockWriter): void {
    const view = viewOf(bytes);
    if (!this.#advanceClock(view.getUint32(STAMP_AT, true))) return;
    const echoes = isDualReturn(bytes) ? 2 : 1;
    const step = azimuthStep(view, echoes);
    for (let block = 0; block < BLOCKS; block += echoes) {
      const azimuth = azimuthOf(view, block);
      const time = (this.#microseconds + (block / echoes) * writer.model.blockMicroseconds) * 1e-6;
      const sweep = this.#sweepFor(azimuth, time);
      sweep.reach(time - sweep.startTime, azimuth / FULL_TURN);
      writer.write(
        sweep.frame,
        bytes,
        block * BLOCK_BYTES + 4,
        echoes,
        azimuth,
        step,
        time - sweep.startTime,
      );
    }
  }

  /** Returns false for a packet that comes after its successor, whose azimuth would look like a new turn. */
  #advanceClock(stamp: number): boolean {
    const elapsed = this.#lastStamp === undefined ? stamp : microsecondsBetween(this.#lastStamp, stamp);
    if (this.#lastStamp !== undefined && elapsed <= 0 && elapsed > -MAX_LATENESS_US) {
      this.warnings.add(
        'late-packet',
        'skipped a Velodyne packet that came twice or out of order. Check the network.',
      );
      return false;
    }
    if (elapsed < 0) this.#finishSweep();
    this.#lastStamp = stamp;
    this.#microseconds += elapsed;
    return true;
  }

  #sweepFor(azimuth: number, time: number): Sweep {
    const open = this.#sweep;
    const isOverlong =
      open && (time - open.startTime > MAX_SWEEP_SECONDS || open.frame.count > MAX_SWEEP_POINTS);
    if (azimuth < this.#lastAzimuth - MIN_FALL || isOverlong) this.#finishSweep();
    this.#lastAzimuth = azimuth;
    this.#sweep ??= new Sweep(this.pool.acquire(), time, azimuth / FULL_TURN);
    return this.#sweep;
  }

  #finishSweep(): void {
    const frame = this.#sweep?.finish();
    this.#sweep = undefined;
    if (frame) this.emit(frame);
  }
}

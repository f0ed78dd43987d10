import { FramePool } from '../../core/frame.js';
import { Decoder, type DecoderSink } from '../decoder.js';
import { MAX_SWEEP_SECONDS } from '../sweep.js';
import { BlockWriter } from './block-writer.js';
import type { Calibration } from './calibration.js';
import { detectFiring, detectModel } from './detection.js';
import { chooseLasers } from './geometry.js';
import { MODEL_NAMES, VELODYNE_MODELS, type VelodyneModel } from './models.js';
import {
  FULL_TURN,
  HOUR_US,
  hasTemperatureForStamp,
  type Layout,
  layoutOf,
  PRODUCT_AT,
  packetFault,
  stampOf,
} from './packet.js';
import { POSITION_PACKET_BYTES, readPosition } from './position.js';
import { Sequencer } from './sequencer.js';
import { StreamCalibration } from './stream-calibration.js';
import { type Reading, Sweeper } from './sweeper.js';

export interface VelodyneOptions {
  /** If not given, the model is detected from the packets. */
  model?: string;
  calibration?: Calibration;
  /** Where a scan starts and ends, in radians anticlockwise from x. */
  cutAngle?: number;
}

/** How many packets are held back while the model is not known. */
const ENOUGH_PACKETS = 8;
/** The fewest packets that can overrule a known model. */
const FEWEST_PACKETS = 3;
/** The gain per packet with which a sensor without a clock is steered towards the packets' arrival times. */
const CLOCK_GAIN_PER_PACKET = 0.002;
const VLP_32_A_OR_B = 0x23;

export class VelodyneDecoder extends Decoder {
  readonly kind = 'lidar';
  readonly pool = new FramePool(['intensity', 'ring', 'timeOffset']);
  override readonly clockPeriod = HOUR_US / 1e6;
  readonly #givenModel: VelodyneModel | undefined;
  readonly #sequencer = new Sequencer(
    {
      deliver: (bytes, elapsed) => this.#decode(bytes, elapsed),
      takeClockStep: (bytes, elapsed) => this.#takeClockStep(bytes, elapsed),
    },
    this.warnings,
  );
  readonly #streamCalibration = new StreamCalibration();
  readonly #sweeper: Sweeper;
  #calibration: Calibration | undefined;
  #reading: (Reading & { model: VelodyneModel }) | undefined;
  /** The packets' layout and product byte when model detection last began. */
  #signature: { layout: Layout; productByte: number } | undefined;
  #undecided: Uint8Array[] | undefined;
  #lastLayout: Layout | undefined;
  #hasClock = true;
  /** The stamps with their hourly wraps undone. */
  #seconds = Number.NaN;
  #arrival = Number.NaN;
  #pause = Number.NaN;

  constructor(sink: DecoderSink, { model, calibration, cutAngle = 0 }: VelodyneOptions = {}) {
    super(sink);
    this.model = model;
    this.#givenModel = VELODYNE_MODELS.find(({ name }) => name === model);
    this.#calibration = calibration;
    const cut = Math.round((-cutAngle / (2 * Math.PI)) * FULL_TURN) % FULL_TURN;
    this.#sweeper = new Sweeper(this.pool, (cut + FULL_TURN) % FULL_TURN, (frame) => this.emit(frame));
  }

  push(bytes: Uint8Array, arrival = Number.NaN): void {
    const layout = layoutOf(bytes);
    if (!layout) {
      if (bytes.length === POSITION_PACKET_BYTES) this.#takePosition(bytes);
      else this.warnings.add('foreign-packet', packetFault(bytes));
      return;
    }
    this.#pause = arrival - this.#arrival;
    this.#arrival = arrival;
    // Another sensor may have been put in this one's place, or its mode changed.
    const productByte = layout.family === 'one-bank' ? bytes[PRODUCT_AT] : 0;
    if (layout !== this.#signature?.layout || productByte !== this.#signature.productByte) {
      this.#identifyModel();
      this.#sequencer.drain();
      this.#signature = { layout, productByte };
      this.#undecided = [];
    }
    if (!this.#undecided) this.#order(bytes, layout);
    else if (this.#undecided.push(Uint8Array.from(bytes)) >= ENOUGH_PACKETS) this.#identifyModel();
  }

  flush(): void {
    this.#identifyModel();
    this.#sequencer.restart();
    this.#sweeper.finish();
    this.#signature = undefined;
  }

  #takePosition(bytes: Uint8Array): void {
    const { status, isOnGpsTime, isOverheated } = readPosition(bytes, this.model);
    this.status = status;
    this.timeSource = isOnGpsTime ? 'gps' : 'internal';
    if (isOverheated) this.warnings.add('overheated', 'the lidar has shut down from heat. Shade or cool it.');
  }

  #identifyModel(): void {
    const packets = this.#undecided;
    const signature = this.#signature;
    this.#undecided = undefined;
    if (!packets || !signature) return;
    const { layout, productByte } = signature;
    this.#hasClock = layout.family !== 'hdl-64e-s1' && !packets.some(hasTemperatureForStamp);
    const known = packets.length < FEWEST_PACKETS ? this.#reading?.model : undefined;
    const detected = known ?? detectModel(packets, layout);
    const model = this.#givenModel ?? detected;
    if (model?.family === layout.family) this.#adopt(model, layout, detectFiring(packets, layout, model));
    else this.#signature = undefined;

    if (!model) {
      this.warnings.add(
        'unsupported-model',
        `expected one of ${MODEL_NAMES.join(', ')}, got packets with the product byte 0x${productByte.toString(16)} and the rate of none. If it is one of these, name its model.`,
      );
    } else if (detected && detected !== model) {
      this.warnings.add(
        'other-model',
        `the model is set to ${model.name}, but the packets are those of a ${detected.name}. Check the setting, or leave it out.`,
      );
    } else if (productByte === VLP_32_A_OR_B && !this.#calibration) {
      this.warnings.add(
        'no-calibration',
        'this is a VLP-32A or B, whose lasers point elsewhere than those of the VLP-32C. Give its calibration file.',
      );
    }
    if (this.#signature) for (const bytes of packets) this.#order(bytes, layout);
  }

  #adopt(model: VelodyneModel, layout: Layout, firingMicroseconds: number, isStale = false): void {
    const last = this.#reading;
    const firingSeconds = firingMicroseconds * 1e-6;
    if (last?.model !== model) this.#sweeper.finish();
    const writer =
      last?.model === model && last.firingSeconds === firingSeconds && !isStale
        ? last.writer
        : new BlockWriter(model, chooseLasers(model, this.#calibration, this.warnings), firingMicroseconds);
    this.model = model.name;
    this.#reading = { model, layout, writer, firingSeconds };
    this.#sequencer.packetMicroseconds = layout.firings * firingMicroseconds;
  }

  #order(bytes: Uint8Array, layout: Layout): void {
    if (this.#hasClock) {
      this.#sequencer.push(bytes);
      return;
    }
    // This sensor has no clock. Counting packets keeps the network's jitter out of the points' times.
    const period = this.#sequencer.packetMicroseconds * 1e-6;
    const periods = this.#sweeper.periodsByAzimuth(bytes, layout);
    const lag = this.#arrival - this.#seconds - periods * period;
    const pull = Math.abs(lag) > MAX_SWEEP_SECONDS ? lag : CLOCK_GAIN_PER_PACKET * (lag || 0);
    this.timeSource = 'none';
    if (Number.isNaN(this.#seconds)) this.#seconds = (this.#arrival || 0) - periods * period;
    this.#decode(bytes, (periods * period + pull) * 1e6);
  }

  #takeClockStep(bytes: Uint8Array, elapsedMicroseconds: number): number {
    const step = this.#reading
      ? this.#sweeper.clockStep(bytes, this.#reading, elapsedMicroseconds * 1e-6, this.#pause)
      : 0;
    this.clockSteps += step;
    return step * 1e6;
  }

  #decode(bytes: Uint8Array, elapsedMicroseconds: number): void {
    const reading = this.#reading;
    if (!reading) return;
    const { model, layout, firingSeconds } = reading;
    const elapsed = elapsedMicroseconds * 1e-6;
    if (Number.isNaN(elapsed)) this.clockSteps = 0;
    this.#seconds = Number.isNaN(elapsed)
      ? this.#afterRestart(stampOf(bytes) * 1e-6)
      : this.#seconds + elapsed;
    // Across a change of mode the step between packets is that of neither.
    const periods = layout === this.#lastLayout ? elapsed / (layout.firings * firingSeconds) : 1;
    this.#lastLayout = layout;
    if (!(elapsed > 0 && elapsed < 2 * MAX_SWEEP_SECONDS)) this.#sweeper.finish();
    else if (periods > 1.5) this.noteLost(this.#sweeper.countLost(bytes, reading, periods, this.#seconds));
    this.#sweeper.add(bytes, reading, this.#seconds - (model.leadMicroseconds ?? 0) * 1e-6);
    this.packetTime = this.#seconds + layout.firings * firingSeconds;

    if (this.#calibration || layout.family !== 'hdl-64e') return;
    this.#calibration = this.#streamCalibration.take(bytes);
    if (this.#calibration) this.#adopt(model, layout, firingSeconds * 1e6, true);
  }

  /** Unwraps a stamp into the hour that is nearest to the last packet's time. */
  #afterRestart(stamp: number): number {
    return stamp + this.clockPeriod * (Math.round((this.#seconds - stamp) / this.clockPeriod) || 0);
  }
}

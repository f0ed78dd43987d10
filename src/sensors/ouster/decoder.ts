import { type Frame, FramePool } from '../../core/frame.js';
import { Decoder, type DecoderSink } from '../decoder.js';
import { FrameAssembler } from './assembler.js';
import { CrcGuard } from './crc.js';
import { ImuLog, isImuPacket, OLD_IMU, readImu } from './imu.js';
import type { OusterMetadata } from './metadata.js';
import {
  initIdOf,
  isLidarPacket,
  isOfThisSensor,
  lidarPacketFault,
  PACKET_TYPES,
  SHOT_LIMITING_AT,
  SHUTDOWN_AT,
} from './packet.js';

const ZONE_PACKET_BYTES = 680;

/** Takes the lidar's packets and the IMU's, in the order of their arrival. */
export class OusterDecoder extends Decoder {
  readonly kind = 'lidar';
  readonly pool = new FramePool(['intensity', 'ring', 'timeOffset']);
  readonly #metadata: OusterMetadata;
  readonly #assembler: FrameAssembler;
  readonly #crc = new CrcGuard();
  readonly #imu = new ImuLog();
  #initId: number;

  constructor(sink: DecoderSink, metadata: OusterMetadata) {
    super(sink);
    this.model = metadata.product;
    this.timeSource = metadata.timeSource;
    this.#metadata = metadata;
    this.#initId = metadata.initId;
    this.#assembler = new FrameAssembler(metadata, this.pool, {
      onFrame: (frame) => this.#onFrame(frame),
      onLost: (packets) => this.noteLost(packets),
      warnings: this.warnings,
    });
  }

  push(bytes: Uint8Array): void {
    if (isLidarPacket(bytes, this.#metadata)) this.#takeLidar(bytes);
    else if (isImuPacket(bytes)) this.#takeImu(bytes);
    else if (bytes.length !== ZONE_PACKET_BYTES || bytes[0] !== PACKET_TYPES.zone) {
      this.warnings.add(
        'foreign-packet',
        `${lidarPacketFault(bytes, this.#metadata)}. Save this sensor's metadata again, or check what else sends to this port.`,
      );
    }
  }

  flush(): void {
    this.#assembler.restart();
  }

  #takeLidar(bytes: Uint8Array): void {
    if (this.#metadata.layout.identity && this.#isDamaged(bytes)) return;
    const initId = initIdOf(bytes, this.#metadata);
    if (initId !== this.#initId && initId !== 0) this.#startOver(initId);
    if (this.#metadata.layout.identity) this.#warnOfHeat(bytes);
    this.#assembler.push(bytes);
    const { time, steps } = this.#assembler.clock;
    if (!Number.isNaN(time)) this.packetTime = time;
    this.clockSteps = steps;
  }

  #takeImu(bytes: Uint8Array): void {
    const hasHeader = bytes.length !== OLD_IMU.bytes;
    if (hasHeader && (!isOfThisSensor(bytes, this.#metadata) || this.#isDamaged(bytes))) return;
    for (const sample of readImu(bytes, this.#metadata)) this.#imu.add(sample);
    this.status.imuPackets = Number(this.status.imuPackets ?? 0) + 1;
  }

  #isDamaged(bytes: Uint8Array): boolean {
    if (!this.#crc.isDamaged(bytes)) return false;
    this.warnings.add(
      'damaged-packet',
      'skipped an Ouster packet whose CRC is wrong. Check the cable and the switch.',
    );
    return true;
  }

  #startOver(initId: number): void {
    this.#assembler.restart();
    this.#initId = initId;
    if (this.#metadata.initId === 0 || this.#metadata.initId === initId) return;
    this.warnings.add(
      'restarted',
      'the Ouster has restarted or taken new settings since its metadata was saved. If its settings have changed, save the metadata again.',
    );
  }

  #warnOfHeat(bytes: Uint8Array): void {
    const limiting = bytes[SHOT_LIMITING_AT] & 15;
    if ((bytes[SHUTDOWN_AT] & 15) !== 0) {
      this.warnings.add('overheated', 'the lidar is about to shut down from heat. Shade or cool it.');
    }
    if (limiting !== 0) {
      const what = limiting === 1 ? 'is about to fire' : `fires about ${10 * (limiting - 1)}%`;
      this.warnings.add(
        'shot-limiting',
        `the lidar is hot, and ${what} fewer shots, which cuts its range. Shade or cool it.`,
      );
    }
  }

  #onFrame(frame: Frame): void {
    const time = frame.time + this.#assembler.clock.steps;
    frame.gyro = this.#imu.around(time, 'rate');
    frame.acceleration = this.#imu.around(time, 'acceleration');
    this.emit(frame);
  }
}

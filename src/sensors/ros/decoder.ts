import { InputError } from '../../core/errors.js';
import { givesPoints, type InputKind } from '../../core/measurement.js';
import { middleOfScan } from '../../core/points/point-times.js';
import type { DecoderSink } from '../decoder.js';
import { MessageDecoder } from '../message-decoder.js';
import { MessageCursor } from './message-cursor.js';
import { kindOfTopic } from './message-kinds.js';
import { readImu, readSpeed } from './messages.js';
import { readPointCloud2 } from './point-cloud2.js';

/** One topic's messages, as CDR. One with no stamp is dated by its arrival. */
export class RosDecoder extends MessageDecoder {
  constructor(sink: DecoderSink, kind: InputKind, type: string | undefined) {
    super(sink, kind);
    this.model = type;
  }

  protected decode(bytes: Uint8Array, arrival: number): void {
    const cursor = new MessageCursor(bytes, 'cdr');
    if (givesPoints(this.inputKind)) {
      const { table, count, read, stamp } = readPointCloud2(cursor, this.inputKind);
      this.emitCloud(table.fields, count, (frame) =>
        middleOfScan(stamp || arrival, table.fill(frame, count, read)),
      );
    } else if (this.inputKind === 'imu') {
      const { stamp, rates, acceleration } = readImu(cursor);
      if (!rates) throw new InputError('expected an Imu with an angular velocity, got none.');
      this.emitMeasurement('gyro', { time: stamp || arrival, values: rates });
      if (acceleration)
        this.emitMeasurement('acceleration', { time: stamp || arrival, values: acceleration });
    } else {
      const { stamp, speed } = readSpeed(cursor, kindOfTopic({ type: this.model ?? '' }) === 'odometry');
      if (!Number.isFinite(speed)) throw new InputError(`expected a finite speed, got ${speed}.`);
      this.emitMeasurement('wheels', { time: stamp || arrival, values: [speed] });
    }
  }
}

import type { TimeSource } from '../core/clock.js';
import type { Frame, FramePool, SensorKind } from '../core/frame.js';
import type { Measurement, MeasurementKind } from '../core/measurement.js';
import type { SensorStatus } from '../core/sensor-status.js';
import type { Warnings } from '../core/warnings.js';

export interface DecoderSink {
  /** The receiver owns the frame, and must release it. */
  onFrame(frame: Frame): void;
  onMeasurement?(kind: MeasurementKind, measurement: Measurement): void;
  warnings: Warnings;
}

/** Bytes in, frames out, with no I/O. No input makes one throw: faults become warnings. */
export abstract class Decoder {
  /** Undefined if it gives measurements, and no points. */
  abstract readonly kind: SensorKind | undefined;
  abstract readonly pool: FramePool;
  /** The sensor's model, known once it has sent enough data. */
  model: string | undefined;
  /** The number of packets missing from the sensor's own sequence. For a radar it counts frames. */
  lostPackets = 0;
  status: SensorStatus = {};
  timeSource: TimeSource = 'internal';
  /** When the newest packet's last point was measured, on the sensor's clock. Lidars only. */
  packetTime: number | undefined;
  /** The sum of the steps that the sensor's clock made in mid-stream. They are left out of all times. */
  clockSteps = 0;
  /** The period in seconds at which the sensor's clock wraps around, if it does. */
  readonly clockPeriod: number | undefined = undefined;

  protected readonly warnings: Warnings;
  readonly #sink: DecoderSink;
  #frames = 0;

  constructor(sink: DecoderSink) {
    this.warnings = sink.warnings;
    this.#sink = sink;
  }

  /**
   * Takes one datagram, or any piece of a serial stream, and keeps no reference to it. `arrival` is in
   * Unix seconds, and matters only if the sensor has no clock, or its clock jumps.
   */
  abstract push(bytes: Uint8Array, arrival?: number): void;

  /** Gives up waiting for the rest of the open frame. More bytes may follow later. */
  abstract flush(): void;

  protected noteLost(packets: number): void {
    if (packets === 0) return;
    this.lostPackets += packets;
    this.warnings.add(
      'lost-packets',
      "packets are missing from the lidar's stream, so wedges are missing from its scans. If kernelDrops rises too, raise net.core.rmem_max. If not, they are lost on the way: check the cable, and that the link runs at a gigabit.",
    );
  }

  protected emit(frame: Frame): void {
    frame.index = this.#frames++;
    this.#sink.onFrame(frame);
  }
}

import type { SensorStatus } from '../../core/sensor-status.js';
import type { Warnings } from '../../core/warnings.js';

export interface TransportSink {
  /** `arrival` is in Unix seconds, and defaults to the current time. */
  onBytes(bytes: Uint8Array, arrival?: number): void;
  /** The link is down for the reason given, or up again if there is none. */
  onFault(message: string | undefined): void;
  /** Announces the text that describes the bytes from now on: an Ouster's metadata, or a radar's .cfg. */
  onDescription(text: string): void;
  /** The seconds for which no frame can end, if that is known. */
  secondsToFrameEnd?(): number;
  warnings: Warnings;
}

/** Each call rejects with an InputError if the sensor refuses, and with a UsageError if the call is wrong. */
export interface SensorControl {
  readonly status: SensorStatus;
  /** False once it has been told to stop. */
  readonly isRunning: boolean;
  setRunning(isRunning: boolean): Promise<void>;
  /** Changes the settings that are named, and keeps the others. */
  reconfigure(settings: object): Promise<void>;
}

export interface LinkCounters {
  sender?: string;
  kernelDrops?: number;
  receiveBufferBytes?: number;
}

/** Where a sensor's bytes come from. */
export interface Transport {
  /** The address for messages, such as "udp 0.0.0.0:2368". It is final once the transport is open. */
  readonly address: string;
  /** Absent if the transport only listens to the sensor. */
  readonly control?: SensorControl;
  /** Rejects only for faults that retrying cannot fix. */
  open(sink: TransportSink): Promise<void>;
  close(): Promise<void>;
  counters?(): LinkCounters;
  /** Why no points arrive, if the link itself can tell. */
  explainSilence?(): string | undefined;
  /** True for a replay, where silence shows in the arrival times and not in the pace of delivery. */
  readonly isRecorded?: boolean;
}

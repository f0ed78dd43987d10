// The interface that each make of sensor implements. docs/development.md shows how to add one.
import type { Static, TObject, TProperties } from '@sinclair/typebox';
import type { SensorKind } from '../core/frame.js';
import type { Mount } from '../core/pose.js';
import type { Decoder, DecoderSink } from './decoder.js';
import type { LidarControl } from './lidar-control.js';
import type { RadarCfg } from './mmwave/cfg.js';
import type { RosSettings } from './ros/settings.js';
import type { SensorHttp } from './transport/http.js';
import type { Transport } from './transport/transport.js';
import type { UdpPorts } from './transport/udp.js';

/** The text file that says what a sensor's bytes mean. */
export interface Description {
  /** Its key in the config and in the library's options, and its flag. */
  key: 'calibration' | 'metadata' | 'cfg';
  /** Its name in messages, such as "a calibration file". */
  name: string;
  /** Nothing can be decoded without it. */
  isRequired?: boolean;
  /** Throws an InputError for a text that it cannot read. */
  parse(text: string): object;
}

export interface DecodingContext {
  description: string | undefined;
  sink: DecoderSink;
  /** When reading a file, a preview of the packets, so that a decoder can prepare before its first scan. */
  packetsAhead?: Iterable<Uint8Array>;
}

export interface LinkContext {
  id: string;
  description: string | undefined;
  /** Reads and checks another description. */
  readDescription(path: string): string;
  ports: UdpPorts;
  ros?: RosSettings;
  /** The sensor is listened to and read, and nothing is changed. */
  isDryRun?: boolean;
}

/** One lidar's packets, as far as they are known with or without its description. */
export interface LidarStream {
  product: string;
  port?: number;
  sidePort?: number;
  /** What tells its packets from those of another lidar of its make. */
  identity?: string;
  recognises(bytes: Uint8Array): boolean;
  /** Explains why a capture has none of these packets. `lookalike` is one of this make that does not fit. */
  explainAbsence(found: { got: string; lookalike?: Uint8Array; sidePackets: number }): string;
}

/** How a lidar on UDP is recognised, live and in captures, and controlled. */
export interface UdpProtocol {
  port: number;
  /** Whether the bytes are a lidar packet of this make, from any model. */
  recognises(bytes: Uint8Array): boolean;
  /** The packets on its second port. `whyAlone` is the likely cause if only they arrive. */
  side?: { name: string; key: string; port: number; is(bytes: Uint8Array): boolean; whyAlone: string };
  streamOf(description: string | undefined): LidarStream;
  /** Where its description may lie beside a capture, and how to tell it from another file with such an ending. */
  beside: { endings: string[]; test?(text: string): boolean };
  makeControl?(http: SensorHttp): LidarControl;
}

export type ConfigOf<Keys extends TProperties> = Static<TObject<Keys>>;
export type KeyFault = [key: string, fault: string];

/** All that the rest of the code knows of a make. */
export interface Make<Type extends string = string, Keys extends TProperties = TProperties> {
  /** The value of a sensor's `type` in the config. */
  type: Type;
  /** A make with the key `kind` has this as its default. */
  kind: SensorKind;
  /** The name for messages, with its article, such as "a Velodyne". */
  name: string;
  /** Its frames may carry a gyro's samples. */
  hasGyro?: boolean;
  /** The schema of its keys in the config, but for `type`, `mount` and the stages' parameters. */
  keys: Keys;
  /** The config keys that its decoder reads. */
  decoderKeys?: string[];
  /** The config keys that hold paths, apart from the description's key. */
  pathKeys?: string[];
  /** Absent if users have no such file. */
  description?: Description;
  /** The mount in a description that its transport announced. */
  mountIn?(description: string): Mount | undefined;
  /** Whose time results carry if the config does not say. Without it, the host's. */
  defaultClock?: 'sensor';
  udp?: UdpProtocol;
  /** Finds faults that a schema cannot express. `name` is the sensor's path in the config. */
  faultsIn?(sensor: ConfigOf<Keys>, name: string): Iterable<KeyFault>;
  /** It is not called while a required description is missing. */
  makeDecoder(
    options: Partial<ConfigOf<Keys>>,
    context: DecodingContext,
  ): { decoder: Decoder; radarCfg?: RadarCfg };
  makeTransport(sensor: ConfigOf<Keys>, context: LinkContext): Transport;
}

/** Builds the fault for a key that is missing although another key requires it. */
export function missingKey(name: string, key: string, what: string, otherwise: string): KeyFault {
  return [key, `expected ${name}.${key}, ${what}, got nothing. ${otherwise}.`];
}

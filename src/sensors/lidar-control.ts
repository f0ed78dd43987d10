import { networkInterfaces } from 'node:os';
import { quote } from '../core/errors.js';
import type { SensorStatus } from '../core/sensor-status.js';
import type { DesiredState } from './supervisor.js';
import type { SensorHttp } from './transport/http.js';
import type { TransportSink } from './transport/transport.js';

/** Where the service listens. */
export interface Listening {
  bind?: string;
  port: number;
  /** The port for position or IMU packets. */
  sidePort?: number;
  multicastGroup?: string;
  /** An address or "auto". Without it, where the sensor sends to is left alone. */
  destination?: string;
}

export interface Visit {
  desired: DesiredState<object>;
  listening: Listening;
  sink: Pick<TransportSink, 'onDescription' | 'warnings'>;
  signal: AbortSignal;
  /** If true, the sensor is only read, and the visit reports what it would have changed. */
  isDryRun?: boolean;
}

/** One make's HTTP protocol. None ever writes to the sensor's flash or changes its own address. */
export interface LidarControl {
  readonly http: SensorHttp;
  readonly status: SensorStatus;
  /** Why no packets would arrive, if the last visit found a reason. */
  readonly silenceCause: string | undefined;
  /** The packets show that the sensor has changed since the last visit. */
  readonly isStale: boolean;
  /** Throws a UsageError for settings that the sensor does not support. */
  validate(settings: object): void;
  /** Reads the sensor, and applies what differs. Returns the names of those settings. */
  reconcile(visit: Visit): Promise<string[]>;
  /** True for a data packet of the form that the sensor has described. */
  recognises?(bytes: Uint8Array): boolean;
  /** False for a packet that must wait for the next visit's metadata. */
  admits(bytes: Uint8Array): boolean;
}

export function wantedDestination(
  { destination, multicastGroup }: Listening,
  http: SensorHttp,
): string | undefined {
  return destination === 'auto' ? (multicastGroup ?? http.ownAddress) : destination;
}

function arrivesHere(address: string, { bind = '0.0.0.0', multicastGroup, destination }: Listening): boolean {
  if (address === multicastGroup || address === bind || address === destination) return true;
  if (!multicastGroup && bind !== '0.0.0.0' && bind !== '::') return false;
  const own = Object.values(networkInterfaces()).flat();
  return address.endsWith('.255') || own.some((entry) => entry?.address === address);
}

/** Why packets that the sensor sends to `address` and `port` do not come here, if they do not. */
export function destinationFault(address: unknown, port: unknown, listening: Listening): string | undefined {
  if (typeof address === 'string' && arrivesHere(address, listening) && Number(port) === listening.port)
    return undefined;
  const where = address ? `to ${quote(address)}, port ${quote(Number(port))}` : 'nowhere';
  return `The sensor sends ${where}. Another program may have taken its stream. To have it send here, set "destination: auto".`;
}

/**
 * Sanitises a sensor's status, which is untrusted: it keeps only numbers, booleans and short printable text.
 */
export function statusOf(values: Record<string, unknown>): SensorStatus {
  const plain = (value: unknown): SensorStatus[string] => {
    if (typeof value === 'string') return value.slice(0, 200).replace(/\p{Cc}/gu, '?');
    return Number.isFinite(value) || typeof value === 'boolean' ? (value as number | boolean) : undefined;
  };
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, plain(value)]));
}

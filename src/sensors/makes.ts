import type { InputKind } from '../core/measurement.js';
import type { ConfigOf, Description, Make, UdpProtocol } from './make.js';
import { tiMmwaveMake } from './mmwave/make.js';
import { ousterMake } from './ouster/make.js';
import { pushMake } from './push/make.js';
import { rosMake } from './ros/make.js';
import { velodyneMake } from './velodyne/make.js';

/** The table of makes. Packets are tried against them in this order. */
const TABLE = [velodyneMake, ousterMake, tiMmwaveMake, rosMake, pushMake] as const;

type Row = (typeof TABLE)[number];
type ConfigIn<One> = One extends Row ? { type: One['type'] } & ConfigOf<One['keys']> : never;

export type SensorType = Row['type'];
export type MakeConfig = ConfigIn<Row>;

export type UdpMake = Make & { udp: UdpProtocol; description: Description };

export const MAKES: readonly Make[] = TABLE;
export const UDP_MAKES = MAKES.filter((make): make is UdpMake => make.udp !== undefined);

export function makeOf({ type }: { type: string }): Make {
  const make = MAKES.find((one) => one.type === type);
  if (!make)
    throw new Error(`expected one of the types ${MAKES.map((one) => one.type).join(', ')}, got ${type}`);
  return make;
}

export const kindOf = (sensor: { type: string; kind?: InputKind }): InputKind =>
  sensor.kind ?? makeOf(sensor).kind;

export const clockOf = (sensor: { type: string; clock?: 'host' | 'sensor' }): 'host' | 'sensor' =>
  sensor.clock ?? makeOf(sensor).defaultClock ?? 'host';

/**
 * Returns the value of the sensor's description key: a path in a config, and the text in the library's
 * options.
 */
export function descriptionIn(sensor: { type: string } & Record<string, unknown>): string | undefined {
  const { description } = makeOf(sensor);
  const value = description && sensor[description.key];
  return typeof value === 'string' ? value : undefined;
}

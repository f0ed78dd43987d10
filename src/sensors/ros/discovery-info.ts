// The message by which ROS 2 tells which node a participant's readers and writers belong to.
import type { Publication } from './dds-addon.js';

export const DISCOVERY_TOPIC = 'ros_discovery_info';
export const DISCOVERY_TYPE = 'rmw_dds_common/msg/ParticipantEntitiesInfo';

/** A global id has 24 bytes up to Humble, and 16 from Iron on. */
export const GID_BYTES = { humble: 24, jazzy: 16 };

/**
 * Type hashes came with the shorter ids. Jazzy reads Humble's form as an empty list, while Humble cannot read
 * Jazzy's at all, so Humble's is taken in any doubt.
 */
export function distributionOf(publications: Publication[]): keyof typeof GID_BYTES {
  const nodes = publications.filter(({ topic }) => topic === DISCOVERY_TOPIC);
  return nodes.length > 0 && nodes.every(({ userData }) => userData.includes('typehash='))
    ? 'jazzy'
    : 'humble';
}

export interface NodeInfo {
  participant: Buffer;
  namespace: string;
  name: string;
  readers: Buffer[];
  writers: Buffer[];
}

/** As little-endian CDR, in which every piece is a whole number of words. */
export function encodeDiscoveryInfo(
  { participant, namespace, name, readers, writers }: NodeInfo,
  gidBytes: number,
): Buffer {
  const word = (value: number): Buffer => Buffer.from(Uint32Array.of(value).buffer);
  const gid = (guid: Buffer): Buffer => Buffer.concat([guid], gidBytes);
  const text = (value: string): Buffer[] => [
    word(value.length + 1),
    Buffer.concat([Buffer.from(value)], (value.length + 4) & ~3),
  ];
  const list = (guids: Buffer[]): Buffer[] => [word(guids.length), ...guids.map(gid)];
  const encapsulation = Buffer.from([0, 1, 0, 0]);
  return Buffer.concat([
    encapsulation,
    gid(participant),
    word(1),
    ...text(namespace),
    ...text(name),
    ...list(readers),
    ...list(writers),
  ]);
}

// The messages other than PointCloud2 that are read. Their types have never changed, so a bag's own definitions are not needed.
import { InputError } from '../../core/errors.js';
import { binaryColumns } from '../../core/points/binary-columns.js';
import { PointTable } from '../../core/points/point-table.js';
import type { Pose, Quaternion, Vector3 } from '../../core/pose.js';
import type { MessageCursor } from './message-cursor.js';
import type { StampedCloud } from './point-cloud2.js';

const VELODYNE_PACKET_BYTES = 1206;
const MAX_CHANNELS = 1024;

/** sensor_msgs/PointCloud. A channel that has no value for each point is left out. */
export function readPointCloud(cursor: MessageCursor): StampedCloud {
  const { stamp } = cursor.header();
  const count = cursor.uint32();
  const points = cursor.bytes(12 * count);
  const all = cursor.list(() => ({ name: cursor.string(), values: cursor.bytes(4 * cursor.uint32()) }));
  if (all.length > MAX_CHANNELS)
    throw new InputError(`expected at most ${MAX_CHANNELS} channels, got ${all.length}.`);
  const channels = all.filter(({ values }) => values.length === 4 * count);
  const { isLittle } = cursor;
  const read: StampedCloud['read'] = (column, values) => {
    const [bytes, offset, stride] =
      column < 3 ? [points, 4 * column, 12] : [channels[column - 3].values, 0, 4];
    binaryColumns(bytes, () => ({ type: 'f4', isLittle, offset, stride }))(column, values);
  };
  return {
    stamp,
    count,
    read,
    table: new PointTable(['x', 'y', 'z', ...channels.map(({ name }) => name)], count),
  };
}

/** TI's RadarScan, which holds one point, already in our axes. Its intensity is an SNR in dB. */
export function readRadarPoint(cursor: MessageCursor): { stamp: number; id: number; values: number[] } {
  const { stamp } = cursor.header();
  const id = cursor.uint16();
  const [x, y, z, , velocity] = cursor.floats(5);
  cursor.uint16();
  const [, intensity] = cursor.floats(2);
  return { stamp, id, values: [x, y, z, velocity, intensity] };
}

export interface StampedPacket {
  /** 0 if the message has none. */
  stamp: number;
  bytes: Uint8Array;
}

export function readVelodyneScan(cursor: MessageCursor): StampedPacket[] {
  cursor.header();
  return cursor.list(() => ({ stamp: cursor.time(), bytes: cursor.bytes(VELODYNE_PACKET_BYTES) }));
}

/** Ouster's PacketMsg. */
export function readOusterPacket(cursor: MessageCursor): StampedPacket[] {
  return [{ stamp: 0, bytes: cursor.bytes(cursor.uint32()) }];
}

export interface ImuMessage {
  stamp: number;
  frameId: string;
  /** Each is undefined if the sender marks it as absent. */
  rates?: number[];
  acceleration?: number[];
}

export function readImu(cursor: MessageCursor): ImuMessage {
  const header = cursor.header();
  const [, rates, acceleration] = [4, 3, 3].map((count) => {
    const values = cursor.doubles(count);
    const [variance] = cursor.doubles(9);
    return variance === -1 || !values.every(Number.isFinite) ? undefined : values;
  });
  return { ...header, rates, acceleration };
}

/** The speed along x of a nav_msgs/Odometry, or of a stamped twist. */
export function readSpeed(cursor: MessageCursor, isOdometry: boolean): { stamp: number; speed: number } {
  const { stamp } = cursor.header();
  if (isOdometry) {
    cursor.string();
    cursor.doubles(7 + 36);
  }
  return { stamp, speed: cursor.doubles(1)[0] };
}

export interface Transform {
  parent: string;
  child: string;
  parentFromChild: Pose;
}

export function readTransforms(cursor: MessageCursor): Transform[] {
  return cursor.list(() => ({
    parent: cursor.header().frameId,
    child: cursor.string(),
    parentFromChild: { position: cursor.doubles(3) as Vector3, orientation: cursor.doubles(4) as Quaternion },
  }));
}

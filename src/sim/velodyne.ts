import { RADIANS_PER_DEGREE } from '../core/pose.js';
import {
  BLOCK_BYTES,
  BLOCK_FLAG,
  BLOCKS,
  CHANNELS,
  FULL_TURN,
  HOUR_US,
  PACKET_BYTES,
  PRODUCT_AT,
  RETURN_MODE_AT,
  STAMP_AT,
  VELODYNE_MODELS,
} from '../sensors/velodyne/models.js';
import type { Emission, LidarMake, Returns } from './lidar.js';

const STRONGEST_RETURN = 0x37;

/** Turns about ten times a second, in a whole number of packets. Its clock starts at `startMicroseconds`. */
export function velodyne(name: string, startMicroseconds = 0): LidarMake {
  const model = VELODYNE_MODELS.find((candidate) => candidate.name === name);
  if (!model) throw new Error(`expected a Velodyne model, got ${name}`);
  const rows = model.elevations.length;
  const columnsPerBlock = CHANNELS / rows;
  const packetSeconds = BLOCKS * model.blockMicroseconds * 1e-6;
  const packets = Math.floor(0.1 / packetSeconds);
  const blocks = packets * BLOCKS;
  const elevations = model.elevations.toSorted((a, b) => a - b);
  const rowOfLaser = model.elevations.map((elevation) => elevations.indexOf(elevation));
  const lead = (row: number): number =>
    ((2 * Math.PI) / blocks) * (model.channelMicroseconds(rowOfLaser.indexOf(row)) / model.blockMicroseconds);

  const encode = ({ ranges, reflectivities }: Returns, turn: number): Emission[] =>
    Array.from({ length: packets }, (_, packet) => {
      const bytes = Buffer.alloc(PACKET_BYTES);
      for (let inPacket = 0; inPacket < BLOCKS; inPacket++) {
        const [block, at] = [packet * BLOCKS + inPacket, inPacket * BLOCK_BYTES];
        bytes.writeUInt16LE(BLOCK_FLAG, at);
        bytes.writeUInt16LE(Math.round((block * FULL_TURN) / blocks), at + 2);
        for (let channel = 0; channel < CHANNELS; channel++) {
          const ray =
            (block * columnsPerBlock + Math.floor(channel / rows)) * rows + rowOfLaser[channel % rows];
          bytes.writeUInt16LE(Math.round(ranges[ray] / model.metresPerUnit), at + 4 + 3 * channel);
          bytes[at + 6 + 3 * channel] = reflectivities[ray];
        }
      }
      const start = (turn * packets + packet) * packetSeconds;
      bytes.writeUInt32LE(Math.round(startMicroseconds + start * 1e6) % HOUR_US, STAMP_AT);
      bytes[RETURN_MODE_AT] = STRONGEST_RETURN;
      bytes[PRODUCT_AT] = model.productByte;
      return { time: start + packetSeconds, bytes };
    });

  return {
    pattern: {
      elevations: elevations.map((degrees) => degrees * RADIANS_PER_DEGREE),
      azimuthLeads: elevations.map((_, row) => lead(row)),
      startAzimuth: 0,
      columns: blocks * columnsPerBlock,
      turnSeconds: packets * packetSeconds,
      range: 100,
    },
    encode,
  };
}

import { VELODYNE_MODELS, type VelodyneModel } from '../../sensors/velodyne/models.js';
import {
  BANK_FLAGS,
  BLOCK_BYTES,
  BLOCKS,
  CHANNELS,
  FULL_TURN,
  HOUR_US,
  PACKET_BYTES,
  PRODUCT_AT,
  RETURN_MODE_AT,
  RETURN_MODES,
  STAMP_AT,
} from '../../sensors/velodyne/packet.js';
import type { Emission, LidarMake, Returns } from './lidar.js';

const MAX_UNITS = 0xffff;

export const SIMULATED_MODELS = VELODYNE_MODELS.filter(({ productByte }) => productByte);

/** The longest range that its packets can hold, in whole metres. */
export function reachOf({ metresPerUnit }: VelodyneModel): number {
  return Math.floor(MAX_UNITS * metresPerUnit);
}

export interface VelodyneMode {
  /** What its clock shows when the drive starts. */
  startMicroseconds?: number;
  rpm?: number;
  /** With dual, every pulse has one echo, which both returns repeat. */
  returns?: keyof typeof RETURN_MODES;
  /** The field of view. Packets that start outside it are not sent. */
  fovDeg?: [start: number, end: number];
}

/** Any model but the HDL-64E. A turn takes a whole number of packets, so it is a little faster than `rpm`. */
export function velodyne(
  name: string,
  {
    startMicroseconds = 0,
    rpm = 600,
    returns = 'strongest',
    fovDeg: [from, to] = [0, 359],
  }: VelodyneMode = {},
): LidarMake {
  const model = VELODYNE_MODELS.find((candidate) => candidate.name === name);
  if (!model?.productByte) throw new Error(`expected a Velodyne model with a product byte, got ${name}`);
  const {
    lasers,
    productByte,
    leadMicroseconds = 0,
    firingMicroseconds: [firingMicroseconds],
  } = model;
  const rows = lasers.length;
  const banks = Math.ceil(rows / CHANNELS);
  const echoes = returns === 'dual' ? 2 : 1;
  const columnsPerFiring = Math.ceil(CHANNELS / rows);
  const firingsPerPacket = Math.floor(BLOCKS / (banks * echoes));
  const packetSeconds = firingsPerPacket * firingMicroseconds * 1e-6;
  const packets = Math.floor(60 / rpm / packetSeconds);
  const firings = packets * firingsPerPacket;
  const rising = lasers.toSorted((a, b) => a.elevation - b.elevation);
  const rowOfLaser = lasers.map((laser) => rising.indexOf(laser));
  const lead = (row: number): number =>
    ((2 * Math.PI) / firings) *
      (model.channelMicroseconds(rowOfLaser.indexOf(row), firingMicroseconds) / firingMicroseconds) -
    rising[row].rotation;

  const encodePacket = ({ ranges, reflectivities }: Returns, turn: number, packet: number): Emission => {
    const bytes = Buffer.alloc(PACKET_BYTES);
    for (let block = 0; block < firingsPerPacket * banks * echoes; block++) {
      const firing = packet * firingsPerPacket + Math.floor(block / (banks * echoes));
      const bank = Math.floor(block / echoes) % banks;
      const at = block * BLOCK_BYTES;
      bytes.set([0xff, BANK_FLAGS[bank]], at);
      bytes.writeUInt16LE(Math.round((firing * FULL_TURN) / firings), at + 2);
      for (let channel = 0; channel < CHANNELS; channel++) {
        const column = firing * columnsPerFiring + Math.floor(channel / rows);
        const ray = column * rows + rowOfLaser[(bank * CHANNELS + channel) % rows];
        bytes.writeUInt16LE(
          Math.min(Math.round(ranges[ray] / model.metresPerUnit), MAX_UNITS),
          at + 4 + 3 * channel,
        );
        bytes[at + 6 + 3 * channel] = reflectivities[ray];
      }
    }
    const start = (turn * packets + packet) * packetSeconds;
    const stamp = Math.round(startMicroseconds + leadMicroseconds + start * 1e6);
    bytes.writeUInt32LE(((stamp % HOUR_US) + HOUR_US) % HOUR_US, STAMP_AT);
    bytes[RETURN_MODE_AT] = RETURN_MODES[returns];
    bytes[PRODUCT_AT] = productByte;
    return { time: start + packetSeconds, bytes };
  };
  const inView = Array.from({ length: packets }, (_, packet) => packet).filter(
    (packet) => (Math.floor((360 * packet) / packets) - from + 360) % 360 <= (to - from + 360) % 360,
  );

  return {
    pattern: {
      elevations: rising.map(({ elevation }) => elevation),
      azimuthLeads: rising.map((_, row) => lead(row)),
      startAzimuth: 0,
      columns: firings * columnsPerFiring,
      turnSeconds: packets * packetSeconds,
      range: 100,
    },
    encode: (measured, turn) => inView.map((packet) => encodePacket(measured, turn, packet)),
  };
}

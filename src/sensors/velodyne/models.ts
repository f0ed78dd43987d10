import type { Laser } from './calibration.js';
import {
  HDL_32E_LASERS,
  HDL_64E_LASERS,
  HI_RES_LASERS,
  VLP_16_LASERS,
  VLP_32C_LASERS,
  VLS_128_LASERS,
} from './lasers.js';
import type { Family } from './packet.js';

export interface VelodyneModel {
  name: string;
  family: Family;
  productByte?: number;
  metresPerUnit: number;
  /** A block of a 16-laser model goes through them twice. */
  lasers: Laser[];
  /** The firing period. Where there are several, it depends on the firmware or the mode. */
  firingMicroseconds: number[];
  /** When a channel fires, from the start of its firing. Channels count on through the banks. */
  channelMicroseconds(channel: number, firingMicroseconds: number): number;
  /** By how much the first firing precedes the packet's stamp. */
  leadMicroseconds?: number;
}

const PUCK = {
  family: 'one-bank',
  metresPerUnit: 0.002,
  firingMicroseconds: [110.592],
  channelMicroseconds: (channel) => 55.296 * Math.floor(channel / 16) + 2.304 * (channel % 16),
} satisfies Partial<VelodyneModel>;

export const VELODYNE_MODELS: readonly VelodyneModel[] = [
  { name: 'VLP-16', productByte: 0x22, lasers: VLP_16_LASERS, ...PUCK },
  { name: 'Puck-Hi-Res', productByte: 0x24, lasers: HI_RES_LASERS, ...PUCK },
  {
    name: 'VLP-32C',
    family: 'one-bank',
    productByte: 0x28,
    metresPerUnit: 0.004,
    lasers: VLP_32C_LASERS,
    firingMicroseconds: [55.296],
    channelMicroseconds: (channel) => 2.304 * Math.floor(channel / 2),
  },
  {
    name: 'HDL-32E',
    family: 'one-bank',
    productByte: 0x21,
    metresPerUnit: 0.002,
    lasers: HDL_32E_LASERS,
    firingMicroseconds: [46.08],
    channelMicroseconds: (channel) => 1.152 * channel,
  },
  {
    name: 'HDL-64E',
    family: 'hdl-64e',
    metresPerUnit: 0.002,
    lasers: HDL_64E_LASERS,
    firingMicroseconds: [48, 57.6],
    channelMicroseconds: (channel, firing) =>
      (firing / 8) * Math.floor((channel % 32) / 4) + [0, 1.26, 2.46, 3.66][channel % 4],
  },
  {
    name: 'HDL-64E-S1',
    family: 'hdl-64e-s1',
    metresPerUnit: 0.002,
    lasers: HDL_64E_LASERS,
    firingMicroseconds: [32],
    channelMicroseconds: (channel) => channel % 32,
  },
  {
    name: 'VLS-128',
    family: 'vls-128',
    productByte: 0xa1,
    metresPerUnit: 0.004,
    lasers: VLS_128_LASERS,
    firingMicroseconds: [55.28, 53.33, 57.8],
    channelMicroseconds: (channel, firing) =>
      (firing / 20) * (Math.floor(channel / 8) + 2 * Math.floor(channel / 64)),
    leadMicroseconds: 7,
  },
];

export const MODEL_NAMES = VELODYNE_MODELS.map((model) => model.name);

/** True for models whose units each have their own calibration, which no built-in table can replace. */
export function needsCalibration({ lasers }: VelodyneModel): boolean {
  return lasers === HDL_64E_LASERS;
}

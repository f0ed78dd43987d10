export const PACKET_BYTES = 1206;
export const BLOCKS = 12;
export const BLOCK_BYTES = 100;
export const CHANNELS = 32;
export const BLOCK_FLAG = 0xeeff;
export const STAMP_AT = 1200;
export const RETURN_MODE_AT = 1204;
export const PRODUCT_AT = 1205;
/** Azimuths count hundredths of a degree, clockwise from above. */
export const FULL_TURN = 36000;
export const HOUR_US = 3600e6;

export interface VelodyneModel {
  name: string;
  productByte: number;
  metresPerUnit: number;
  /** Degrees, by laser number. A block's channels go through the lasers once or twice. */
  elevations: number[];
  blockMicroseconds: number;
  /** When a channel fires, from the start of its block. */
  channelMicroseconds(channel: number): number;
}

const alternating = (lasers: number, even: number, odd: number, step: number): number[] =>
  Array.from({ length: lasers }, (_, laser) => (laser % 2 ? odd : even) + Math.floor(laser / 2) * step);

export const VELODYNE_MODELS: readonly VelodyneModel[] = [
  {
    name: 'VLP-16',
    productByte: 0x22,
    metresPerUnit: 0.002,
    elevations: alternating(16, -15, 1, 2),
    blockMicroseconds: 110.592,
    channelMicroseconds: (channel) => 55.296 * Math.floor(channel / 16) + 2.304 * (channel % 16),
  },
  {
    name: 'HDL-32E',
    productByte: 0x21,
    metresPerUnit: 0.002,
    elevations: alternating(32, -92 / 3, -28 / 3, 4 / 3),
    blockMicroseconds: 46.08,
    channelMicroseconds: (channel) => 1.152 * channel,
  },
];

export const MODEL_NAMES = VELODYNE_MODELS.map((model) => model.name);

/**
 * The model that sends packets `stepMicroseconds` apart. Old VLP-16s carry the HDL-32E's product byte,
 * so the byte only chooses between models of one rate.
 */
export function modelByRate(
  stepMicroseconds: number,
  isDual: boolean,
  productByte: number,
): VelodyneModel | undefined {
  const blocks = isDual ? BLOCKS / 2 : BLOCKS;
  const fitting = VELODYNE_MODELS.filter(
    (model) => Math.abs(model.blockMicroseconds * blocks - stepMicroseconds) < 5,
  );
  return fitting.find((model) => model.productByte === productByte) ?? fitting[0];
}

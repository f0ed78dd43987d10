import type { Decoder, DecoderSink } from '../../sensors/decoder.js';
import { OusterDecoder } from '../../sensors/ouster/decoder.js';
import { parseOusterMetadata } from '../../sensors/ouster/metadata.js';
import { VelodyneDecoder } from '../../sensors/velodyne/decoder.js';
import type { LidarMake } from './lidar.js';
import { ouster } from './ouster.js';
import { velodyne } from './velodyne.js';

/** By their number of beams. */
export const LIDARS: Record<number, LidarMake> = {
  16: velodyne('VLP-16'),
  32: velodyne('HDL-32E'),
  64: ouster(64),
  128: ouster(128, 'RNG15_RFL8_NIR8'),
};

export function decoderFor({ metadata }: LidarMake, sink: DecoderSink): Decoder {
  return metadata ? new OusterDecoder(sink, parseOusterMetadata(metadata)) : new VelodyneDecoder(sink);
}

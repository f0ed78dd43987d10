// The layout of a recording. docs/recording.md describes it for other programs.
import type { Config } from '../../pipeline/config/schema.js';

export const RECORDING_VERSION = 1;
/** The name of the MCAP metadata record with the version and the config. */
export const METADATA_NAME = 'groundspeed';

export const bytesTopic = (id: string): string => `/sensors/${id}/bytes`;
export const descriptionTopic = (id: string): string => `/sensors/${id}/description`;
export const resultTopic = (name: string): string => `/results/${name}`;

/** Keeps the sections that a replay needs. The others apply only to the computer that recorded. */
export function configToRecord({ http: _http, recording: _recording, ros: _ros, ...config }: Config): Config {
  return config;
}

// The package's main entry. Every name here is a promise, and docs/library.md describes it.
export { InputError, UsageError } from '../../core/errors.js';
export type { Sample } from '../../core/measurement.js';
export type { Mount } from '../../core/pose.js';
export type { Warning } from '../../core/warnings.js';
export type { Obstacle, Track } from '../../pipeline/engine/tables.js';
export { DOPPLER_LABEL, GROUND_LABEL, type Ground, type Odometry } from '../../pipeline/engine/types.js';
export type { Occupancy } from '../../pipeline/occupancy-mapper.js';
export type { Cloud } from './cloud.js';
export { Decoder, type DecoderOptions } from './decoder.js';
export { Pipeline, type PipelineResult } from './pipeline.js';
export type { PipelineOptions } from './pipeline-options.js';

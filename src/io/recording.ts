import type { Frame, OptionalField, SensorKind } from '../core/frame.js';
import type { Warnings } from '../core/warnings.js';
import type { RadarCfg } from '../sensors/mmwave/cfg.js';
import type { RawLayout } from './cloud/raw-layout.js';

/** One sensor's frames from disk, streamed. */
export interface Recording {
  kind: SensorKind;
  description: string;
  fields: readonly OptionalField[];
  /** What the source calls its `powerDb`. */
  powerName?: string;
  radarCfg?: RadarCfg;
  /** Its frames may carry a gyro's samples. */
  hasGyro?: boolean;
  /** Its decoder has turned the points to our axes already. */
  hasKnownAxes?: boolean;
  /** True if the source has no clock, so that its times count from its own start. */
  isTimeRelative?: boolean;
  /** The files that it reads. */
  paths: string[];
  /** The data set folders that make up the recording. Results must not be written into them. */
  folders?: string[];
  /**
   * The latest frame's place in the order of arrival of all sensors in the same files, if they record that.
   */
  arrivalRank?(): number;
  /** The share that has been read, from 0 to 1. */
  progress(): number;
  /** The frames can be iterated only once. The caller releases each of them. */
  frames(): Iterable<Frame> | AsyncIterable<Frame>;
}

export interface RecordingOptions {
  warnings: Warnings;
  /** Velodyne model, where the packets do not tell. */
  model?: string;
  /** Path of a Velodyne's calibration. */
  calibration?: string;
  /** Where a Velodyne's scans start. */
  cutAngle?: number;
  /** Path of Ouster metadata. */
  metadata?: string;
  /** Path of a TI .cfg. */
  cfg?: string;
  /** Which sensor to take from a capture of several. */
  port?: number;
  source?: string;
  /** Which topic to take from a bag of several. */
  topic?: string;
  /** The columns of raw .bin scans. */
  layout?: RawLayout;
  /** Frames a second, for a source that has no times. */
  rate?: number;
  /** Which of a radar's axes points forward. */
  forward?: 'x' | 'y';
}

/** The warning for a scan that was replaced by an empty one. It makes a command fail once it is done. */
export const UNREADABLE_SCAN = 'unreadable-scan';

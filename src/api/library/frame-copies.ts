// Frames never reach a caller, and a caller's arrays never reach a thread: both ways are copies.

import { isFloat32Array } from 'node:util/types';
import { Type } from '@sinclair/typebox';
import { type Frame, FramePool, type OptionalField, type SensorKind } from '../../core/frame.js';
import { expectValid } from '../../core/validation.js';
import { isMapping } from '../../core/values.js';
import { DopplerOptions } from '../../pipeline/engine/options.js';
import { expectSeconds, wrongArgument } from './arguments.js';
import type { Cloud } from './cloud.js';

const AXES = ['x', 'y', 'z'] as const;
const IMU_FIELDS = ['gyro', 'acceleration'] as const;
const IMU_COLUMNS = 4;
const Limits = Type.Pick(DopplerOptions, ['dopplerStep', 'maxDoppler']);

export function cloudFrom(frame: Frame): Cloud {
  const columns = [...AXES, ...frame.fields].map((field) => [field, frame.column(field).slice()]);
  return {
    time: frame.time,
    ...Object.fromEntries(columns),
    ...(frame.dopplerLimits && { dopplerLimits: { ...frame.dopplerLimits } }),
    ...(frame.gyro && { gyro: frame.gyro.slice() }),
    ...(frame.acceleration && { acceleration: frame.acceleration.slice() }),
  };
}

/** Those that the algorithms read. */
function fieldsOf(cloud: Cloud, kind: SensorKind): OptionalField[] {
  if (kind === 'lidar')
    return (['timeOffset', 'intensity'] as const).filter((field) => cloud[field] !== undefined);
  return cloud.powerDb === undefined ? ['doppler'] : ['doppler', 'powerDb'];
}

function expectCloud(cloud: Cloud, kind: SensorKind): void {
  if (!isMapping(cloud)) throw wrongArgument('cloud', 'an object with time, x, y and z', cloud);
  const { time, hostTime, x } = cloud;
  expectSeconds('cloud.time', time);
  if (hostTime !== undefined) expectSeconds('cloud.hostTime', hostTime);
  if (!isFloat32Array(x)) throw wrongArgument('cloud.x', 'a Float32Array', x);
  for (const field of [...AXES, ...fieldsOf(cloud, kind)]) {
    const values = cloud[field];
    if (!isFloat32Array(values) || values.length !== x.length)
      throw wrongArgument(`cloud.${field}`, `a Float32Array of length ${x.length}, as cloud.x is`, values);
  }
  if (cloud.dopplerLimits !== undefined) expectValid(Limits, cloud.dopplerLimits, ['cloud', 'dopplerLimits']);
  for (const field of IMU_FIELDS) {
    const rows = cloud[field];
    const isWhole = isFloat32Array(rows) && rows.length % IMU_COLUMNS === 0 && rows.every(Number.isFinite);
    if (rows !== undefined && !isWhole)
      throw wrongArgument(
        `cloud.${field}`,
        `a Float32Array with ${IMU_COLUMNS} finite values a sample`,
        rows,
      );
  }
}

/** Checks one sensor's clouds, and copies them into pooled frames. */
export class FrameCopier {
  readonly #kind: SensorKind;
  /** By their fields, which may differ from cloud to cloud. */
  readonly #pools = new Map<string, FramePool>();
  #frames = 0;

  constructor(kind: SensorKind) {
    this.#kind = kind;
  }

  /** The caller releases the frame. */
  frameFrom(cloud: Cloud): Frame {
    expectCloud(cloud, this.#kind);
    const fields = fieldsOf(cloud, this.#kind);
    const pool = this.#pools.get(fields.join()) ?? new FramePool(fields);
    this.#pools.set(fields.join(), pool);
    const frame = pool.acquire();
    frame.reserve(cloud.x.length);
    for (const field of [...AXES, ...fields]) frame.array(field).set(cloud[field] ?? []);
    frame.count = cloud.x.length;
    frame.index = this.#frames++;
    frame.time = cloud.time;
    frame.hostTime = cloud.hostTime;
    frame.dopplerLimits = cloud.dopplerLimits && { ...cloud.dopplerLimits };
    for (const field of IMU_FIELDS) frame[field] = cloud[field] && new Float32Array(cloud[field]);
    return frame;
  }
}

// Frames never reach a caller, and a caller's arrays never reach a thread: both ways are copies.
import { isFloat32Array } from 'node:util/types';
import { type Frame, FramePool, type OptionalField, type SensorKind } from '../core/frame.js';
import { isMapping } from '../core/values.js';
import { expectSeconds, wrongArgument } from './arguments.js';
import type { Cloud } from './cloud.js';

const AXES = ['x', 'y', 'z'] as const;
const GYRO_COLUMNS = 4;

export function cloudFrom(frame: Frame): Cloud {
  const columns = [...AXES, ...frame.fields].map((field) => [field, frame.column(field).slice()]);
  return {
    time: frame.time,
    ...Object.fromEntries(columns),
    ...(frame.gyro && { gyro: frame.gyro.slice() }),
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
  const { time, hostTime, x, gyro } = cloud;
  expectSeconds('cloud.time', time);
  if (hostTime !== undefined) expectSeconds('cloud.hostTime', hostTime);
  if (!isFloat32Array(x)) throw wrongArgument('cloud.x', 'a Float32Array', x);
  for (const field of [...AXES, ...fieldsOf(cloud, kind)]) {
    const values = cloud[field];
    if (!isFloat32Array(values) || values.length !== x.length)
      throw wrongArgument(`cloud.${field}`, `a Float32Array of length ${x.length}, as cloud.x is`, values);
  }
  const isGyro = isFloat32Array(gyro) && gyro.length % GYRO_COLUMNS === 0 && gyro.every(Number.isFinite);
  if (gyro !== undefined && !isGyro)
    throw wrongArgument('cloud.gyro', `a Float32Array with ${GYRO_COLUMNS} finite values a sample`, gyro);
}

/** Checks one sensor's clouds, and copies them into pooled frames. */
export class FrameCopier {
  readonly #kind: SensorKind;
  /** By their fields, which may differ from cloud to cloud. */
  readonly #pools = new Map<string, FramePool>();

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
    frame.time = cloud.time;
    frame.gyro = cloud.gyro && new Float32Array(cloud.gyro);
    return frame;
  }
}

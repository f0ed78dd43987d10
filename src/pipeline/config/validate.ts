import type { TSchema } from '@sinclair/typebox';
import { quote } from '../../core/errors.js';
import { givesPoints } from '../../core/measurement.js';
import { type Fault, findFaults } from '../../core/validation.js';
import { isMapping } from '../../core/values.js';
import type { MakeConfig } from '../../sensors/makes.js';
import { kindOf, makeOf } from '../../sensors/makes.js';
import { type Config, ConfigSchema, SENSOR_ID, SENSOR_SCHEMAS } from './schema.js';

/** Finds faults that a schema cannot express, in a sensor that has passed its schema. */
type Conflicts<Sensor> = (sensor: Sensor, name: string) => Iterable<[key: string, fault: string]>;

const conflictsIn: Conflicts<MakeConfig> = (sensor, name) => makeOf(sensor).faultsIn?.(sensor, name) ?? [];

function sensorFaults<Sensor>(
  id: string,
  sensor: unknown,
  schemas: Record<string, TSchema>,
  conflicts: Conflicts<Sensor>,
): Fault[] {
  const path = ['sensors', id];
  if (!SENSOR_ID.test(id)) {
    return [
      {
        path,
        message: `expected a sensor's name to be up to 64 letters, digits, _ and -, other than "vehicle", got ${quote(id)}.`,
      },
    ];
  }
  const type = isMapping(sensor) ? sensor.type : undefined;
  if (!isMapping(sensor) || typeof type !== 'string' || !Object.hasOwn(schemas, type)) {
    const types = Object.keys(schemas).join(', ');
    return [
      {
        path,
        message: `expected sensors.${id}.type to be one of ${types}, got ${type === undefined ? 'nothing' : quote(type)}.`,
      },
    ];
  }
  const faults = findFaults(schemas[type], sensor, path);
  if (faults.length > 0) return faults;
  return [...conflicts(sensor as Sensor, path.join('.'))].map(([key, message]) => ({
    path: [...path, key],
    message,
  }));
}

/** Validates each of a file's `sensors` against the schema of its type. */
export function findSensorFaults<Sensor>(
  content: unknown,
  schemas: Record<string, TSchema>,
  conflicts: Conflicts<Sensor>,
): Fault[] {
  const sensors = isMapping(content) && isMapping(content.sensors) ? Object.entries(content.sensors) : [];
  return sensors.flatMap(([id, sensor]) => sensorFaults(id, sensor, schemas, conflicts));
}

/** An IMU and wheels alone give no frames, and so no results. */
function kindFaults({ sensors = {} }: Partial<Config>): Fault[] {
  const kinds = Object.values(sensors).map(kindOf);
  const message = `expected a lidar or a radar among the sensors, got only ${kinds.join(', ')}.`;
  return kinds.length === 0 || kinds.some(givesPoints) ? [] : [{ path: ['sensors'], message }];
}

export function findConfigFaults(config: unknown): Fault[] {
  const faults = [
    ...findFaults(ConfigSchema, config, []),
    ...findSensorFaults(config, SENSOR_SCHEMAS, conflictsIn),
  ];
  return faults.length > 0 ? faults : kindFaults(config as Partial<Config>);
}

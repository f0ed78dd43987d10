import type { TSchema } from '@sinclair/typebox';
import { Value, type ValueError, ValueErrorType } from '@sinclair/typebox/value';
import { quote } from '../core/errors.js';
import { ConfigSchema, SENSOR_ID, SENSOR_SCHEMAS, type SensorType } from './schema.js';

export interface Fault {
  path: string[];
  message: string;
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function wanted(schema: TSchema): string {
  if (schema.description) return schema.description;
  if (schema.anyOf) return `one of ${schema.anyOf.map((choice: TSchema) => choice.const).join(', ')}`;
  const range = `from ${schema.minimum} to ${schema.maximum}`;
  const byType: Record<string, string> = {
    number: `a number ${range}`,
    integer: `a whole number ${range}`,
    boolean: 'true or false',
    string: 'text',
    array: `a list of ${schema.minItems} numbers`,
  };
  return byType[schema.type] ?? 'a mapping of keys to values';
}

function explain(error: ValueError, parent: string[]): Fault {
  const path = [
    ...parent,
    ...error.path
      .split('/')
      .slice(1)
      .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~')),
  ];
  const name = path.join('.') || 'the file';
  if (error.type === ValueErrorType.ObjectAdditionalProperties) {
    const known = Object.keys(error.schema.properties);
    const plain = (key = ''): string => key.replace(/[_-]/g, '').toLowerCase();
    const meant = known.find((key) => plain(key) === plain(path.at(-1)));
    return {
      path,
      message: `${quote(name)} is not a setting. ${meant ? `Write it as ${meant}` : `Expected one of ${known.join(', ')}`}.`,
    };
  }
  const got = error.value === undefined || error.value === null ? 'nothing' : quote(error.value);
  return { path, message: `expected ${name} to be ${wanted(error.schema)}, got ${got}.` };
}

/** The first fault of each value. */
export function findFaults(schema: TSchema, value: unknown, parent: string[]): Fault[] {
  const byPath = new Map<string, Fault>();
  for (const error of Value.Errors(schema, value)) {
    if (!byPath.has(error.path)) byPath.set(error.path, explain(error, parent));
  }
  return [...byPath.values()];
}

function sensorFaults(id: string, sensor: unknown): Fault[] {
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
  if (!isMapping(sensor) || typeof type !== 'string' || !Object.hasOwn(SENSOR_SCHEMAS, type)) {
    const types = Object.keys(SENSOR_SCHEMAS).join(', ');
    return [
      {
        path,
        message: `expected sensors.${id}.type to be one of ${types}, got ${type === undefined ? 'nothing' : quote(type)}.`,
      },
    ];
  }
  const faults = findFaults(SENSOR_SCHEMAS[type as SensorType], sensor, path);
  if (type === 'ti-mmwave' && sensor.commandPort && !sensor.cfg) {
    faults.push({
      path,
      message: `expected sensors.${id}.cfg, the file to send to its commandPort, got nothing. To only listen, leave commandPort out.`,
    });
  }
  return faults;
}

export function findConfigFaults(config: unknown): Fault[] {
  const sensors = isMapping(config) && isMapping(config.sensors) ? Object.entries(config.sensors) : [];
  return [
    ...findFaults(ConfigSchema, config, []),
    ...sensors.flatMap(([id, sensor]) => sensorFaults(id, sensor)),
  ];
}

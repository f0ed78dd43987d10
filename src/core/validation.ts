import type { TSchema } from '@sinclair/typebox';
import { Value, type ValueError, ValueErrorType } from '@sinclair/typebox/value';
import { quote, UsageError } from './errors.js';

export interface Fault {
  path: string[];
  message: string;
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

/** Validates `value` against the schema, and keeps only the first fault at each path. */
export function findFaults(schema: TSchema, value: unknown, parent: string[]): Fault[] {
  const byPath = new Map<string, Fault>();
  for (const error of Value.Errors(schema, value)) {
    if (!byPath.has(error.path)) byPath.set(error.path, explain(error, parent));
  }
  return [...byPath.values()];
}

export function expectValid(schema: TSchema, value: unknown, parent: string[]): void {
  const [fault] = findFaults(schema, value, parent);
  if (fault) throw new UsageError(fault.message);
}

/** Throws one UsageError that lists all the faults, each prefixed with its location. */
export function refuseFaults(faults: Fault[], placeOf: (keys: string[]) => string): void {
  if (faults.length > 0)
    throw new UsageError(faults.map(({ path, message }) => `${placeOf(path)}: ${message}`).join('\n'));
}

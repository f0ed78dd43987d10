import type { TSchema } from '@sinclair/typebox';
import { isMapping, valueAt } from '../../core/values.js';

const spelledLike = (word: unknown, known: unknown[]): unknown =>
  known.find(
    (one) => typeof one === 'string' && typeof word === 'string' && one.toLowerCase() === word.toLowerCase(),
  ) ?? word;

function respell(schema: TSchema | undefined, value: unknown): unknown {
  if (!schema) return value;
  if (Array.isArray(value) && schema.items?.properties)
    return value.map((item) => respell(schema.items, item));
  if (!isMapping(value))
    return spelledLike(
      value,
      (schema.anyOf ?? [schema]).map((choice: TSchema) => choice.const),
    );
  const properties: Record<string, TSchema> = schema.properties ?? {};
  const entries = Object.entries(value).map(([key, inner]) => {
    const name = String(spelledLike(key, Object.keys(properties)));
    // A key that appears in two letter cases is left as it is, so that validation rejects it.
    const isTwice = Object.keys(value).some(
      (other) => other !== key && other.toLowerCase() === key.toLowerCase(),
    );
    return isTwice && name !== key
      ? [key, inner]
      : [name, respell(Object.hasOwn(properties, name) ? properties[name] : undefined, inner)];
  });
  return Object.fromEntries(entries);
}

/** A file's content with its keys and choices in the schema's letter case. Names and paths stay as they are. */
export function inOwnLetterCase(
  content: unknown,
  schema: TSchema,
  sensorSchemas: Record<string, TSchema>,
): unknown {
  const root = respell(schema, content);
  if (!isMapping(root) || !isMapping(root.sensors)) return root;
  const sensors = Object.entries(root.sensors).map(([id, sensor]) => {
    const type = spelledLike(valueAt(sensor, 'type'), Object.keys(sensorSchemas));
    return [id, respell(Object.entries(sensorSchemas).find(([name]) => name === type)?.[1], sensor)];
  });
  return { ...root, sensors: Object.fromEntries(sensors) };
}

// Checks of the arguments that no schema describes.
import { Type } from '@sinclair/typebox';
import { quote, UsageError } from '../../core/errors.js';

export const listener = () => Type.Optional(Type.Function([], Type.Void(), { description: 'a function' }));
export const fileText = (what: string) =>
  Type.String({ minLength: 1, description: `the text of ${what}, as a string` });

/** An array is named and not shown, since its type and length are what is wrong with it. */
function describe(value: unknown): string {
  if (value === undefined || value === null) return 'nothing';
  if (typeof value === 'number' || typeof value === 'string') return quote(value);
  if (typeof value !== 'object') return `a ${typeof value}`;
  const type = Object.prototype.toString.call(value).slice('[object '.length, -1);
  return `${/^[AEIO]/.test(type) ? 'an' : 'a'} ${type}${'length' in value ? ` of length ${value.length}` : ''}`;
}

export function wrongArgument(name: string, wanted: string, value: unknown): UsageError {
  return new UsageError(`expected ${name} to be ${wanted}, got ${describe(value)}.`);
}

export function expectSeconds(name: string, value: unknown): void {
  if (!Number.isFinite(value)) throw wrongArgument(name, 'a finite number of seconds', value);
}

// What the graph says of a topic. It is recorded beside the messages, as an Ouster's metadata is.
import { Type } from '@sinclair/typebox';
import { Value } from '@sinclair/typebox/value';
import { InputError, quote } from '../../core/errors.js';
import type { Mount } from '../../core/pose.js';

export interface TopicDescription {
  type: string;
  /** That of the messages' headers. */
  frame?: string;
  /** From /tf_static. */
  mount?: Mount;
}

const Schema = Type.Object({
  type: Type.String(),
  frame: Type.Optional(Type.String()),
  mount: Type.Optional(
    Type.Array(Type.Number({ minimum: -100, maximum: 100 }), { minItems: 6, maxItems: 6 }),
  ),
});

export const isTopicDescription = (value: unknown): value is TopicDescription => Value.Check(Schema, value);

export function parseTopicDescription(text: string): TopicDescription {
  try {
    const description: unknown = JSON.parse(text);
    if (isTopicDescription(description)) return description;
  } catch {}
  throw new InputError(`expected a topic's type, frame and mount as JSON, got ${quote(text)}.`);
}

// The pieces that the schemas of configs and options share.
import { type TProperties, Type } from '@sinclair/typebox';

export const strict = <Properties extends TProperties>(properties: Properties) =>
  Type.Object(properties, { additionalProperties: false });
export const someText = () => Type.String({ minLength: 1 });
export const portNumber = () => Type.Integer({ minimum: 0, maximum: 65535 });
export const radians = () =>
  Type.Number({ minimum: -6.3, maximum: 6.3, description: 'an angle in radians, not degrees' });

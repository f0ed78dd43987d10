import { Type } from '@sinclair/typebox';
import { UsageError } from '../../core/errors.js';
import { expectValid } from '../../core/validation.js';

/**
 * Settings under the vendor's own names. They depend on the firmware, so they are checked against the sensor.
 */
export const OusterSettings = Type.Record(
  Type.String(),
  Type.Union(
    [
      Type.String({ maxLength: 100 }),
      Type.Number(),
      Type.Boolean(),
      Type.Array(Type.Number(), { maxItems: 16 }),
    ],
    {
      description: 'text, a number, true, false or a list of numbers',
    },
  ),
);

const RESERVED = /^(udp_(dest|ip|port|multicast)|operating_mode|auto_start_flag)/;

export function validateOusterSettings(settings: object): void {
  expectValid(OusterSettings, settings, ['settings']);
  const reserved = Object.keys(settings).find((key) => RESERVED.test(key));
  if (!reserved) return;
  throw new UsageError(
    `settings.${reserved} cannot be set. Where the lidar sends to follows from the config's destination, port and imuPort, and its mode from start and stop.`,
  );
}

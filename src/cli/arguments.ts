import { type Command, InvalidArgumentError, Option } from 'commander';
import { messageOf } from '../core/errors.js';
import type { Mount } from '../core/pose.js';
import { parseDecimal } from '../core/text.js';
import { findFaults } from '../core/validation.js';
import { parseLayout, type RawLayout } from '../io/cloud/raw-layout.js';
import { MountSchema } from '../pipeline/config/schema.js';
import { MODEL_NAMES } from '../sensors/velodyne/models.js';

/** Makes a parser that collects the values of a flag that may be repeated. */
export function repeated<Value>(
  parse: (text: string) => Value,
): (text: string, earlier?: Value[]) => Value[] {
  return (text, earlier = []) => [...earlier, parse(text)];
}

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from ${least} to ${most}.`);
  };
}

export function parseSeconds(text: string): number {
  const seconds = parseDecimal(text) ?? Number.NaN;
  if (!Number.isFinite(seconds)) throw new InvalidArgumentError('Expected a number of seconds.');
  return seconds;
}

export function parseDuration(text: string): number {
  const seconds = parseSeconds(text);
  if (seconds > 0 && seconds <= 1e6) return seconds;
  throw new InvalidArgumentError('Expected more than 0 seconds, and at most a million.');
}

export function parseLength(text: string): number {
  const metres = parseDecimal(text) ?? Number.NaN;
  if (metres > 0 && Number.isFinite(metres)) return metres;
  throw new InvalidArgumentError('Expected a number of metres above 0.');
}

function parseRate(text: string): number {
  const rate = parseDecimal(text) ?? Number.NaN;
  if (rate >= 0.5 && rate <= 1000) return rate;
  throw new InvalidArgumentError('Expected from 0.5 to 1000 frames a second.');
}

function parseLayoutFlag(text: string): RawLayout {
  try {
    return parseLayout(text);
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error).replace('expected', 'Expected'));
  }
}

export function parseMount(text: string): Mount {
  const mount = text
    .replace(/^\[|\]$/g, '')
    .split(',')
    .map((part) => parseDecimal(part.trim()) ?? part);
  const [fault] = findFaults(MountSchema, mount, ['mount']);
  if (fault) throw new InvalidArgumentError(fault.message.replace('expected', 'Expected'));
  return mount as Mount;
}

export function setOption(): Option {
  return new Option(
    '--set <KEY=VALUE>',
    'change one setting, such as ground.maxSlope=0.4; may be repeated',
  ).argParser(repeated(String));
}

/** Makes a parser that rejects a repeated flag, whose second value would silently replace the first. */
function once<Value>(parse: (text: string) => Value): (text: string, earlier?: Value) => Value {
  return (text, earlier) => {
    if (earlier === undefined) return parse(text);
    throw new InvalidArgumentError(
      'Expected it once. For inputs that differ, use --config, and --sensor for each.',
    );
  };
}

/** The flags behind RecordingOptions. */
export function withRecordingFlags(command: Command): Command {
  return command
    .option('--metadata <file>', "an Ouster's metadata (default: NAME.json beside the capture)", once(String))
    .option(
      '--calibration <file>',
      "a Velodyne's YAML or XML (default: NAME.yaml or NAME.xml beside the capture)",
      once(String),
    )
    .option('--cfg <file>', "a TI radar's .cfg (default: the one beside the capture)", once(String))
    .addOption(
      new Option('--model <name>', 'the Velodyne model (default: from the packets)').choices(MODEL_NAMES),
    )
    .option('--port <number>', 'take only the lidar that sends to this UDP port', once(wholeNumber(1, 65535)))
    .option('--source <address>', 'take only the lidar with this IP address', once(String))
    .option(
      '--topic <name>',
      "a bag's topic of points or packets (default: the one with the largest clouds)",
      once(String),
    )
    .option(
      '--layout <columns>',
      'the numbers of a point in raw .bin scans, such as 5, x,y,z,doppler,_ or float64:4 (default: by their values)',
      once(parseLayoutFlag),
    )
    .option(
      '--rate <hertz>',
      'frames a second, where an input has no list of times (default: 10)',
      once(parseRate),
    )
    .addOption(
      new Option(
        '--forward <axis>',
        "which axis of a radar's points is forward: y is TI's (default: by the points)",
      ).choices(['x', 'y']),
    );
}

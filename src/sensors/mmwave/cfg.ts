import { InputError, quote } from '../../core/errors.js';

export interface CfgCommand {
  text: string;
  lineNumber: number;
}

/** A radar's .cfg file, and the limits that follow from it, where they do. */
export interface RadarCfg {
  commands: CfgCommand[];
  frameSeconds?: number;
  dopplerStep?: number;
  /** Faster radial speeds wrap round. */
  maxDoppler?: number;
  removesClutter: boolean;
}

/** TI's own rounding, which the firmware's Doppler values follow. */
const LIGHT_SPEED = 3e8;
const MAX_LINE_LENGTH = 255;

function readCommands(text: string): CfgCommand[] {
  // The board knows comments only in the first column, and splits words only on spaces.
  const commands = text
    .split(/\r\n|\r|\n/)
    .map((line, index) => ({
      text: line
        .replace(/[%#].*/, '')
        .trim()
        .replace(/\s+/g, ' '),
      lineNumber: index + 1,
    }))
    .filter((command) => command.text !== '');
  for (const { text, lineNumber } of commands) {
    if (!/^[A-Za-z]\w*( [!-+\--~]+)*$/.test(text) || text.length > MAX_LINE_LENGTH) {
      throw new InputError(
        `line ${lineNumber}: expected a radar command such as "frameCfg 0 1 16 0 100 1 0", got ${quote(text)}. Comments start with %.`,
      );
    }
  }
  if (commands.length === 0) throw new InputError('expected radar commands, got none.');
  return commands;
}

/** The arguments of the last such command, counted from 1 as TI's guide counts them. */
function argumentsOf(commands: CfgCommand[], name: string): number[] {
  const command = commands.findLast(({ text }) => text.startsWith(`${name} `));
  const values = command?.text.split(' ').map(Number) ?? [];
  if (command && values.slice(1).some(Number.isNaN)) {
    throw new InputError(
      `line ${command.lineNumber}: expected numbers after ${name}, got ${quote(command.text)}.`,
    );
  }
  return values;
}

export function parseRadarCfg(text: string): RadarCfg {
  const commands = readCommands(text);
  const profile = argumentsOf(commands, 'profileCfg');
  const frame = argumentsOf(commands, 'frameCfg');
  const removesClutter = argumentsOf(commands, 'clutterRemoval').at(-1) === 1;
  // Subframes, and other families' commands, have other formulas.
  if (profile.length < 12 || frame.length !== 8) return { commands, removesClutter };

  const [, , startGhz, idleUs, adcStartUs, rampEndUs, , , slopeMhzPerUs, , samples, kilosamplesPerSecond] =
    profile;
  const [, firstChirp, lastChirp, loops, , periodMs, trigger] = frame;
  const centreHz =
    startGhz * 1e9 + slopeMhzPerUs * 1e6 * (adcStartUs + (samples / kilosamplesPerSecond) * 500);
  const loopSeconds = (idleUs + rampEndUs) * 1e-6 * (lastChirp - firstChirp + 1);
  const maxDoppler = LIGHT_SPEED / (4 * centreHz * loopSeconds);
  const isExtended = argumentsOf(commands, 'extendedMaxVelocity').at(-1) === 1;
  const positive = (value: number): number | undefined =>
    value > 0 && Number.isFinite(value) ? value : undefined;
  return {
    commands,
    removesClutter,
    frameSeconds: trigger === 1 ? positive(periodMs / 1000) : undefined,
    dopplerStep: positive((2 * maxDoppler) / 2 ** Math.ceil(Math.log2(loops))),
    maxDoppler: positive(isExtended ? 2 * maxDoppler : maxDoppler),
  };
}

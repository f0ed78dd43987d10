import { InputError, quote } from '../../core/errors.js';

export interface CfgCommand {
  text: string;
  lineNumber: number;
}

const MAX_LINE_LENGTH = 255;
const MAX_WORDS = 40;
/** Each command takes the board some milliseconds, and real files have under a hundred. */
const MAX_COMMANDS = 2000;

/** The commands of TI's demos and tracking firmware. Other names go to the board as they are written. */
const KNOWN_NAMES = `sensorStop sensorStart flushCfg dfeDataOutputMode channelCfg adcCfg adcbufCfg lowPower
  profileCfg chirpCfg frameCfg advFrameCfg subFrameCfg bpmCfg guiMonitor cfarCfg cfarFovCfg aoaFovCfg
  peakGrouping multiObjBeamForming clutterRemoval calibDcRangeSig extendedMaxVelocity nearFieldCfg
  compRangeBiasAndRxChanPhase measureRangeBiasAndRxChanPhase CQRxSatMonitor CQSigImgMonitor analogMonitor
  lvdsStreamCfg calibData configDataPort queryDemoStatus version antGeometryCfg ddmPhaseShiftAntOrder
  chirpComnCfg chirpTimingCfg sigProcChainCfg rangeSelCfg adcDataSource adcLogging lowPowerCfg
  factoryCalibCfg baudRate occStateMach zoneDef dynamicRACfarCfg staticRACfarCfg dynamicRangeAngleCfg
  dynamic2DAngleCfg staticRangeAngleCfg antGeometry0 antGeometry1 antPhaseRot fovCfg boundaryBox
  staticBoundaryBox presenceBoundaryBox sensorPosition gatingParam stateParam allocationParam
  maxAcceleration trackingCfg`.split(/\s+/);
const SPELLINGS = new Map(KNOWN_NAMES.map((name) => [name.toLowerCase(), name]));

export const nameOf = (command: string): string => command.split(' ', 1)[0];

/** The board knows comments only in the first column, splits words only on spaces, and minds letter case. */
function clean(line: string): string {
  const [name, ...values] = line
    .split(/[%#]|\/\//, 1)[0]
    .replaceAll('\u2212', '-')
    .trim()
    .split(/\s+/);
  return [SPELLINGS.get(name.toLowerCase()) ?? name, ...values].join(' ');
}

function faultOf(text: string, isFirst: boolean): string | undefined {
  const isKnown = KNOWN_NAMES.includes(nameOf(text));
  if (text.length > MAX_LINE_LENGTH || text.split(' ').length > MAX_WORDS)
    return `The board takes ${MAX_LINE_LENGTH} characters and ${MAX_WORDS} words a line, and one command`;
  if (isKnown && text.includes(','))
    return 'Write decimals with a point and not a comma, and put only spaces between numbers';
  if (/[\0\ufffd]/.test(text)) return 'Save the file as plain text, in UTF-8';
  if (!/^[A-Za-z]\w*( [!-+\--~]+)*$/.test(text)) return 'Titles and comments start with %';
  if (isFirst && !isKnown && !/^[a-z]+[A-Z]\w*( [-\d.]+)*$/.test(text))
    return 'If this is a title, start it with %';
  return undefined;
}

/** The lines to send, in the form that the board takes. */
export function readCommands(text: string): CfgCommand[] {
  const commands = text
    .split(/\r\n|\r|\n/)
    .map((line, index) => ({ text: clean(line), lineNumber: index + 1 }))
    .filter((command) => command.text !== '');
  for (const [index, { text, lineNumber }] of commands.entries()) {
    const fault = faultOf(text, index === 0);
    if (fault) {
      throw new InputError(
        `line ${lineNumber}: expected a radar command such as "frameCfg 0 1 16 0 100 1 0", got ${quote(text)}. ${fault}.`,
      );
    }
  }
  if (commands.length === 0 || commands.length > MAX_COMMANDS) {
    throw new InputError(
      `expected 1 to ${MAX_COMMANDS} radar commands, got ${commands.length || 'none'}. Check that this is the .cfg file.`,
    );
  }
  return commands;
}

/** The firmware reads a number as far as it goes, and ignores letters after it. */
export const hasTrailingLetters = (word: string): boolean =>
  /^[-+]?\d*\.?\d+[a-z]\w*$/i.test(word) && Number.isNaN(Number(word));

/** The arguments of each such command, counted from 1 as TI's guide counts them. */
export function argumentsOfAll(commands: CfgCommand[], name: string): number[][] {
  return commands
    .filter(({ text }) => nameOf(text) === name)
    .map(({ text, lineNumber }) => {
      const values = text
        .split(' ')
        .map((word) => (hasTrailingLetters(word) ? Number.parseFloat(word) : Number(word)));
      if (values.slice(1).every(Number.isFinite)) return values;
      throw new InputError(`line ${lineNumber}: expected numbers after ${name}, got ${quote(text)}.`);
    });
}

/** The arguments of the last command of that name, which overrides earlier ones. */
export function argumentsOf(commands: CfgCommand[], name: string): number[] {
  return argumentsOfAll(commands, name).at(-1) ?? [];
}

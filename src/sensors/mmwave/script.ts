import { quote } from '../../core/errors.js';
import type { BoardIdentity, RadarCfg } from './cfg.js';
import { nameOf } from './cfg-text.js';
import { describeBoard, isLowPowerBoard, releaseOf } from './identity.js';
import type { Reply } from './reply.js';

export interface Step {
  text: string;
  /** Absent if the .cfg does not have the line. */
  lineNumber?: number;
}

/** This command neither saves calibration to the board's flash nor restores it. */
export const NO_CALIBRATION = 'calibData 0 0 0';

export function stopCommand(cfg: RadarCfg, board: BoardIdentity): string {
  return cfg.isLowPower || isLowPowerBoard(board) ? 'sensorStop 0' : 'sensorStop';
}

/** True for a line that may be skipped if the firmware does not know it. */
export function isDispensable({ text, lineNumber }: Step): boolean {
  return /^(calibData |bpmCfg \S+ 0 )/.test(text) || (text === 'flushCfg' && !lineNumber);
}

/** The .cfg's lines, and whatever else takes this board from any state to running them. */
export function scriptFor(cfg: RadarCfg, board: BoardIdentity): Step[] {
  const steps: Step[] = cfg.commands.map((command) => {
    if (nameOf(command.text) === 'sensorStop') return { ...command, text: stopCommand(cfg, board) };
    // "sensorStart 0" only resumes, and the board rejects it after any change of settings.
    return command.text === 'sensorStart 0' && !cfg.isLowPower
      ? { ...command, text: 'sensorStart' }
      : command;
  });
  const indexOf = (name: string): number => steps.findIndex(({ text }) => nameOf(text) === name);
  if (indexOf('sensorStop') !== 0) steps.unshift({ text: stopCommand(cfg, board) });
  if (indexOf('flushCfg') < 0 && !cfg.isLowPower) steps.splice(1, 0, { text: 'flushCfg' });
  if (indexOf('sensorStart') < 0)
    steps.push({ text: cfg.isLowPower ? 'sensorStart 0 0 0 0' : 'sensorStart' });
  if (indexOf('calibData') < 0 && releaseOf(board) >= 3.05 && releaseOf(board) < 5)
    steps.splice(indexOf('sensorStart'), 0, { text: NO_CALIBRATION });
  return steps;
}

function fixFor({ text }: Step, { verdict }: Reply, cfg: RadarCfg, board: BoardIdentity): string {
  if (verdict === 'crashed')
    return 'The firmware crashed. Reset the board: channelCfg, adcCfg and lowPower cannot change once it has run';
  if (verdict === 'ignored') return 'Put the line between sensorStop and sensorStart';
  if (verdict !== 'unknown' && verdict !== 'refused')
    return 'Check the cable and that no other program uses commandPort, and reset the board';
  const found = describeBoard(board);
  const wanted = describeBoard(cfg.madeFor);
  return [
    text === 'sensorStart' && 'A setting is missing, or the settings do not fit together or into its memory',
    text === 'sensorStart' && !board.sdk && `SDK 3.5 and later need "${NO_CALIBRATION}"`,
    found && `The board is ${found}${wanted && `, and the .cfg is made for ${wanted}`}`,
    'Use a .cfg made for this board and its SDK version',
  ]
    .filter(Boolean)
    .join('. ');
}

export function explainFailure(step: Step, reply: Reply, cfg: RadarCfg, board: BoardIdentity): string {
  const said = reply.lines.map(quote).slice(0, 3).join(', ');
  const outcomes: Partial<Record<Reply['verdict'], string>> = {
    silent: 'the board did not answer',
    garbled: `the board read something else, however slowly it was sent, and said ${said || 'nothing'}`,
    unclear: `the board said ${said ? `${said} and ` : ''}no "Done"`,
  };
  const line = step.lineNumber
    ? `line ${step.lineNumber} of the .cfg, ${quote(step.text)},`
    : quote(step.text);
  return `${line} failed: ${outcomes[reply.verdict] ?? `the board said ${said}`}. ${fixFor(step, reply, cfg, board)}.`;
}

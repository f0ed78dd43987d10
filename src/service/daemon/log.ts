import { fstatSync } from 'node:fs';
import { type Logger, pino } from 'pino';
import { RepeatLimiter } from './repeat-limiter.js';

interface Line {
  level: number;
  msg: string;
  err?: { stack: string };
}

const WARNING = 40;
const ERROR = 50;

/**
 * Whether standard error goes to the journal. JOURNAL_STREAM is inherited, so it must name our own stream.
 */
function isJournal(): boolean {
  const { dev, ino } = fstatSync(process.stderr.fd);
  return process.env.JOURNAL_STREAM === `${dev}:${ino}`;
}

function chooseFormat(): (line: Line) => string {
  const textOf = ({ msg, err }: Line): string => err?.stack ?? msg;
  if (process.stderr.isTTY)
    return (line) => `\r\x1b[K${line.level >= WARNING ? 'warning: ' : ''}${textOf(line)}`;
  if (!isJournal()) return (line) => JSON.stringify(line);
  return (line) =>
    textOf(line).replace(/^/gm, line.level >= ERROR ? '<3>' : line.level >= WARNING ? '<4>' : '<6>');
}

/**
 * Logs to standard error: plain text on a terminal, text with a priority for the journal, and otherwise JSON
 * lines.
 */
export function makeLogger(): Logger {
  const format = chooseFormat();
  const limiter = new RepeatLimiter<Line>((line) => void process.stderr.write(`${format(line)}\n`));
  return pino({ base: undefined }, { write: (text) => limiter.add(JSON.parse(text)) });
}

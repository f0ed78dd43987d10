import { type Logger, pino } from 'pino';

/** JSON lines for a journal, plain words for a person. Either way on standard error. */
export function makeLogger(): Logger {
  const plainly = (line: string): void => {
    const { level, msg, err } = JSON.parse(line);
    process.stderr.write(`\r\x1b[K${level >= 40 ? 'warning: ' : ''}${err?.stack ?? msg}\n`);
  };
  return pino({ base: undefined }, process.stderr.isTTY ? { write: plainly } : process.stderr);
}

/** Call it before starting, so that an early signal is not missed. */
export function untilToldToStop(): Promise<void> {
  return new Promise((resolve) => {
    process.once('SIGINT', () => resolve()).once('SIGTERM', () => resolve());
  });
}

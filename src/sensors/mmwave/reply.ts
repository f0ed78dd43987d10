import { nameOf } from './cfg-text.js';

export interface Reply {
  /** `garbled`: the board read another line than was sent. `unclear`: it gave no verdict. */
  verdict:
    | 'done'
    | 'skipped'
    | 'ignored'
    | 'refused'
    | 'unknown'
    | 'crashed'
    | 'garbled'
    | 'unclear'
    | 'silent';
  /** The board's own lines, without echo and prompt. */
  lines: string[];
  hasEcho: boolean;
}

export const PROMPT = /:\/>/;

/**
 * `Done` alone proves nothing, since it also follows `Ignored`. If the board `echoes`, the echo must match.
 */
export function readReply(command: string, text: string, echoes: boolean): Reply {
  const all = text
    .split(/[\r\n]+|\w{0,20}:\/>/)
    .map((line) => line.trim())
    .filter((line) => line !== '');
  const echoAt = all.findIndex((line) => line.endsWith(command));
  const lines = all.slice(echoAt + 1);
  const hasEcho = echoAt >= 0;
  const has = (pattern: RegExp): boolean => lines.some((line) => pattern.test(line));
  const unknown = lines.find((line) => line.includes('is not recognized'));

  const cases: [Reply['verdict'], boolean][] = [
    ['crashed', has(/^Exception/)],
    ['silent', text === ''],
    ['garbled', echoes && !hasEcho],
    ['garbled', unknown?.startsWith("'") === true && !unknown.startsWith(`'${nameOf(command)}'`)],
    ['unknown', unknown !== undefined],
    ['refused', has(/^Error/)],
    ['ignored', has(/^Ignored/) && nameOf(command) !== 'sensorStop'],
    ['done', has(/^(Done|Ignored)/)],
    ['skipped', has(/^Skipped/)],
  ];
  return { verdict: cases.find(([, applies]) => applies)?.[0] ?? 'unclear', lines, hasEcho };
}

/** The value of a "name : value" line, as `version` and `queryDemoStatus` print them. */
export function fieldOf({ lines }: Reply, name: string): string | undefined {
  const line = lines.find((one) => one.split(':')[0].trim() === name);
  return /:\s*([\w.]{1,20})/.exec(line ?? '')?.[1];
}

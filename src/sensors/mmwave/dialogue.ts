import { InputError, quote } from '../../core/errors.js';
import type { CfgCommand } from './cfg.js';

const PROMPT = /\w*:\/>\s*$/;
/** Other firmware has other prompts, so a verdict followed by this much silence also ends a reply. */
const VERDICT = /(Done|Error -?\d+)\s*$/;
const SILENCE_MS = 200;
const LINE_TIMEOUT_MS = 1000;
const START_STOP_TIMEOUT_MS = 5000;
const MAX_REPLY_LENGTH = 8192;

/** Why a reply means that the command did not take effect, if it does. `Done` alone proves nothing. */
export function refusalIn(command: string, reply: string): string | undefined {
  const lines = reply
    .replace(PROMPT, '')
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => line !== '' && line !== command);
  const said = quote(lines.join(' '));
  const has = (pattern: RegExp): boolean => lines.some((line) => pattern.test(line));
  if (has(/not recognized/))
    return `the firmware does not know it (${said}). Use a .cfg made for the SDK version on the board`;
  if (has(/^Exception/)) return `the firmware crashed (${said}). Reset the board`;
  if (has(/^Error/))
    return `the board said ${said}. Use a .cfg made for this board and its SDK version; SDK 3.5 and later need "calibData 0 0 0"`;
  if (has(/^Ignored/) && !command.startsWith('sensorStop'))
    return `the board said ${said}. Start the .cfg with sensorStop and flushCfg`;
  if (has(/^Done/)) return undefined;
  return `${lines.length > 0 ? `the board said ${said} and no "Done"` : 'the board did not answer'}. Check that commandPort is the board's first port, and that it is not in flashing mode`;
}

/** The text exchange on a TI board's command port. It does no I/O itself. */
export class Dialogue {
  readonly #write: (text: string) => void;
  #onText: ((text: string) => void) | undefined;

  constructor(write: (text: string) => void) {
    this.#write = write;
  }

  hear(bytes: Buffer): void {
    this.#onText?.(bytes.toString('latin1'));
  }

  /** One line at a time, because the board reads only between commands. Stops at the first refusal. */
  async configure(commands: CfgCommand[]): Promise<void> {
    // After power-up the board often holds junk, which spoils the first line that it gets.
    await this.#ask('');
    for (const [index, { text, lineNumber }] of commands.entries()) {
      let refusal = refusalIn(text, await this.#ask(text));
      if (refusal && index === 0) refusal = refusalIn(text, await this.#ask(text));
      if (refusal)
        throw new InputError(`line ${lineNumber} of the .cfg, ${quote(text)}, failed: ${refusal}.`);
    }
  }

  #ask(command: string): Promise<string> {
    return new Promise((resolve) => {
      let reply = '';
      let silence: NodeJS.Timeout | undefined;
      const finish = (): void => {
        clearTimeout(deadline);
        clearTimeout(silence);
        this.#onText = undefined;
        resolve(reply);
      };
      const deadline = setTimeout(
        finish,
        /^sensorSt/.test(command) ? START_STOP_TIMEOUT_MS : LINE_TIMEOUT_MS,
      ).unref();
      this.#onText = (text) => {
        reply = (reply + text).slice(-MAX_REPLY_LENGTH);
        clearTimeout(silence);
        // A prompt with no echo before it is left over from the line before.
        if (PROMPT.test(reply) && reply.includes(command)) finish();
        else if (VERDICT.test(reply) || PROMPT.test(reply)) silence = setTimeout(finish, SILENCE_MS).unref();
      };
      this.#write(`${command}\n`);
    });
  }
}

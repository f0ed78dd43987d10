/** The work failed for a reason that the user can fix. The message says how. */
export class InputError extends Error {
  override name = 'InputError';
}

/** The call itself was wrong: a flag, or a setting. */
export class UsageError extends Error {
  override name = 'UsageError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

/** Shows foreign text inside a message: short, quoted, and with no control characters. */
export function quote(value: unknown): string {
  return quoteUpTo(80, value);
}

export function quoteUpTo(length: number, value: unknown): string {
  const isText = typeof value !== 'number' && value !== undefined;
  const text = (isText ? JSON.stringify(value) : String(value)).replace(/\p{Cc}/gu, '?');
  return text.length > length ? `${text.slice(0, length - 3)}...` : text;
}

/** Puts the file's name before the complaints of a parser, which does not know it. */
export function inFile<T>(path: string, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${path}: ${error.message}`) : error;
  }
}

/** Words the failure to bind a socket. `setting` is where the user chooses the port. */
export function listenError(error: unknown, address: string, setting: string): InputError {
  const reasons: Record<string, string> = {
    EADDRINUSE: `the port is in use. Stop the program that holds it (see "ss -tulpn"), or change ${setting}`,
    EADDRNOTAVAIL: 'this computer has no such address. Give one of its own, or 0.0.0.0 for all',
    EACCES: `permission is denied. Ports below 1024 need privileges; change ${setting}`,
  };
  return new InputError(`cannot listen on ${address}: ${reasons[codeOf(error) ?? ''] ?? messageOf(error)}.`);
}

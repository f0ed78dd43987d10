/** The encoding that a file's first bytes declare or betray. Windows tools save UTF-16. */
export function encodingOf(start: Uint8Array): string {
  const [first, second] = start;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return 'utf-8';
}

/** Drops a byte-order mark, and ends all lines with LF. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, '\n');
}

/**
 * Strips a byte-order mark from a file that starts as text and may go on in binary. UTF-16 is converted
 * whole, since only an all-text file is ever in it.
 */
export function withPlainStart(bytes: Buffer): Buffer {
  if (encodingOf(bytes) !== 'utf-8') return Buffer.from(decodeText(bytes));
  return bytes.toString('hex', 0, 3) === 'efbbbf' ? bytes.subarray(3) : bytes;
}

/** Undoes what editors and web pages do to YAML and JSON, where it has one meaning. Lines keep their numbers. */
export function tidyYaml(text: string): string {
  const spaced = text.replace(/^[ \u00a0]+|(?<=[:,-])\u00a0/gm, (blanks) => ' '.repeat(blanks.length));
  const bare = spaced.replace(/^[ \t]*(```\w*|\/\/.*)$/gm, '');
  // Tabs become spaces only if no line is indented with spaces, since a mix leaves a tab's depth ambiguous.
  return /^\t* +[^\s#]/m.test(bare) ? bare : bare.replace(/^\t+/gm, (tabs) => '  '.repeat(tabs.length));
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const NOT_FINITE = /^[+-]?(nan|inf|infinity)$/i;

/** Stricter than Number(), which reads "" as 0 and "0x10" as 16. NaN and infinities read as NaN. */
export function parseDecimal(text: string): number | undefined {
  if (DECIMAL.test(text)) return Number(text);
  return NOT_FINITE.test(text) ? Number.NaN : undefined;
}

/** Formats with few digits, yet enough to read back as the same 32-bit float. */
export function formatFloat32(value: number): string {
  if (Number.isInteger(value) || !Number.isFinite(value)) return String(value);
  for (let digits = 6; digits < 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return String(rounded);
  }
  return String(Number(value.toPrecision(9)));
}

/** Rounded, without trailing zeros. */
export function formatDecimal(value: number, decimals: number): string {
  return String(Number(value.toFixed(decimals)));
}

/** Sorts scan2 before scan10. */
export const byNumberInName = new Intl.Collator('en', { numeric: true }).compare;

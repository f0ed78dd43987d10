import fc from 'fast-check';
import { expect } from 'vitest';
import { InputError } from '../../src/core/errors.js';
import { tries } from './fuzzing.js';

/** Bytes that make lengths and counts lie, in binary and in text. */
const piece = fc.oneof(
  fc.uint8Array({ minLength: 1, maxLength: 2 }),
  fc
    .constantFrom('ffffffff', 'ffffff7f', 'fcffffff', '00000000', '00000001')
    .map((hex) => Buffer.from(hex, 'hex')),
  fc.constantFrom('99999999', '0', '-', ' ', '\n').map((text) => Buffer.from(text)),
);
const share = fc.noBias(fc.nat(9999)).map((value) => value / 10000);

/** Copies of `bytes` with some overwritten or put in, and perhaps cut or ending in zeros. */
export function damaged(bytes) {
  // Most of a database is empty.
  const places = [...bytes.keys()].filter((at) => bytes.subarray(Math.max(at - 8, 0), at + 1).some(Boolean));
  return fc
    .tuple(
      fc.array(fc.tuple(share, piece, fc.nat(4)), { maxLength: 4 }),
      share,
      fc.constantFrom('whole', 'whole', 'cut', 'zeros'),
    )
    .map(([changes, end, ending]) => {
      let copy = Buffer.from(bytes);
      for (const [place, added, odds] of changes) {
        const at = places[Math.floor(place * places.length)];
        copy = Buffer.concat([
          copy.subarray(0, at),
          added,
          copy.subarray(at + (odds > 0 ? added.length : 0)),
        ]);
      }
      const length = Math.floor(end * copy.length);
      return { whole: () => copy, cut: () => copy.subarray(0, length), zeros: () => copy.fill(0, length) }[
        ending
      ]();
    });
}

const MAX_GROWTH_BYTES = 200e6;

/** Small files must give small frames or an InputError. A hang meets the test's time limit. */
export async function expectToSurvive(files, read, numRuns = 200) {
  const check = async (bytes) => {
    const before = process.memoryUsage();
    const { frames } = await read(bytes).catch((error) => {
      if (error instanceof InputError) return { frames: [] };
      throw error;
    });
    const after = process.memoryUsage();
    expect(Math.max(after.rss - before.rss, after.heapUsed - before.heapUsed)).toBeLessThan(MAX_GROWTH_BYTES);
    for (const frame of frames) expect(frame.count).toBeLessThan(100 * bytes.length + 1);
  };
  await fc.assert(fc.asyncProperty(files, check), tries(numRuns));
}

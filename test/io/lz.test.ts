import fc from 'fast-check';
import { expect, it } from 'vitest';
import { unpackLz4, unpackLzf } from '../../src/io/lz.js';
import { compressWith, packLzf } from '../support/compressors.js';

it('unpacks LZF', () => {
  const runs = fc.array(fc.tuple(fc.nat(600), fc.nat(255)));
  fc.assert(
    fc.property(runs, (list) => {
      const bytes = Buffer.concat(list.map(([length, byte]) => Buffer.alloc(length, byte)));
      return unpackLzf(packLzf(bytes), bytes.length).equals(bytes);
    }),
  );
});

it.each([[[]], [['-B4', '-BD']], [['-B4', '-BX', '-9']], [['--no-frame-crc']]])(
  'unpacks what "lz4 %s" packs',
  (flags) => {
    const numbers = Buffer.from(Array.from({ length: 50_000 }, (_, i) => (i * i) % 977).join());
    for (const length of [0, 3, 15, 16, 23, numbers.length]) {
      const bytes = numbers.subarray(0, length);
      expect(unpackLz4(compressWith('lz4', bytes, ...flags), length).equals(bytes)).toBe(true);
    }
  },
);

it("notices a changed byte by LZ4's checksum", () => {
  const packed = compressWith('lz4', Buffer.from('no repeats'));
  packed[packed.indexOf('repeats')]++;
  expect(() => unpackLz4(packed, 10)).toThrow(/damage/);
});

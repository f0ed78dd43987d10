import { expect, it } from 'vitest';
import { findCsvHeader } from '../../src/io/table/csv.js';
import { loadConfig } from '../../src/pipeline/config/load.js';
import { fileWith } from '../support/files.js';

const load = (content) => loadConfig(fileWith('car.yaml', content));

it.each([
  ['UTF-16 and CR LF', Buffer.from('\ufeffhttp:\r\n  port: 1\r\n', 'utf16le')],
  ['tabs', 'http:\n\tport: 1\n'],
  ['no-break spaces', 'http:\n\u00a0\u00a0port:\u00a01\n'],
  ['a code fence', '```yaml\nhttp:\n  port: 1\n```\n'],
  ['comments in JSON', '// the car\n{\n\t// for the viewer\n\t"http": { "port": 1 }\n}\n'],
])('reads a config with %s', (_, content) => {
  expect(load(content).http).toEqual({ port: 1 });
});

it('refuses tabs among indents of spaces', () => {
  expect(() => load('http:\n  port: 1\n\thost: a\n')).toThrow(/tab/i);
});

it('finds columns that are named in words', () => {
  const { names } = findCsvHeader('X;SNR dB;Power (dB);wz [deg/s]', ['x']);
  expect(names).toEqual(['x', 'snr_db', 'power_db', 'wz [deg/s]']);
});

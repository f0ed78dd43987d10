import fc from 'fast-check';
import { expect, it } from 'vitest';
import { InputError } from '../../../src/core/errors.js';
import { parseTextFile } from '../../../src/io/files.js';
import { parseCalibration } from '../../../src/sensors/velodyne/calibration-file.js';
import { fileWith } from '../../support/files.js';
import { tries } from '../../support/fuzzing.js';
import { calibrationXml, calibrationYaml } from '../../support/lidars.js';

it.each([
  ['as XML', calibrationXml()],
  ['with CRLF and a byte-order mark', `\ufeff${calibrationYaml().replaceAll('\n', '\r\n')}`],
  ['as XML in UTF-16', Buffer.from(`\ufeff\n${calibrationXml()}`, 'utf16le')],
  ['as XML with a laser number twice', calibrationXml().replace('<id_>5<', '<id_>4<')],
  ['in capitals', calibrationYaml().toUpperCase()],
  ['with its lasers in another order', calibrationYaml().replace(/(- .*\n)(- .*\n)/, '$2$1')],
])('reads the same lasers %s', (_, content) => {
  const about = (laser) => ({ ...laser, elevation: expect.closeTo(laser.elevation, 9) });
  const { lasers, metresPerUnit } = parseTextFile(fileWith('db', content), parseCalibration);
  expect(lasers).toEqual(parseCalibration(calibrationYaml()).lasers.map(about));
  expect([lasers.length, lasers[0].verticalOffset, metresPerUnit]).toEqual([16, 0.01, 0.002]);
});

it.each([
  ['', /list "lasers"/],
  ['lasers: [', /YAML or XML/],
  ['<DB><a></DB>', /line 1: expected XML/],
  ['<html></html>', /DB\/points_/],
  [calibrationYaml().replace('num_lasers: 16', 'num_lasers: 32'), /expected 32 lasers.*got 16/],
  [calibrationYaml().replace('laser_id: 3,', 'laser_id: 2,'), /got 2 twice/],
  [calibrationYaml().replace('rot_correction: 0, ', ''), /laser 0: expected rot_correction.*got nothing/],
  [calibrationYaml().replace('0.01}', '0,01}'), /laser 0: expected decimal points/],
  [calibrationXml().replace('>-15<', '>-15,5<'), /laser 0: expected vertCorrection_.*"-15,5"/],
])('says what is wrong with a file (%#)', (text, message) => {
  expect(() => parseCalibration(text)).toThrow(message);
});

it('meets any damage with lasers or a clear error', () => {
  const edits = fc.array(
    fc.tuple(fc.nat(3000), fc.nat(8), fc.constantFrom(...'<>/{}[]:,-&*!"\'\n 9e.', '', '.nan', '<item>')),
    { maxLength: 4 },
  );
  fc.assert(
    fc.property(fc.constantFrom(calibrationYaml(), calibrationXml()), edits, (clean, changes) => {
      const text = changes.reduce(
        (all, [at, cut, put]) => all.slice(0, at % all.length) + put + all.slice((at % all.length) + cut),
        clean,
      );
      try {
        return parseCalibration(text).lasers.every((laser) => Object.values(laser).every(Number.isFinite));
      } catch (error) {
        return error instanceof InputError;
      }
    }),
    tries(400),
  );
});

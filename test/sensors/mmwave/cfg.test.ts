import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../../src/core/errors.js';
import { parseTextFile } from '../../../src/io/files.js';
import { parseRadarCfg } from '../../../src/sensors/mmwave/cfg.js';
import { adviseOnCfg, describeLimits } from '../../../src/sensors/mmwave/cfg-advice.js';
import { fileWith } from '../../support/files.js';
import { tries } from '../../support/fuzzing.js';
import { CFG_FOR, codesOf, connect, emulate, profile, ROBOT_CFG, withLine } from '../../support/radar.js';

const changed = (...lines) => parseRadarCfg(lines.reduce(withLine, ROBOT_CFG));
const near = (value) => expect.closeTo(value, 6);
/** Of the robot's profile: 77 GHz plus 30 MHz/µs for 6 + 16 µs, and two chirps of 120 µs. */
const TOP_SPEED = 3e8 / (4 * 77.66e9 * 240e-6);

describe('the limits of a .cfg', () => {
  it('follow from its chirps', () => {
    expect(changed()).toMatchObject({
      frameSeconds: 0.1,
      maxDoppler: near(TOP_SPEED),
      dopplerStep: near(TOP_SPEED / 64),
      rangeResolution: near(3e8 / (2 * 960e6)),
      maxRange: near(16),
    });
    expect(changed('profileCfg 0 77 80 6 40 0 0 30 1 96 4000 0 0 30')).toMatchObject({
      rangeResolution: near(3e8 / (2 * 720e6)),
      rangeStep: near(20 / 128),
    });
  });

  it.each([
    [
      'extended velocity',
      ['extendedMaxVelocity -1 1'],
      { maxDoppler: near(2 * TOP_SPEED), dopplerStep: near(TOP_SPEED / 64) },
    ],
    ['phase coding', ['chirpCfg 0 0 0 0 0 0 0 5', 'bpmCfg -1 1 0 1'], { maxDoppler: near(TOP_SPEED) }],
    ['one transmitter in both chirps', ['chirpCfg 0 0 0 0 0 0 0 4'], { maxDoppler: near(2 * TOP_SPEED) }],
    [
      "the AWR294x's frames and real samples",
      ['frameCfg 0 1 128 0 128 250 1 0', 'adcCfg 2 0'],
      { frameSeconds: 0.25, maxRange: near(8) },
    ],
    ['a hardware trigger', ['frameCfg 0 1 128 0 100 2 0'], { frameSeconds: undefined, isTriggered: true }],
    ['a chirp that cannot be', ['profileCfg 0 77 80 6 40 0 0 0 1 0 0 0 0 30'], { maxDoppler: undefined }],
  ])('allow for %s', (_, lines, limits) => {
    expect(changed(...lines)).toMatchObject(limits);
  });

  it("follow the xWRL6432's bursts, or its chirps if there is one burst", () => {
    const centreHz = 60e9 + 30e6 * (5 + 12.8);
    expect(parseRadarCfg(CFG_FOR.xwrl6432)).toMatchObject({
      frameSeconds: 0.05,
      maxDoppler: near(3e8 / (4 * centreHz * 200e-6)),
      maxRange: near(10),
      dataBaud: 1_250_000,
    });
    expect(parseRadarCfg(withLine(CFG_FOR.xwrl6432, 'frameCfg 64 0 4000 1 50 0')).dopplerStep).toEqual(
      near(3e8 / (2 * centreHz * 64 * 40e-6)),
    );
  });
});

it.each([
  ['clutter-removal', withLine(ROBOT_CFG, 'clutterRemoval -1 1')],
  ['clutter-removal', withLine(CFG_FOR.sdk2, 'clutterRemoval 1')],
  ['no-points', withLine(ROBOT_CFG, 'guiMonitor -1 0 1 0 0 0 0')],
  ['link-budget', withLine(ROBOT_CFG, 'guiMonitor -1 1 0 0 0 1 0')],
  ['link-budget', withLine(CFG_FOR.sdk2, 'guiMonitor 1 0 0 0 1 0')],
  ['link-budget', withLine(CFG_FOR.xwrl6432, 'baudRate 115200')],
  ['doppler-window', ROBOT_CFG.replace(/cfarFovCfg -1 1 .*/, 'cfarFovCfg -1 1 -1 1')],
  ['finite-frames', withLine(ROBOT_CFG, 'frameCfg 0 1 128 500 100 1 0')],
  ['people-tracking', withLine(ROBOT_CFG, 'dynamicRACfarCfg -1 4 4 2 2 8 8 4 4 4 4 0.5 1 1')],
  ['minor-motion', withLine(CFG_FOR.xwrl6432, 'sigProcChainCfg 16 8 2 2 8 8 1 0.3')],
])('advises of %s (case %$)', (code, text) => {
  expect(adviseOnCfg(parseRadarCfg(text)).map((advice) => advice.code)).toEqual([code]);
});

describe('a .cfg as people save it', () => {
  const textsOf = ({ commands }) => commands.map(({ text }) => text);

  it.each([
    ['with a byte-order mark', `\ufeff${ROBOT_CFG}`],
    ['in UTF-16', Buffer.from(`\ufeff${ROBOT_CFG}`, 'utf16le')],
    ['with Latin-1 in a comment', Buffer.from(`% µs\n${ROBOT_CFG}`, 'latin1')],
    ['with CR LF and blank lines', ROBOT_CFG.replaceAll('\n', ' \r\n\r\n')],
    ['with tabs and trailing comments', ROBOT_CFG.replaceAll(' ', '\t').replaceAll('\n', ' % so\n  ')],
    ['in capitals', ROBOT_CFG.toUpperCase()],
    ['from a word processor', ROBOT_CFG.replaceAll(' -', '\u00a0\u2212')],
  ])('gives the same commands %s', (_, content) => {
    expect(textsOf(parseTextFile(fileWith('a.cfg', content), parseRadarCfg))).toEqual(textsOf(changed()));
  });

  it.each([
    ['', /got none/],
    ['sensorStop\n{"a": 1}', /line 2/],
    ['frameCfg 0 1 x 0 50 1 0', /numbers after frameCfg/],
    ['Front radar 2\nsensorStop', /line 1.*title/],
    ['sensorStop\nframeCfg 0 1 16 0 33,3 1 0', /line 2.*not a comma/],
    ['s\0e\0n\0', /plain text/],
    [`sensorStop${' 1'.repeat(40)}`, /40 words/],
  ])('is refused when it reads %j', (text, message) => {
    expect(() => parseRadarCfg(text)).toThrow(message);
  });

  it('loads with sound limits or is refused, however its words are changed', () => {
    const advanced = `${withLine(ROBOT_CFG, 'dfeDataOutputMode 3')}advFrameCfg 1 0 0 1 0\nsubFrameCfg 0 0 0 2 32 50 0 1 1 50`;
    const word = fc.oneof(fc.constantFrom('', '0', '-1', '1e9', '1e308', '1e999', 'NaN', '\n'), fc.string());
    const edits = fc.array(fc.tuple(fc.nat(), word), { maxLength: 6 });
    fc.assert(
      fc.property(fc.constantFrom(advanced, ...Object.values(CFG_FOR)), edits, (text, changes) => {
        const words = text.replace(/^%.*/gm, '').split(' ');
        for (const [at, value] of changes) words[at % words.length] = value;
        let cfg: ReturnType<typeof parseRadarCfg>;
        try {
          cfg = parseRadarCfg(words.join(' '));
        } catch (error) {
          return error instanceof InputError;
        }
        const limits = [cfg.frameSeconds, cfg.dopplerStep, cfg.maxDoppler, cfg.maxRange];
        const said = describeLimits(cfg) + JSON.stringify(adviseOnCfg(cfg));
        return limits.every((value = 1) => value > 0 && value < Infinity) && !/NaN|undefined/.test(said);
      }),
      tries(2000),
    );
  });
});

it.each(readdirSync('profiles'))(
  'the profile %s states its limits, needs no advice and starts the emulator',
  async (name) => {
    const text = profile(name.replace('.cfg', ''));
    expect(text).toContain(`% Limits: ${describeLimits(parseRadarCfg(text))}\n`);
    expect(adviseOnCfg(parseRadarCfg(text))).toEqual([]);
    const radar = await connect(await emulate(name.includes('68') ? 'sdk3.6-60ghz' : 'sdk3.6'), text);
    await radar.expectFrames();
    expect(codesOf(radar.warnings)).toEqual(name.includes('road') ? [] : ['link-margin']);
  },
);

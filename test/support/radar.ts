import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { Warnings } from '../../src/core/warnings.js';
import { parseRadarCfg } from '../../src/sensors/mmwave/cfg.js';
import { MmwaveDecoder } from '../../src/sensors/mmwave/decoder.js';
import { MmwaveLink } from '../../src/sensors/mmwave/link.js';
import { TiEmulator } from '../../src/tools/sim/ti-emulator.js';
import { folderWith } from './files.js';
import { decodeAll } from './frames.js';

export const profile = (name) => readFileSync(new URL(`../../profiles/${name}.cfg`, import.meta.url), 'utf8');
export const ROBOT_CFG = profile('xwr18xx-robot');

/** Puts `line` in the place of the command of the same name, or else before sensorStart. */
export function withLine(text, line) {
  const same = new RegExp(`^${line.split(' ')[0]} .*`, 'm');
  return same.test(text) ? text.replace(same, line) : text.replace(/^sensorStart/m, `${line}\nsensorStart`);
}
export const withoutLine = (text, name) => text.replace(new RegExp(`^${name}\\b.*\n`, 'gm'), '');

/** One that each emulated firmware takes as it is. */
export const CFG_FOR = {
  sdk2: `% Created for SDK ver:02.01
% Platform:xWR14xx
sensorStop
flushCfg
dfeDataOutputMode 1
channelCfg 15 1 0
adcCfg 2 1
profileCfg 0 77 60 6 40 0 0 30 1 128 4000 0 0 30
chirpCfg 0 0 0 0 0 0 0 1
frameCfg 0 0 128 0 50 1 0
guiMonitor 1 0 0 0 0 0
sensorStart
`,
  'sdk3.4': withoutLine(ROBOT_CFG, 'calibData'),
  'sdk3.6': ROBOT_CFG,
  xwrl6432: `sensorStop 0
channelCfg 7 3 0
chirpComnCfg 20 0 0 128 4 32 0
chirpTimingCfg 8 25 0 30 60
frameCfg 2 0 200 64 50 0
baudRate 1250000
guiMonitor 2 0 0 0 0 0 0 0 0 0 0
sensorStart 0 0 0 0
`,
};

export const decodeRadar = (pieces, cfgText) =>
  decodeAll((sink) => new MmwaveDecoder(sink, cfgText && parseRadarCfg(cfgText)), pieces);

/** A board that is plugged in until the test ends. */
export async function emulate(firmware = 'sdk3.6', options = {}) {
  const emulator = new TiEmulator({ folder: folderWith(), firmware, ...options });
  onTestFinished(() => emulator.unplug());
  await emulator.plugIn();
  return emulator;
}

/** A link and a decoder, joined as the service joins them. `texts` is one .cfg, or several by name. */
export async function connect({ dataPort, commandPort }, texts, others = {}) {
  const named = Object.entries(typeof texts === 'string' ? { first: texts } : texts);
  const cfgs = Object.fromEntries(named.map(([name, text]) => [name, parseRadarCfg(text)]));
  const [[cfg]] = named;
  const link = new MmwaveLink({
    dataPort,
    control: { port: commandPort, baud: 115_200, cfgs, cfg },
    ...others,
  });
  const seen = { frames: [], faults: [], fault: undefined, descriptions: [], warnings: new Warnings() };
  const sink = { warnings: seen.warnings, onFrame: (frame) => seen.frames.push(frame) };
  let decoder = new MmwaveDecoder(sink, cfgs[cfg]);
  onTestFinished(() => link.close());
  await link.open({
    warnings: seen.warnings,
    onBytes: (bytes) => decoder.push(bytes),
    onFault: (message) => {
      seen.fault = message;
      if (message) seen.faults.push(message);
    },
    onDescription: (text) => {
      seen.descriptions.push(text);
      decoder = new MmwaveDecoder(sink, parseRadarCfg(text));
    },
  });

  async function expectFrames(count = 3) {
    const wanted = seen.frames.length + count;
    await expect.poll(() => seen.fault ?? seen.frames.length >= wanted).toBe(true);
  }
  const expectFault = (message) => expect.poll(() => seen.fault ?? 'none').toMatch(message);
  return Object.assign(seen, { link, expectFrames, expectFault, model: () => decoder.model });
}

/** The rate that the host has set. A pty carries bytes at any. */
export const baudOf = (path) => Number(execFileSync('stty', ['-F', path, 'speed']));

export const codesOf = (warnings) => warnings.list().map(({ code }) => code);

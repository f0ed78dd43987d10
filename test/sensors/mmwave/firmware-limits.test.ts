import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { DATA_BAUD, parseRadarCfg } from '../../../src/sensors/mmwave/cfg.js';
import { linkFault, MOST_POINTS, matrixFault } from '../../../src/sensors/mmwave/firmware-limits.js';
import { TiBoard } from '../../../src/tools/sim/ti-board.js';
import { EMULATED_FIRMWARES } from '../../../src/tools/sim/ti-firmwares.js';
import { codesOf, connect, emulate, profile, ROBOT_CFG, withLine, withoutLine } from '../../support/radar.js';

/** 128 range bins by 256 Doppler bins. */
const tooLarge = (name) => withLine(profile(name), 'frameCfg 0 1 252 0 250 1 0');

function boardGiven(firmware, text) {
  const board = new TiBoard(EMULATED_FIRMWARES[firmware]);
  board.receive('\n', 0);
  const replies = parseRadarCfg(text).commands.map((command) => board.receive(`${command.text}\n`, 0));
  return { board, lastReply: replies.at(-1) };
}

it.each(readdirSync('profiles'))('%s is within the limits of every board', (name) => {
  const cfg = parseRadarCfg(profile(name.replace('.cfg', '')));
  const points = name.includes('road') ? MOST_POINTS : 275;
  expect([matrixFault(cfg, { platform: 'xWR68xx_AOP' }), linkFault(cfg, DATA_BAUD, points)]).toEqual([
    undefined,
    undefined,
  ]);
});

it.each([
  ['sdk3.6', tooLarge('xwr18xx-robot')],
  ['sdk3.6-aop', withoutLine(tooLarge('xwr68xx-robot'), 'bpmCfg')],
])('a detection matrix over 32 KB hangs %s, and so is not sent', async (firmware, text) => {
  const { board, lastReply } = boardGiven(firmware, text);
  expect([board.demo.hasHung, lastReply]).toEqual([true, 'sensorStart\n']);

  const emulator = await emulate(firmware);
  await (await connect(emulator, text)).expectFault(/at most 32768 bytes.*got 65536: 128 range bins by 256/);
  expect(emulator.board.lines.join()).not.toMatch(/frameCfg|sensorStart/);
});

it('a board whose CFAR runs on the DSP takes the same matrix', async () => {
  await (await connect(await emulate('sdk3.6-60ghz'), tooLarge('xwr68xx-robot'))).expectFrames();
});

it('a link with no room for 500 points is warned of, and a frame that does not fit crashes the board', async () => {
  const radar = await connect(await emulate(), ROBOT_CFG);
  await radar.expectFrames();
  expect(codesOf(radar.warnings)).toEqual(['link-margin']);
  expect(radar.warnings.latest).toMatch(/carries 6384 bytes.*room for 316 of the 500 points/);

  const crowded = await connect(await emulate(), withLine(ROBOT_CFG, 'frameCfg 0 1 128 0 32 1 0'));
  await expect.poll(() => crowded.faults.join()).toMatch(/Exception/);
});

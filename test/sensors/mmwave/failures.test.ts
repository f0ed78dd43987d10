import { expect, it } from 'vitest';
import { parseRadarCfg } from '../../../src/sensors/mmwave/cfg.js';
import { adviseOnCfg } from '../../../src/sensors/mmwave/cfg-advice.js';
import { TiBoard } from '../../../src/tools/sim/ti-board.js';
import { EMULATED_FIRMWARES } from '../../../src/tools/sim/ti-firmwares.js';
import {
  baudOf,
  CFG_FOR,
  codesOf,
  connect,
  decodeRadar,
  emulate,
  profile,
  ROBOT_CFG,
  withLine,
  withoutLine,
} from '../../support/radar.js';
import { openPty, serve } from '../../support/service.js';

/** The service's report on an emulated board that is given this .cfg. */
async function serveEmulator(text) {
  const { dataPort, commandPort } = await emulate();
  const front = { type: 'ti-mmwave', dataPort, commandPort, cfg: 'front.cfg' };
  const service = await serve({ front }, { 'front.cfg': text });
  return () => service.sensor('front');
}

/** Runs a .cfg on a board's state machine, a character at a time. */
function boardRunning(firmware, text) {
  const board = new TiBoard(EMULATED_FIRMWARES[firmware]);
  const lines = parseRadarCfg(text).commands.map((command) => `${command.text}\n`);
  for (const character of `\n${lines.join('')}`) board.receive(character, 0);
  return board;
}

const framesFrom = (board, count) => Array.from({ length: count }, () => board.nextFrame());

it('my .cfg is for another SDK than the firmware, and no data comes', async () => {
  const fixed = await connect(await emulate('sdk3.6'), CFG_FOR['sdk3.4']);
  await fixed.expectFrames();
  expect(codesOf(fixed.warnings)).toEqual(['link-margin', 'line-added']);

  const refused = await connect(await emulate('sdk3.6'), CFG_FOR.sdk2);
  await refused.expectFault(
    /"guiMonitor.*board is xWR18xx with SDK 03\.06.*made for xWR14xx with SDK 02\.01/,
  );
  expect(codesOf(refused.warnings)).toEqual(['link-margin', 'other-board']);
});

it('I see an empty plot and no reason', async () => {
  const report = await serveEmulator(profile('xwr68xx-robot'));
  await expect.poll(report).toMatchObject({
    state: 'failed',
    problem: expect.stringMatching(/line \d+ of the \.cfg, "profileCfg 0 60.*"Error -1".*made for xWR68xx/),
  });
});

it('my board is of another generation, and shows nothing or absurd point counts', () => {
  for (const [firmware, text] of Object.entries(CFG_FOR)) {
    const sent = framesFrom(boardRunning(firmware, text), 5);
    const { frames, warnings } = decodeRadar(sent, text);
    expect(frames.map(({ count }) => count)).toEqual(sent.map((bytes) => bytes.readUInt32LE(28)));
    expect(warnings.list()).toEqual([]);
    const future = sent.map((bytes) => bytes.fill(9, 11, 12));
    expect(decodeRadar(future, text).warnings.latest).toMatch(/unsupported firmware.*SDK 9.*Flash/);
  }
});

it('after plugging in, the board says that sensorStop is not recognized', async () => {
  const emulator = await emulate();
  const radar = await connect(emulator, ROBOT_CFG);
  await radar.expectFrames();
  expect([emulator.lines[0], radar.faults]).toEqual(['\xff\xf8', []]);
});

it('the second run fails until I reset the board', async () => {
  for (const firmware of ['sdk3.6', 'xwrl6432']) {
    const emulator = await emulate(firmware);
    emulator.board.demo = boardRunning(firmware, CFG_FOR[firmware]).demo;
    const radar = await connect(emulator, withoutLine(CFG_FOR[firmware], 'sensorStop'));
    await radar.expectFrames();
    expect(radar.faults).toEqual([]);
  }

  const emulator = await emulate();
  emulator.board.demo = boardRunning('sdk3.6', ROBOT_CFG).demo;
  const radar = await connect(emulator, profile('xwr18xx-road'));
  await radar.expectFault(/Exception.*Reset the board: channelCfg.*has not answered since/);
  emulator.cutPower();
  await radar.expectFrames();
});

it('the serial device is missing, or I opened the wrong port or rate', async () => {
  const emulator = await emulate();
  const swapped = await connect(
    { dataPort: emulator.commandPort, commandPort: emulator.dataPort },
    ROBOT_CFG,
  );
  await swapped.expectFault(/did not answer.*commandPort is its first port/);
  await swapped.link.close();
  const elsewhere = await connect({ ...emulator, dataPort: (await openPty()).path }, ROBOT_CFG);
  await elsewhere.expectFault(/is silent, though the board took its \.cfg.*second port/);
  await elsewhere.link.close();

  await emulator.unplug();
  const radar = await connect(emulator, withLine(ROBOT_CFG, 'configDataPort 460800 0'));
  expect(radar.fault).toMatch(/does not exist.*by-id/);
  await emulator.plugIn();
  await radar.expectFrames();
  expect(baudOf(emulator.dataPort)).toBe(460_800);

  expect(adviseOnCfg(parseRadarCfg(ROBOT_CFG), 115_200).at(-1).message).toMatch(
    /dataBaud 921600.*got 115200/,
  );
  expect(decodeRadar([Buffer.alloc(20_000, 0xf8)]).warnings.latest).toMatch(/baud rate \(usually 921600\)/);
});

it('the velocity is always zero when I move slowly', async () => {
  const report = await serveEmulator(withLine(ROBOT_CFG, 'frameCfg 0 1 8 0 100 1 0'));
  expect((await report()).warnings).toContainEqual(
    expect.objectContaining({
      code: 'coarse-doppler',
      message: expect.stringMatching(/under 0\.503 m\/s.*more loops/),
    }),
  );
});

it('approaching targets show both signs', async () => {
  const report = await serveEmulator(ROBOT_CFG.replace('profileCfg 0 77 80', 'profileCfg 0 77 440'));
  expect((await report()).warnings).toContainEqual(
    expect.objectContaining({
      code: 'low-top-speed',
      message: expect.stringMatching(/wraps at 1\.01 m\/s.*wrong sign/),
    }),
  );
});

it('the lines go out too fast, and sensorStart never says Done', async () => {
  const radar = await connect(await emulate('sdk2', { deafMs: 150 }), CFG_FOR.sdk2);
  await radar.expectFrames();
  expect(radar.faults).toEqual([]);
});

it('the stream loses its place after a few seconds', () => {
  const sent = framesFrom(boardRunning('sdk2', CFG_FOR.sdk2), 300);
  const stream = Buffer.concat(sent.map((bytes, i) => (i % 50 === 25 ? bytes.subarray(0, -3) : bytes)));
  const reads = Array.from({ length: Math.ceil(stream.length / 997) }, (_, i) =>
    stream.subarray(997 * i, 997 * (i + 1)),
  );
  const { frames, warnings, decoder } = decodeRadar(reads, CFG_FOR.sdk2);
  expect([frames.length, decoder.lostPackets, warnings.countOf('damaged-frame')]).toEqual([294, 6, 6]);
  expect(frames.at(-1).time).toBeCloseTo(299 * 0.05, 6);
});

import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { UsageError } from '../../../src/core/errors.js';
import { probeSerialPort } from '../../../src/sensors/mmwave/probe.js';
import { baudOf, CFG_FOR, connect, emulate, profile, ROBOT_CFG, withLine } from '../../support/radar.js';
import { openPty } from '../../support/service.js';
import { bytesOf, radarEmissions } from '../../support/simulated.js';

describe.each([
  ['sdk2', 'xWR14xx, SDK 2'],
  ['sdk3.4', 'xWR18xx, SDK 3'],
  ['sdk3.6', 'xWR18xx, SDK 3'],
  ['xwrl6432', 'xWRL6432, SDK 5'],
])('a board with %s', (firmware, model) => {
  it('comes back after each unplugging, and after a power cut', async () => {
    const emulator = await emulate(firmware);
    const radar = await connect(emulator, CFG_FOR[firmware]);
    await radar.expectFrames();
    for (let cycle = 0; cycle < 3; cycle++) {
      await emulator.unplug();
      await radar.expectFault(/is gone|does not exist/);
      await emulator.plugIn();
      await radar.expectFrames();
    }
    emulator.cutPower();
    await radar.expectFrames();
    expect(radar.faults.at(-1)).toMatch(/has restarted/);
    expect([radar.model(), radar.descriptions]).toEqual([model, []]);
    expect(Math.min(...radar.frames.at(-1).column('doppler'))).toBeLessThan(-1);
  });

  it('stops and starts on request, even if it lost power in between, and is stopped at the end', async () => {
    const emulator = await emulate(firmware);
    const { link, expectFrames, faults } = await connect(emulator, CFG_FOR[firmware]);
    for (const losesPower of [false, true]) {
      await expectFrames();
      await link.control.setRunning(false);
      expect([link.control.isRunning, emulator.board.demo.run]).toEqual([false, undefined]);
      if (losesPower) emulator.cutPower();
      await link.control.setRunning(true);
    }
    await expectFrames();
    await link.close();
    expect([emulator.board.demo.run, faults]).toEqual([undefined, []]);
    expect(emulator.lines.includes('sensorStart 0')).toBe(firmware.startsWith('sdk3'));
  });
});

describe('switching the .cfg', () => {
  const CFGS = {
    robot: ROBOT_CFG,
    quick: withLine(ROBOT_CFG, 'frameCfg 0 1 64 0 50 1 0'),
    broken: withLine(ROBOT_CFG, 'noSuchCfg 1'),
    road: profile('xwr18xx-road'),
  };

  async function running() {
    const emulator = await emulate();
    const radar = await connect(emulator, CFGS);
    await radar.expectFrames();
    return { emulator, radar, control: radar.link.control };
  }

  it('describes the new one before its frames, and keeps it through a power cut', async () => {
    const { emulator, radar, control } = await running();
    expect(control.status).toMatchObject({
      platform: 'xWR18xx',
      sdk: '03.06.00.00',
      cfg: 'robot',
      maxRange: 16,
    });
    await control.reconfigure({ cfg: 'quick' });
    await radar.expectFrames();
    expect(radar.frames.at(-1).time - radar.frames.at(-2).time).toBeCloseTo(0.05, 6);
    emulator.cutPower();
    await radar.expectFrames();
    expect([radar.descriptions, control.status.cfg, emulator.board.demo.run.cfg.frameSeconds]).toEqual([
      [CFGS.quick],
      'quick',
      0.05,
    ]);
  });

  it('takes only the names that it was given', async () => {
    const { control } = await running();
    for (const settings of [
      { cfg: '../a.cfg' },
      { cfg: 'constructor' },
      { cfg: ['robot'] },
      { line: 'flushCfg' },
    ]) {
      const error = await control.reconfigure(settings).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(UsageError);
      expect(error.message).toContain('"robot", "quick", "broken", "road"');
    }
  });

  it('goes back to the old one if the board refuses the new', async () => {
    const { radar, control } = await running();
    await expect(control.reconfigure({ cfg: 'broken' })).rejects.toThrow(/noSuchCfg/);
    await radar.expectFrames();
    expect([control.status.cfg, radar.descriptions]).toEqual(['robot', []]);
  });

  it('refuses one that would crash the board, until the board has been reset', async () => {
    const { emulator, radar, control } = await running();
    await expect(control.reconfigure({ cfg: 'road' })).rejects.toThrow(/channelCfg 15 5 0.*reset the board/);
    expect(radar.faults).toEqual([]);
    await control.setRunning(false);
    await control.reconfigure({ cfg: 'road' });
    await expect(control.setRunning(true)).rejects.toThrow(/would crash it/);
    emulator.cutPower();
    await control.setRunning(true);
    expect(radar.descriptions).toEqual([CFGS.road]);
  });
});

it('repeats the last words of firmware that crashed, until it is reset', async () => {
  const emulator = await emulate();
  const radar = await connect(emulator, ROBOT_CFG);
  await radar.expectFrames();
  emulator.crash();
  await radar.expectFault(/crashed \("Exception.*guiMonitor.*needs a reset/);
  emulator.cutPower();
  await radar.expectFrames();
});

it('starts a board again that has only fallen silent', async () => {
  const radar = await connect(await emulate(), withLine(ROBOT_CFG, 'frameCfg 0 1 128 2 100 1 0'));
  await expect.poll(() => radar.frames.length).toBeGreaterThan(2);
  expect(radar.faults[0]).toMatch(/has fallen silent/);
});

it('lets a board with a hardware trigger be silent', async () => {
  const radar = await connect(await emulate(), withLine(ROBOT_CFG, 'frameCfg 0 1 128 0 100 2 0'));
  await radar.link.control.setRunning(true);
  await sleep(1500);
  expect([radar.frames, radar.faults]).toEqual([[], []]);
});

it("follows the change of rate on an xWRL6432's one port", async () => {
  const emulator = await emulate('xwrl6432');
  const radar = await connect(emulator, withLine(CFG_FOR.xwrl6432, 'baudRate 460800'));
  await radar.expectFrames();
  expect([baudOf(emulator.dataPort), radar.warnings.list()]).toEqual([460_800, []]);
});

it('only listens without a command port', async () => {
  const emulator = await emulate('xwrl6432');
  const { link } = await connect(emulator, ROBOT_CFG, { control: undefined });
  await link.close();
  expect([link.control, emulator.lines]).toEqual([undefined, []]);
});

it.each([
  [Buffer.concat(bytesOf(radarEmissions(2))), { heard: 'frames', model: 'xWR18xx, SDK 3', warnings: [] }],
  ['Done\n\rmmwDemo:/>', { heard: 'text', frames: 0 }],
  [Buffer.alloc(64, 0xf8), { heard: 'noise', frames: 0 }],
  ['', { heard: 'nothing', frames: 0 }],
])('probes a port without sending anything (case %$)', async (bytes, findings) => {
  const pty = await openPty();
  const timer = setInterval(() => pty.write(bytes), 20);
  const found = await probeSerialPort(pty.path, 1).finally(() => clearInterval(timer));
  expect(found).toMatchObject(findings);
  expect(pty.output.stdout).toBe('');
});

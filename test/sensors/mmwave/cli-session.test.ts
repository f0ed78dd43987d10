import { describe, expect, it } from 'vitest';
import { parseRadarCfg } from '../../../src/sensors/mmwave/cfg.js';
import { CliSession } from '../../../src/sensors/mmwave/cli-session.js';
import { CommandLine } from '../../../src/sensors/mmwave/command-line.js';
import { readReply } from '../../../src/sensors/mmwave/reply.js';
import { TiBoard } from '../../../src/tools/sim/ti-board.js';
import { EMULATED_FIRMWARES } from '../../../src/tools/sim/ti-firmwares.js';
import { CFG_FOR, ROBOT_CFG, withLine, withoutLine } from '../../support/radar.js';

it.each([
  ['flushCfg', 'Done', 'done'],
  ['sensorStop', 'Ignored: Sensor is already stopped\n\rDone', 'done'],
  ['sensorStart', 'Debug: Init Calibration Status = 0x1ffe\n\rDone', 'done'],
  ['calibData 0 0 0', 'Ignored: This command is not allowed after sensor has started\n\rDone', 'ignored'],
  ['calibData 0 0 0', "'calibData' is not recognized as a CLI command", 'unknown'],
  ['sensorStop', "'\xffsensorStop' is not recognized as a CLI command", 'garbled'],
  ['lowPower 0', 'Error: Invalid usage of the CLI command\n\rError -1', 'refused'],
  ['sensorStart', 'Exception: mss_main.c, line 1.', 'crashed'],
  ['% note', 'Skipped', 'skipped'],
  ['sensorStart', '', 'unclear'],
])('judges the reply to %s: %j', (command, reply, verdict) => {
  expect(readReply(command, `mmwDemo:/>${command}\n${reply}\n\rmmwDemo:/>`, true).verdict).toBe(verdict);
});

/** Talks to a board's state machine through `spoil`, which may change what each side gets. */
async function configure(firmware, text, spoil = {}) {
  const { sent = (line) => line, printed = (reply) => reply } = spoil;
  const board = new TiBoard(EMULATED_FIRMWARES[firmware]);
  const write = (line) => dialogue.hear(printed(board.receive(sent(line), 0)));
  const dialogue = new CliSession({ baud: 115_200, write, checkAlive: () => {} });
  const line = new CommandLine(dialogue, new AbortController().signal);
  const codes = [];
  await line.greet();
  await line.configure(parseRadarCfg(text), { warn: (code) => codes.push(code), onStarting: async () => {} });
  return { board, codes };
}

describe('sending a .cfg', () => {
  it.each([
    ['sdk3.6', CFG_FOR['sdk3.4'], ['line-added']],
    ['sdk3.4', CFG_FOR['sdk3.6'], ['line-dropped']],
    ['sdk3.6', withLine(ROBOT_CFG, 'bpmCfg -1 0 0 1'), ['line-dropped']],
    ['sdk3.6', ['sensorStop', 'flushCfg', 'sensorStart'].reduce(withoutLine, ROBOT_CFG), []],
    ['sdk3.6', ROBOT_CFG.replace(/^sensorStart/m, 'sensorStart 0'), []],
    ['sdk3.6', ROBOT_CFG.replace('xWR18xx', 'xWR16xx'), ['other-board']],
  ])('suits it to %s, and never saves to the flash (case %$)', async (firmware, text, expected) => {
    const { board, codes } = await configure(firmware, text);
    expect([codes, Boolean(board.demo.run)]).toEqual([expected, true]);
    expect(board.lines.filter((line) => /^calibData [^0]/.test(line))).toEqual([]);
  });

  it.each([
    [withLine(ROBOT_CFG, 'bpmCfg -1 1 0 1'), /bpmCfg.*not recognized/],
    [withoutLine(ROBOT_CFG, 'aoaFovCfg'), /"sensorStart", failed.*A setting is missing/],
    [`${ROBOT_CFG}analogMonitor 0 0`, /Ignored.*between sensorStop and sensorStart/],
  ])('does not pass over a line that matters (case %$)', async (text, message) => {
    await expect(configure('sdk3.6', text)).rejects.toThrow(message);
  });

  it('starts over when a line lost a byte, though the board said Done', async () => {
    const { board } = await configure('sdk2', CFG_FOR.sdk2, {
      sent: (line) => line.replace('128 0 50', '12 0 50'),
    });
    expect(board.lines).toContain('frameCfg 0 0 12 0 50 1 0');
    expect(board.demo.run.cfg.text).toContain('frameCfg 0 0 128 0 50 1 0');
  });

  it('needs neither echo nor prompt', async () => {
    const printed = (reply) => reply.replace(/^.*\n/, '').replace('mmwDemo:/>', '');
    expect((await configure('sdk2', CFG_FOR.sdk2, { printed })).board.demo.run).toBeDefined();
  });
});

describe('the emulated board', () => {
  function started(firmware) {
    const board = new TiBoard(EMULATED_FIRMWARES[firmware]);
    const send = (text) =>
      parseRadarCfg(text)
        .commands.map((line) => board.receive(`${line.text}\n`, 0))
        .at(-1);
    expect(send('flushCfg')).toMatch(/'\xff\xf8flushCfg' is not recognized/);
    expect(board.nextFrame()).toBeUndefined();
    expect(send(CFG_FOR[firmware])).toMatch(/Done\n\rmmwDemo:\/>$/);
    return { board, send };
  }

  it('wants a whole configuration after a stop or none, and counts frames from 1 again', () => {
    const { board, send } = started('sdk3.6');
    const frameNumber = () => board.nextFrame().readUInt32LE(20);
    expect([frameNumber(), frameNumber()]).toEqual([1, 2]);
    expect(send('sensorStop\nsensorStart')).toMatch(/Error -1/);
    expect([send('sensorStart 0'), frameNumber()]).toEqual([expect.stringMatching(/Done/), 1]);
    expect(send('sensorStop\nlowPower 0 0\nsensorStart 0')).toMatch(/Error -1/);
    expect(send(CFG_FOR['sdk3.4'])).toMatch(/Error -1/);
  });

  it('hangs on a changed channelCfg until it is reset', () => {
    const { board, send } = started('sdk3.4');
    expect(send(withLine(CFG_FOR['sdk3.4'], 'channelCfg 15 7 0'))).toMatch(/Exception/);
    expect(send('version')).toBe('');
    expect(board.reset()).toMatch(/MMW Demo 03\.04.*mmwDemo:\/>$/s);
  });

  it('loses a line that is sent early, and the end of one that comes at once at a raised rate', () => {
    expect(started('sdk2').board.receive('sensorStop\nflushCfg\n', 0)).toBe('sensorStop\nDone\n\rmmwDemo:/>');
    const board = new TiBoard(EMULATED_FIRMWARES.xwrl6432);
    for (const line of ['', 'baudRate 1250000', 'chirpTimingCfg 8 25 0 30 60']) board.receive(`${line}\n`, 0);
    expect(board.lines.at(-1)).toBe('chirpTimingCfg 8');
  });
});

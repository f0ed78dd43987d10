import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { median } from '../../src/core/statistics.js';
import { parseTextFile } from '../../src/io/files.js';
import { parseRadarCfg } from '../../src/sensors/mmwave/cfg.js';
import { adviseOnCfg } from '../../src/sensors/mmwave/cfg-advice.js';
import { readReply } from '../../src/sensors/mmwave/reply.js';
import { TiBoard } from '../../src/tools/sim/ti-board.js';
import { EMULATED_FIRMWARES } from '../../src/tools/sim/ti-firmwares.js';
import { cliOk } from '../support/cli.js';
import { dataPath, describeWithData, folderWith, readCsv, readText } from '../support/files.js';
import { pointsOf, readAll, sum } from '../support/frames.js';
import { connect, emulate } from '../support/radar.js';

const pointCount = (frames) => sum(frames.map(({ count }) => count));
const cfgOf = (name) => parseTextFile(dataPath('mmwave', name), parseRadarCfg);

describeWithData('TI captures', () => {
  it('give the expected frames, or "unsupported firmware" for each one without points', async () => {
    for (const row of readCsv(dataPath('mmwave/expected.csv'))) {
      const { frames, warnings } = await readAll(dataPath('mmwave', row.file));
      const skipped = ['damaged-frame', 'unsupported-firmware'].map((code) => warnings.countOf(code));
      expect([row.file, frames.length, pointCount(frames), ...skipped]).toEqual(
        row.points_in_good_frames === ''
          ? [row.file, 0, 0, 0, row.good_frames + row.damaged_frames]
          : [row.file, row.good_frames, row.points_in_good_frames, row.damaged_frames, 0],
      );
    }
  });

  it("convert to exactly the uploader's own decode", async () => {
    const out = folderWith();
    await cliOk('convert', dataPath('mmwave/xwr1843-sdk3.6/capture.bin'), '--out', out, '--to', 'csv');
    const ours = readCsv(out, 'points.csv').map(({ frame, x, y, z, doppler, snr_db }) => [
      frame,
      ...[-y, x, z, doppler].map((value) => Math.fround(value) + 0),
      Math.round(10 * snr_db),
    ]);
    const theirs = readCsv(dataPath('mmwave/xwr1843-sdk3.6/decoded.csv')).map(
      ({ frame, x, y, z, v, snr }) => [frame, x + 0, y + 0, z + 0, v + 0, snr],
    );
    expect(ours).toHaveLength(11576);
    expect(ours).toEqual(theirs);
  });

  it('convert every point of SDK 2 without a .cfg', async () => {
    const out = folderWith();
    const path = dataPath('mmwave/xwr1443-sdk2.1/capture.bin');
    const { stderr } = await cliOk('convert', path, '--out', out, '--to', 'csv');
    expect(stderr).toMatch(/positions but no speeds/);
    expect(readCsv(out, 'points.csv')).toHaveLength(1247);
  });

  it.each([
    'xwr1843-sdk3.6/capture.bin',
    'xwr1843-sdk3.5-restart/capture.bin',
    'xwr6843-people-tracking/capture.bin',
    'xwr6843aop-sdk3.6-vehicle/moving-repaired.bin',
  ])('%s has the Doppler step that its .cfg predicts', async (file) => {
    const { frames, recording } = await readAll(dataPath('mmwave', file));
    const speeds = frames.flatMap((frame) => [...frame.column('doppler')].map(Math.abs));
    expect(recording.radarCfg.dopplerStep / Math.min(...speeds.filter((speed) => speed > 0))).toBeCloseTo(
      1,
      2,
    );
  });

  it('of SDK 2 have their points on the range steps that the .cfg predicts', async () => {
    const { frames, recording } = await readAll(dataPath('mmwave/xwr1642-sdk2.1/capture.bin'));
    const steps = frames
      .flatMap(pointsOf)
      .map((point) => Math.hypot(...point) / recording.radarCfg.rangeStep);
    expect(median(steps.map((step) => Math.abs(step - Math.round(step))))).toBeLessThan(0.1);
  });

  it.each(['xwr1443-sdk2.1', 'xwr1642-sdk2.1', 'xwr6843-sdk3.3-empty-frames'])(
    '%s has frames 100 ms apart',
    async (name) => {
      const { frames, warnings } = await readAll(dataPath('mmwave', name, 'capture.bin'));
      expect(frames.at(-1).time / (frames.length - 1)).toBeCloseTo(0.1, 3);
      expect(warnings.countOf('other-cfg')).toBe(0);
    },
  );
});

describeWithData('real .cfg files', () => {
  it('all load, with limits', () => {
    const names = readdirSync(dataPath('mmwave'), { recursive: true }).filter((name) =>
      name.endsWith('.cfg'),
    );
    expect(names.length).toBeGreaterThan(15);
    expect(names.filter((name) => !(cfgOf(name).maxDoppler > 0 && cfgOf(name).maxRange > 0))).toEqual([]);
  });

  it.each([
    ['xwr1843-sdk3.6/radar.cfg', 0.97, 0.12, ['low-top-speed']],
    ['cfg/xwr68xx-aop-best-velocity.cfg', 3.15, 0.049, []],
    ['cfg/xwr18xx-sdk3.5-3d.cfg', 6.9, 0.43, ['coarse-doppler']],
    ['cfg/xwr16xx-sdk3.5-srr.cfg', 8.2, 0.26, []],
    ['cfg/xwr18xx-traffic-70m.cfg', 18, 0.28, ['clutter-removal']],
    ['xwr6843aop-sdk3.6-vehicle/radar.cfg', 9.6, 0.15, []],
  ])('%s reaches %f m/s in steps of %f', (name, maxDoppler, dopplerStep, codes) => {
    const cfg = cfgOf(name);
    expect([cfg.maxDoppler / maxDoppler, cfg.dopplerStep / dopplerStep]).toEqual(
      Array(2).fill(expect.closeTo(1, 1.5)),
    );
    expect(adviseOnCfg(cfg).map(({ code }) => code)).toEqual(codes);
  });

  it.each([
    ['xwr1843-sdk3.6/radar.cfg', 'sdk3.6'],
    ['cfg/xwr18xx-sdk3.5-3d.cfg', 'sdk3.4'],
    ['cfg/xwr68xx-sdk3.5-bpm.cfg', 'sdk3.6-60ghz'],
    ['cfg/xwr14xx-sdk2-3d.cfg', 'sdk2'],
  ])('%s starts an emulated %s', async (name, firmware) => {
    const radar = await connect(await emulate(firmware), cfgOf(name).text);
    await radar.expectFrames();
  });
});

describeWithData("a real board's transcript", () => {
  const exchangesOf = () =>
    readText(dataPath('mmwave/cli-transcripts/xwr1443-sdk2.1.txt'))
      .split('mmwDemo:/>')
      .slice(1)
      .map((exchange) => exchange.split('\n').slice(0, 2));

  it('is what the emulator says to the same lines, and each reply is read rightly', () => {
    const board = new TiBoard(EMULATED_FIRMWARES.sdk2);
    board.receive('\n', 0);
    expect(exchangesOf()).toHaveLength(39);
    for (const [line, answer] of exchangesOf()) {
      const printed = board.receive(`${line}\n`, 0);
      expect(printed).toBe(`${line}\n${answer}\n\rmmwDemo:/>`);
      expect(readReply(line, printed, true).verdict).toBe(answer.toLowerCase());
    }
  });
});

import { join } from 'node:path';
import { expect, it } from 'vitest';
import { DriveLog } from '../../../src/tools/run/report/drive-log.js';
import { reportPage } from '../../../src/tools/run/report/page.js';
import { SIMULATED_RADAR_CFG } from '../../../src/tools/sim/radar.js';
import { cliOk } from '../../support/cli.js';
import { folderWith, readJson, readText } from '../../support/files.js';
import { BUMPER, bytesOf, kittiFiles, radarEmissions } from '../../support/simulated.js';

const sequence = await kittiFiles(4);
const capture = Buffer.concat(bytesOf(radarEmissions(20)));
const radarAt = (name) =>
  join(folderWith({ [`${name}.bin`]: capture, [`${name}.cfg`]: SIMULATED_RADAR_CFG }), `${name}.bin`);

const textOf = (page) => page.replace(/<style>.*<\/style>|<[^>]*>/gs, ' ').replace(/\s+/g, ' ');
const plotsOf = (page) => [...page.matchAll(/<svg [^>]*aria-label="([^"]*)"/g)].map(([, label]) => label);

async function reportOf(...args) {
  const out = folderWith();
  await cliOk('run', ...args, '--out', out);
  const page = readText(out, 'report.html');
  expect(page).not.toMatch(/NaN|Infinity|undefined|<script|<link|<img|src=|href=|url\(/);
  return { page, text: textOf(page), summary: readJson(out, 'summary.json') };
}

it("shows a drive's trajectory, speeds, stage times and warnings", async () => {
  const { page, text, summary } = await reportOf(folderWith(sequence), '--mount', '0,0,1.4,0,0,0');
  expect(plotsOf(page)).toEqual(['The trajectory from above', 'Speed over time', 'Yaw rate over time']);
  expect(text).toContain(`Frames 4 With a valid velocity 3 Duration 0.3 s Distance 3.0 m`);
  expect(text).toMatch(/Top speed (9\.9|10\.\d) m\/s.*mount-disagrees.*expected the lidar at height 1\.40 m/);
  for (const [stage, { medianMs }] of Object.entries(summary.stages))
    expect(Number(new RegExp(`percentile.* ${stage} ([\\d.]+) `).exec(text)[1])).toBeCloseTo(medianMs, 1);
});

it('says why there is no trajectory', async () => {
  const ground = await reportOf(folderWith(sequence), '--only', 'ground');
  const single = await reportOf(folderWith({ '0.bin': sequence['velodyne/000000.bin'] }));
  expect([plotsOf(ground.page), ground.text]).toEqual([[], expect.stringMatching(/did not run.* \d+%/)]);
  expect([plotsOf(single.page), single.text]).toEqual([[], expect.stringContaining('only one frame')]);
});

it('does not plot the yaw rate of a radar that cannot measure it', async () => {
  expect((await reportOf(radarAt('front'))).text).toContain('Yaw rate Not measured');
  expect(plotsOf((await reportOf(radarAt('front'), '--mount', BUMPER)).page)).toContain('Yaw rate over time');
});

it('shows each of several inputs, and names and messages as text', async () => {
  const odd = join(
    folderWith({ '<img a="b">&/0.bin': sequence['velodyne/000000.bin'], '<img a="b">&/1.bin': '' }),
    '<img a="b">&',
  );
  const { page, text } = await reportOf(radarAt('front'), odd, '--mount', BUMPER, '--mount', '0,0,1.9,0,0,0');
  expect(text).toContain('front img-a-b- vehicle, fused');
  expect(page).toContain('&#60;img a=&#34;b&#34;&#62;&#38;/1.bin');
});

it('stays small for a long drive, and loses neither a peak nor a dropout', () => {
  const input = { id: 'roof', own: {}, recording: { kind: 'lidar', description: '', paths: ['a'] } };
  const log = new DriveLog([input]);
  const frames = 500_000;
  for (let index = 0; index < frames; index++) {
    const odometry = {
      valid: index !== 300_001,
      pose: { position: [index, 1e5 * Math.sin(index / 1e4), 0] },
      velocity: {
        linear: [index === 123_457 ? 77 : 10 + Math.sin(index), 0, 0],
        angular: [0, 0, Math.cos(index)],
      },
    };
    log.add({ input, time: index / 10, frame: { count: 1 }, result: { odometry } }, odometry);
  }
  const page = reportPage({
    log,
    isFused: false,
    summary: { frames, distance: 5e5, stages: {}, warnings: [] },
  });
  expect(page.length).toBeLessThan(100_000);
  expect(textOf(page)).toMatch(/500\.00 km Top speed 77\.0 m\/s.*time \(min\).*no valid velocity/);
});

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { cli, cliOk, expectRefusal, MAIN, start, startCli } from '../support/cli.js';
import { fileWith, folderWith, readCsv, readRows, readText } from '../support/files.js';
import { distance, readAll, rms } from '../support/frames.js';
import { clientOf } from '../support/service.js';

const SENSORS = {
  front: '{ type: ti-mmwave, mount: [3.6, 0, 0.6, 0, 0, 0] }',
  roof: '{ type: ouster, layers: 32, angularStepDeg: 0.5, mount: [1.2, 0, 1.9, 0, 0, 0] }',
  puck: '{ type: velodyne, model: VLP-16, mount: [0, 0.5, 2, 0, 0, 1] }',
  side: '{ type: ti-mmwave, mount: [3, -0.9, 0.6, 0, 0, -0.8], range: 40 }',
};
const scenarioText = (...ids) => `version: 1
seconds: 3
road: { slope: 0.1, hills: 4 }
vehicle: { start: 110, speed: 10, speedSwing: 0.5 }
traffic: { perKilometre: 20 }
sensors: { ${ids.map((id) => `${id}: ${SENSORS[id]}`).join(', ')} }
`;
const scenarioWith = (...ids) => fileWith('drive.yaml', scenarioText(...ids));
const contentsOf = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'base64')]));

/** Types the printed `run` command into a shell, and compares its results with the truth. */
async function errorsOfRun(scenario, ...flags) {
  const out = join(folderWith(), "Kim's drive");
  const { stdout } = await cliOk('simulate', scenario, '--out', out, ...flags);
  const [, inputs, results] = /groundspeed run (.*) --out (.*)/.exec(stdout);
  expect(stdout).toContain(`groundspeed view ${inputs}\n`);
  const run = await start('sh', ['-c', `"$NODE" "$MAIN" run ${inputs} --out ${results}`], {
    NODE: process.execPath,
    MAIN,
  }).done;
  expect(run).toMatchObject({ code: 0, stderr: '' });

  const [truePoses, trueMotion] = [readRows(out, 'truth.tum'), readCsv(out, 'truth-motion.csv')];
  expect(truePoses[0]).toEqual([0, 0, 0, 0, 0, 0, 0, 1]);
  const rowAt = (time) => Math.round(time / truePoses[1][0]);
  const poses = readRows(out, 'results/poses.tum');
  const motion = readCsv(out, 'results/motion.csv');
  return {
    out,
    sources: motion.at(-1).sources?.split(' ').sort(),
    worstMetres: Math.max(
      ...poses.map(([time, ...pose]) => distance(pose.slice(0, 3), truePoses[rowAt(time)].slice(1))),
    ),
    speedShare: rms(motion.slice(3).map(({ t, vx }) => vx / trueMotion[rowAt(t)].vx - 1)),
  };
}

it('writes a lidar that does not spin as a folder of scans, which the demo cannot play', async () => {
  const scenario = fileWith(
    'drive.yaml',
    `version: 1
seconds: 2
road: { kind: room, slope: 0.15 }
vehicle: { start: 22 }
sensors: { front: { type: solid-state, rate: 5, mount: [0.3, 0, 0.8, 0, 0, 0] } }`,
  );
  const { out, worstMetres } = await errorsOfRun(scenario);
  expect(worstMetres).toBeLessThan(0.1);
  await cliOk('simulate', scenario, '--out', out, '--seconds', '0.4', '--overwrite');
  expect(readdirSync(join(out, 'front'))).toEqual(['000000.pcd', '000001.pcd', 'times.txt']);
  expectRefusal(await cli('demo', '--scenario', scenario), 2, /got the solid-state lidar front/);
});

it('writes captures of several sensors on one clock, from which run follows the truth', async () => {
  const { out, sources, worstMetres, speedShare } = await errorsOfRun(scenarioWith(...Object.keys(SENSORS)));
  expect(sources).toEqual(expect.arrayContaining(Object.keys(SENSORS)));
  expect(worstMetres).toBeLessThan(0.3);
  expect(speedShare).toBeLessThan(0.01);
  for (const name of ['roof.pcap', 'puck.pcap', 'front.bin', 'side.bin']) {
    const { frames } = await readAll(join(out, name));
    expect([frames[0].hostTime, frames.at(-1).hostTime]).toEqual([
      expect.closeTo(0, 3),
      expect.closeTo(2.92, 1),
    ]);
  }
});

it.each(['street', 'highway', 'tunnel', 'hills'])(
  'writes the shipped %s, which run follows',
  async (name) => {
    const { worstMetres, speedShare } = await errorsOfRun(name, '--seconds', 3);
    expect(worstMetres).toBeLessThan(1);
    expect(speedShare).toBeLessThan(0.01);
  },
);

it('writes the same bytes for the same seed, from the file or the flag', async () => {
  const simulate = async (seedLine, ...flags) => {
    const [out, scenario] = [folderWith(), fileWith('drive.yaml', scenarioText('puck', 'front') + seedLine)];
    await cliOk('simulate', scenario, '--out', out, '--seconds', 0.2, ...flags);
    return contentsOf(out);
  };
  const [byFile, byFlag, other] = [
    await simulate('seed: 7'),
    await simulate('seed: 8', '--seed', 7),
    await simulate('seed: 8'),
  ];
  const differing = (files) => Object.keys(byFile).filter((name) => files[name] !== byFile[name]);
  expect(differing(byFlag)).toEqual([]);
  expect(differing(other)).toEqual(['front.bin', 'puck.pcap', 'truth-boxes.csv']);
});

it('replaces files only when told to, and never the scenario', async () => {
  const mine = { 'front.cfg': 'mine', 'notes.txt': 'mine' };
  const [out, scenario] = [folderWith(mine), scenarioWith('front')];
  const before = contentsOf(out);
  expectRefusal(await cli('simulate', scenario, '--out', out), 2, /got \S+front\.cfg\. .*--overwrite/);
  expect(contentsOf(out)).toEqual(before);
  await cliOk('simulate', scenario, '--out', out, '--overwrite');
  expect([readText(out, 'front.cfg'), readText(out, 'notes.txt')]).toEqual([
    expect.stringContaining('profileCfg'),
    'mine',
  ]);

  const home = folderWith({ 'config.yaml': scenarioText('front') });
  expectRefusal(
    await cli('simulate', join(home, 'config.yaml'), '--out', home, '--overwrite'),
    2,
    /the scenario itself/,
  );
  expect(readText(home, 'config.yaml')).toBe(scenarioText('front'));
});

it('refuses an unknown scenario, and an output that is a file', async () => {
  const unknown =
    /one of street, highway, tunnel, hills, forest, room, or the path of a YAML file, got "moon"/;
  expectRefusal(await cli('simulate', 'moon', '--out', folderWith()), 2, unknown);
  expectRefusal(await cli('demo', '--port', 0, '--scenario', 'moon'), 2, unknown);
  expectRefusal(await cli('simulate', 'street', '--out', fileWith('file', '')), 2, /a folder, got the file/);
});

it.each([[['front', 'roof', 'side']], [['puck']], [['front']]])(
  'plays a scenario with %j in the demo',
  async (ids) => {
    const demo = await clientOf(startCli('demo', '--port', 0, '--scenario', scenarioWith(...ids)));
    for (const id of ids) await demo.expectResults(id);
    const latestError = () => {
      const [, speed, truth] =
        [...demo.output.stdout.matchAll(/speed +([\d.]+) m\/s \(true +([\d.]+)/g)].at(-1) ?? [];
      return Math.abs(speed - truth);
    };
    await expect.poll(latestError).toBeLessThan(0.5);
    demo.child.kill('SIGINT');
    expect((await demo.done).code).toBe(0);
  },
);

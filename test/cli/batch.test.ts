import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { newPage } from '../support/browser.js';
import { cli, cliOk, expectRefusal, MAIN, run, start, startCli } from '../support/cli.js';
import { folderWith, readCsv, readText } from '../support/files.js';
import { kittiFiles } from '../support/simulated.js';

const sequence = await kittiFiles(4);
const RECORD = 'groundspeed-batch.json';

function fleetOf(...names) {
  const files = names.flatMap((name) =>
    Object.entries(sequence).map(([file, bytes]) => [`${name}/${file}`, bytes]),
  );
  const folder = folderWith(Object.fromEntries(files));
  return { folder, inputs: names.map((name) => join(folder, name)), out: folderWith() };
}
const statusesIn = (out) => readCsv(out, 'fleet.csv').map(({ status }) => status);
const doneIn = (out) => readdirSync(out).filter((name) => existsSync(join(out, name, RECORD)));

it('gives the results of run, and a damaged recording costs only itself', async () => {
  const { folder, inputs, out } = fleetOf('monday/a', 'tuesday/a', '=<b>1,"x');
  writeFileSync(join(folder, 'broken.pcap'), 'not a capture');
  const result = await cli(
    'batch',
    ...inputs,
    join(folder, 'broken.pcap'),
    join(folder, 'gone'),
    '--out',
    out,
    '--jobs',
    2,
    '--moving-labels',
  );
  expectRefusal(result, 1, /2 of 5 recordings failed/);
  expect(result.stdout).toMatch(/broken +failed.*3 of 5 recordings done, 2 failed: 12 frames, 9 valid/s);

  const alone = await run(inputs[0], '--moving-labels');
  const rows = readCsv(out, 'fleet.csv').filter(({ status }) => status === 'done');
  expect(rows.map(({ input }) => input).sort()).toEqual(inputs.toSorted());
  expect(new Set(rows.map(({ recording }) => recording)).size).toBe(3);
  for (const { recording } of rows)
    for (const file of ['poses.txt', 'motion.csv', 'tracks.csv', 'moving/000003.label'])
      expect(readText(out, recording, file) === readText(alone, file), file).toBe(true);

  const page = await newPage();
  await page.goto(`file://${join(out, 'fleet.html')}`);
  expect(await page.locator('tr').nth(1).innerText()).toMatch(/broken.*expected a pcap/s);
  expect([await page.locator('b').count(), await page.getByText('=<b>1,"x').count()]).toEqual([0, 1]);
  await page.locator('a').first().click();
  expect(await page.locator('dl').innerText()).toMatch(/Frames\s+4/);
});

it('a second call does only what was cut short, or has changed', async () => {
  const { inputs, out } = fleetOf(...'abcdefgh');
  const call = ['batch', ...inputs, '--out', out, '--jobs', 1];
  const first = startCli(...call);
  await expect.poll(() => doneIn(out).length, { interval: 5 }).toBeGreaterThan(0);
  first.child.kill('SIGKILL');
  await first.done;
  const agesOf = (names) => names.map((name) => statSync(join(out, name, 'poses.txt')).mtimeMs);
  const [done, ages] = [doneIn(out), agesOf(doneIn(out))];
  expect(done.length).toBeLessThan(8);
  expect((await cliOk(...call)).stderr).toContain(`${done.length} of 8 were done before`);
  expect([agesOf(done), statusesIn(out)]).toEqual([ages, Array(8).fill('done')]);

  writeFileSync(join(inputs[2], 'times.txt'), '0\n0.2\n0.4\n0.6\n');
  expect((await cliOk(...call)).stderr).toBe('7 of 8 were done before.\n1/1 c: done\n');
  expect((await cliOk(...call, '--set', 'ground.maxSlope=0.4')).stderr).toMatch(/^1\/8 a: done/);
});

it('a process that is killed costs only its recording', async () => {
  const { inputs, out } = fleetOf(...'abcdef');
  const { child, done } = startCli('batch', ...inputs, '--out', out, '--jobs', 1);
  await expect.poll(() => doneIn(out).length, { interval: 5 }).toBeGreaterThan(0);
  execFileSync('pkill', ['-KILL', '-P', String(child.pid)]);
  expectRefusal(await done, 1, /its process ended with SIGKILL.*1 of 6 recordings failed/s);
});

it("the tasks of Slurm's array share the list between them", async () => {
  const { folder, out } = fleetOf(...'abc');
  writeFileSync(join(folder, 'list.txt'), '\ufeff# the fleet\r\nc\r\n"a"\r\n\r\nb \r\n');
  const task = (id) =>
    start('sh', ['deploy/batch.sbatch', '--list', join(folder, 'list.txt'), '--out', out], {
      GROUNDSPEED: MAIN,
      SLURM_ARRAY_TASK_ID: id,
      SLURM_ARRAY_TASK_MIN: '0',
      SLURM_ARRAY_TASK_COUNT: '2',
    }).done;
  expect([(await task('0')).code, statusesIn(out)]).toEqual([0, ['done', 'waiting', 'done']]);
  expect([(await task('1')).stderr, statusesIn(out)]).toEqual(['1/1 b: done\n', ['done', 'done', 'done']]);
});

it.each([
  [[], /expected recordings/],
  [['x', '--shard', '3/2'], /I from 1 to N/],
  [['x', '--set', 'ground.maxSloop=1'], /maxSloop/],
])('refuses %j before any work', async (flags, message) => {
  const out = folderWith();
  expectRefusal(await cli('batch', ...flags, '--out', out), 2, message);
  expect(readdirSync(out)).toEqual([]);
});

import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { SYSTEM_PYTHON } from '../../scripts/system-packages.mjs';
import { start, startCli } from '../support/cli.js';
import { readText } from '../support/files.js';
import { needs } from '../support/optional.js';
import { blast, clientOf } from '../support/service.js';
import { bytesOf, LIDARS, lidarEmissions } from '../support/simulated.js';

async function startDemo() {
  const demo = await clientOf(startCli('demo', '--port', 0));
  await demo.expectResults('roof');
  return demo;
}

/** The numbers in the newest line that matches, once there is one. */
async function numbersIn({ output }, pattern) {
  await expect.poll(() => output.stdout + output.stderr).toMatch(pattern);
  return [...(output.stdout + output.stderr).matchAll(new RegExp(pattern, 'g'))].at(-1).slice(1).map(Number);
}

it('rest.sh prints the odometry and the header of a cloud', async () => {
  const { code, stdout, stderr } = await start('examples/rest.sh', [(await startDemo()).url]).done;
  expect(code, stderr).toBe(0);
  const [odometry, header] = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(odometry).toMatchObject({ source: 'vehicle', frame: 'base_link' });
  expect(header).toMatchObject({ version: 1, count: 1000, fields: { 0: { name: 'x', type: 'float32' } } });
});

it('stream.mjs prints speeds and tracks', async () => {
  const example = start(process.execPath, ['examples/stream.mjs', (await startDemo()).url]);
  await expect.poll(async () => (await numbersIn(example, /speed (\S+) m\/s/))[0]).toBeGreaterThan(1);
  await expect.poll(async () => (await numbersIn(example, /(\d+) tracks/))[0]).toBeGreaterThan(0);
  expect(example.output.stderr).toBe('connected\n');
});

it('clouds.py finds the ground below the lidar', async () => {
  needs('websockets');
  const example = start(SYSTEM_PYTHON, ['examples/clouds.py', (await startDemo()).url]);
  const [ground, depth] = await numbersIn(example, /20000 points, (\d+) on the ground, (\S+) m below/);
  expect([ground > 5000, depth]).toEqual([true, expect.closeTo(1.9, 0)]);
});

it("own-arrays.mjs finds the lidar's height and obstacles", async () => {
  const example = start(process.execPath, ['examples/own-arrays.mjs', (await startDemo()).url]);
  const { code, stderr } = await example.done;
  expect(code, stderr).toBe(0);
  const [ground, points] = await numbersIn(example, /(\d+) of (\d+) are ground/);
  const [height, obstacles] = await numbersIn(example, /is (\S+) m up, and sees (\d+) obstacles/);
  expect([ground > points / 4, height, obstacles > 3]).toEqual([true, expect.closeTo(1.9, 0), true]);
});

it('own-socket.mjs prints the speed of a lidar that sends to it', async () => {
  const example = start(process.execPath, ['examples/own-socket.mjs', 0, '127.0.0.1']);
  const [port] = await numbersIn(example, /listening on port (\d+)/);
  const packets = bytesOf(lidarEmissions(LIDARS[16], 20));
  // In bursts that the default receive buffer holds.
  const sendMore = () => blast(packets.splice(0, 20), port).then(() => example.output.stdout);
  await expect.poll(sendMore, { interval: 100 }).toMatch(/^(9|10)\.\d\d m\/s, [1-9]\d* tracks$/m);
});

it.each(['library', 'stream'])('all code in docs/%s.md is from an example', (page) => {
  const examples = readdirSync('examples').map((name) => readText('examples', name));
  const blocks = [...readText(`docs/${page}.md`).matchAll(/```\w+\n(.*?)```/gs)].map(([, code]) => code);
  expect(blocks.length).toBeGreaterThan(0);
  expect(blocks.filter((code) => !examples.some((example) => example.includes(code)))).toEqual([]);
});

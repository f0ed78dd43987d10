import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { start } from '../support/cli.js';
import { fileWith, readText } from '../support/files.js';
import { userProject } from '../support/project.js';
import { bytesOf, LIDARS, lidarEmissions } from '../support/simulated.js';

const project = userProject();

const NAMES = {
  groundspeed: {
    values: 'DOPPLER_LABEL Decoder GROUND_LABEL InputError Pipeline UsageError',
    types:
      'Cloud DecoderOptions Ground Mount Obstacle Occupancy Odometry PipelineOptions PipelineResult Sample Track Warning',
  },
  'groundspeed/client': {
    values: 'openFeed parseBinary subscribe',
    types: 'BinaryMessage Feed FeedOptions StreamMessage SubscribeOptions Subscription',
  },
};

async function printed(source, ...args) {
  const { code, stdout, stderr } = await project.run(source, ...args);
  expect([code, stderr]).toEqual([0, '']);
  return stdout.trim();
}

it.each([
  ['groundspeed', 'api/library/index'],
  ['groundspeed/client', 'api/client/browser'],
])('%s exports the promised names, and the manual lists them', async (entry, file) => {
  const { values, types } = NAMES[entry];
  expect(await printed(`console.log(...Object.keys(await import('${entry}')))`)).toBe(values);
  const promised = `${values} ${types}`.split(' ').sort();
  const declarations = readText(project.installed, `dist/${file}.d.ts`);
  const declared = [...declarations.matchAll(/^export (?:type )?(?:\{(.*?)\}|declare \w+ (\w+))/gm)].flatMap(
    ([, list, one]) => (list ?? one).match(/\b(?!type\b)\w+/g),
  );
  expect(declared.sort()).toEqual(promised);
  const [, row] = readText('docs/library.md').match(new RegExp(`^\\| \`${entry}\` (.*)`, 'm'));
  expect(row.match(/\w+/g).sort()).toEqual(promised);
});

it('hides its other files', async () => {
  const source = "await import('groundspeed/dist/core/frame.js').catch(({ code }) => console.log(code))";
  expect(await printed(source)).toBe('ERR_PACKAGE_PATH_NOT_EXPORTED');
});

it.each(Object.keys(NAMES))('%s loads no server, no serial driver and no addon', async (entry) => {
  const loaded = await printed(`
    import { createRequire } from 'node:module';
    import '${entry}';
    console.log(Object.keys(createRequire(import.meta.url).cache).join(' '));`);
  expect(loaded).toMatch(/node_modules/);
  expect(loaded).not.toMatch(/fastify|serialport|\.node\b/);
});

it('works as packed, and lets a process end that never closes its pipeline', async () => {
  const packets = fileWith('packets', Buffer.concat(bytesOf(lidarEmissions(LIDARS[16], 4))));
  const source = `
    import { readFileSync } from 'node:fs';
    import { Decoder, Pipeline } from 'groundspeed';
    const decoder = new Decoder({ type: 'velodyne' });
    const pipeline = new Pipeline({ sensors: { roof: { kind: 'lidar' } } });
    const bytes = readFileSync(process.argv[2]);
    for (let at = 0; at < bytes.length; at += 1206)
      for (const cloud of decoder.push(bytes.subarray(at, at + 1206)))
        pipeline.process('roof', cloud).then(({ odometry }) => console.log(odometry.velocity.linear[0]));`;
  const speeds = (await printed(source, packets)).split('\n').map(Number);
  expect(speeds.length).toBeGreaterThanOrEqual(3);
  expect(speeds.at(-1)).toBeCloseTo(10, 0);
});

it('packs a command that runs', async () => {
  const main = join(project.installed, 'dist/cli/main.js');
  const { code, stdout } = await start(process.execPath, [main, '--help']).done;
  expect([code, stdout]).toEqual([0, expect.stringContaining('serve')]);
});

it.each([
  ['Node', { module: 'NodeNext', lib: ['ES2022'] }],
  ['a bundler', { module: 'ESNext', moduleResolution: 'Bundler', lib: ['ES2022', 'DOM'] }],
])("has declarations that hold under strict in a user's project for %s", async (_, options) => {
  project.write('user.ts', readFileSync('test/api/typed-use.ts'));
  const strictness = { strict: true, noUncheckedIndexedAccess: true, skipLibCheck: false, types: [] };
  const compilerOptions = { ...options, ...strictness, target: 'ES2022', noEmit: true };
  const config = project.write('tsconfig.json', JSON.stringify({ compilerOptions, files: ['user.ts'] }));
  const { code, stdout } = await start(resolve('node_modules/.bin/tsc'), ['-p', config]).done;
  expect([stdout, code]).toEqual(['', 0]);
});

import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { run } from '../../support/cli.js';
import { startDaemon } from '../../support/daemon.js';
import { folderWith, readJson } from '../../support/files.js';
import { sum } from '../../support/frames.js';
import { bytesOf, LIDARS, lidarEmissions } from '../../support/simulated.js';

it('deletes the oldest files of its own past keepGigabytes, and nothing else', async () => {
  const old = Buffer.alloc(200_000);
  const others = { 'mine/00000.mcap': old, '2020-01-02T00-00-00.000Z/notes.txt': 'keep' };
  const folder = folderWith({
    '2020-01-01T00-00-00.000Z/00000.mcap': old,
    '2020-01-02T00-00-00.000Z/00000.mcap': old,
    ...others,
  });
  const service = await startDaemon({ recording: { folder, keepGigabytes: 0.0006 } });
  const { folder: running } = await service.get('/v1/recording');
  expect(readdirSync(folder)).toHaveLength(4);

  await service.sendUdp('roof', bytesOf(lidarEmissions(LIDARS[16], 12)), 20_000);
  await service.pollSensor('roof').toMatchObject({ state: 'silent' });
  service.child.kill('SIGTERM');
  await service.done;
  const files = readdirSync(folder, { recursive: true }).filter((name) => /\.(mcap|txt)$/.test(name));
  const own = files.filter((name) => join(folder, name).startsWith(running));
  expect(files.filter((name) => !own.includes(name)).sort()).toEqual(Object.keys(others).sort());
  expect(own.join()).not.toMatch(/00000.mcap/);
  expect(sum(own.map((name) => statSync(join(folder, name)).size))).toSatisfy(
    (bytes) => bytes > 400_000 && bytes <= 600_000,
  );
  expect(readJson(await run(running), 'summary.json').frames).toBeGreaterThan(2);
});

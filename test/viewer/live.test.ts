import { join } from 'node:path';
import { expect, it } from 'vitest';
import { loadConfig } from '../../src/pipeline/config/load.js';
import { A_DRIVE, openViewer, SLOWLY } from '../support/browser.js';
import { startCli } from '../support/cli.js';
import { fileWith, folderWith } from '../support/files.js';
import { clientOf, LOOPBACK_LIDAR, serve, startServe } from '../support/service.js';
import { bytesOf, LIDARS, lidarEmissions, ROOF } from '../support/simulated.js';

const startDemo = (port = 0) => clientOf(startCli('demo', '--port', port));

it('shows the demo: points, boxes, a moving path beside the truth, patches, plots and sensors', async () => {
  const viewer = await openViewer((await startDemo()).url);
  await viewer.expectColours(A_DRIVE);
  await viewer.expectPath();
  await viewer.expectColours({ ground: 100, vehicle: 20 }, '#birds-eye');
  await viewer.expectText('#legend', /Ground.*\d+,\d+ points[\s\S]*[1-9]\d* static[\s\S]*Truth/);
  const start = await viewer.distance();
  await expect.poll(async () => Math.abs((await viewer.distance()) - start), SLOWLY).toBeGreaterThan(10);
  await viewer.expectText('#readouts', /Speed\s+[\d.]+ m\/s[\s\S]*From the truth/);
  await viewer.expectText('#sensors', /roof\s+HDL-32E[\s\S]*[1-9][\d.]+ Hz[\s\S]*\d ms[\s\S]*front/);
  await viewer.expectText('#plot-key', /roof\s*front\s*vehicle\s*truth/);
  await viewer.expectText('#range-key', /roof.*Ground patch/);
  for (const plot of ['#speed-plot', '#yaw-plot']) await viewer.expectColours({ vehicle: 10 }, plot);
});

it('changes a parameter at once, gives it as YAML, and refuses a wrong one in words', async () => {
  const demo = await startDemo();
  const viewer = await openViewer(demo.url, { permissions: ['clipboard-read', 'clipboard-write'] });
  const { page } = viewer;
  await viewer.expectColours({ ground: 2000 });
  await viewer.setParameter('rMax', 6);
  await viewer.expectColours({ unknown: 8000 });
  await page.getByRole('button', { name: 'Copy as YAML' }).click();
  const copied = await page.evaluate(() => navigator.clipboard.readText());
  expect(loadConfig(fileWith('car.yaml', copied))).toEqual({ sensors: {}, ground: { rMax: 6 } });

  await viewer.setParameter('rMax', 5000);
  await viewer.expectText('#tuning-error', /ground.rMax to be a number from 1 to 1000, got 5000/);
  expect(await page.getByLabel('rMax', { exact: true }).inputValue()).toBe('6');
  await page.getByRole('button', { name: 'Back to defaults' }).click();
  await expect.poll(async () => (await demo.get('/v1/parameters')).yaml, SLOWLY).toBe('');
  await expect.poll(async () => (await viewer.colours()).unknown, SLOWLY).toBeLessThan(4000);
});

it('says when the service has gone, and follows it through a restart, also with other sensors', async () => {
  const first = await startDemo();
  const port = Number(new URL(first.url).port);
  const viewer = await openViewer(first.url);
  await viewer.expectColours({ ground: 2000 });
  first.child.kill('SIGKILL');
  await viewer.expectText('#notice', /No connection to the service.*is \d+ s old/);
  expect((await viewer.colours()).ground).toBe(0);

  const second = await startDemo(port);
  await viewer.expectColours(A_DRIVE);
  // A frozen service closes no socket.
  second.child.kill('SIGSTOP');
  await viewer.expectText('#state', /Disconnected/);
  second.child.kill('SIGKILL');
  await second.done;

  const third = await clientOf(
    startServe({ http: { port }, sensors: { mast: { ...LOOPBACK_LIDAR, mount: ROOF } } }),
  );
  await viewer.expectText('#notice', /No results yet.\s+mast: no packets arrive/);
  expect(await viewer.text('#sensors')).not.toMatch(/roof|front/);
  await third.sendUdp('mast', bytesOf(lidarEmissions(LIDARS[16], 3)));
  await viewer.expectText('#notice', /The data is stale: the last result is \d+ s old/);
  await viewer.expectText('#legend', /\d+,\d+ points/);
});

it("shows a sensor's messages as text", async () => {
  const markup = '<img src=x onerror=alert(1)>';
  const { url } = await serve({ front: { type: 'ti-mmwave', dataPort: join(folderWith(), markup) } });
  const viewer = await openViewer(url);
  for (const place of ['#sensors', '#notice']) await viewer.expectText(place, markup);
  expect(await viewer.page.locator('main img, aside img').count()).toBe(0);
});

it('shows all but the 3D view in a browser without WebGL, and says so', async () => {
  const viewer = await openViewer((await startDemo()).url, {}, ['--disable-3d-apis']);
  await viewer.expectText('#notice', /no WebGL/);
  await viewer.expectText('#readouts', /Speed\s+[\d.]+ m\/s/);
});

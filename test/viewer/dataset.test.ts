import { expect, it } from 'vitest';
import { parseBinary } from '../../src/core/binary-message.js';
import { COLOURS } from '../../src/viewer/palette.js';
import { openViewer, SLOWLY } from '../support/browser.js';
import { startCli } from '../support/cli.js';
import { bytesAs, instance, labelFile, scanFile } from '../support/dataset.js';
import { folderWith } from '../support/files.js';
import { clientOf } from '../support/service.js';
import { floorPoints, wallPoints } from '../support/simulated.js';

const PALETTE = {
  road: [255, 0, 255],
  car: [100, 150, 245],
  building: [255, 200, 0],
  marked: COLOURS.moving,
};
const [floor, wall] = [floorPoints(), wallPoints(10, [-3, 3], [0.2, 3])];
const labelsWith = (wallLabel) => labelFile([...floor.map(() => 40), ...wall.map(() => wallLabel)]);

async function open(...args) {
  const viewer = await openViewer((await clientOf(startCli('dataset', 'view', ...args, '--port', 0))).url);
  const shown = async (selector) =>
    Object.entries(await viewer.colours(selector, PALETTE)).flatMap(([name, pixels]) =>
      pixels > 100 ? [name] : [],
    );
  return {
    ...viewer,
    expectShown: (names, selector) => expect.poll(() => shown(selector), SLOWLY).toEqual(names),
  };
}

it("shows truth and prediction side by side in the data set's colours, and steps with n and b", async () => {
  const dataset = folderWith({
    'velodyne/0.bin': scanFile([...floor, ...wall]),
    'velodyne/1.bin': scanFile([...floor, ...wall]),
    'labels/0.label': labelsWith(50),
    'labels/1.label': labelsWith(instance(252, 3)),
  });
  const predictions = folderWith({ '<b>/predictions/0.label': labelsWith(10) });
  const viewer = await open(dataset, '--predictions', `${predictions}/<b>`);
  const { keyboard } = viewer.page;
  await viewer.expectShown(['road', 'car', 'building']);
  await viewer.expectShown(['road', 'building'], '#projections > :first-child');
  await viewer.expectShown(['road', 'car'], '#projections > :last-child');
  await viewer.expectText('#classes', /building\s*car\s*road/);
  await viewer.page.getByLabel('Errors').click();
  await viewer.expectShown(['marked'], '#projections > :last-child');
  await viewer.expectShown([], '#projections > :first-child');

  await keyboard.press('n');
  await viewer.expectText('#notice', /cannot read .*<b>\/predictions\/1.label/);
  await viewer.page.getByLabel('Moving').click();
  await viewer.expectShown(['marked'], '#projections > :first-child');
  await keyboard.press('b');
  await viewer.expectText('#position', /0 · 1 of 2/);
  await viewer.expectShown([]);
});

it('shows a voxel grid where it lies', async () => {
  // A wall 20 m ahead, 2 m up and all to the left. The scan itself has seen only its first voxel.
  const ids = new Uint16Array(256 * 256 * 32);
  for (let y = 128; y < 200; y++) ids.fill(10, (100 * 256 + y) * 32 + 10, (100 * 256 + y) * 32 + 30);
  const dataset = folderWith({
    'voxels/0.label': bytesAs(Uint16Array, ids),
    'voxels/0.bin': Buffer.alloc(ids.length / 8).fill(0x80, 0, 1),
  });
  const service = await clientOf(startCli('dataset', 'view', dataset, '--voxels', '--port', 0));
  const { count, columns } = parseBinary(await (await fetch(`${service.url}/v1/dataset/0/0`)).arrayBuffer());
  const voxel = (i) => ['x', 'y', 'z', 'id0', 'seen'].map((name) => Number(columns[name][i].toFixed(2)));
  expect([count, voxel(0), voxel(1)]).toEqual([1441, [0.1, -25.5, -1.9, 0, 1], [20.1, 0.1, 0.1, 10, 0]]);
  expect((await fetch(`${service.url}/v1/dataset/0/1`)).status).toBe(404);

  const viewer = await openViewer(service.url);
  await viewer.expectText('#classes', /car/);
  const filled = async () => (await viewer.colours()).inset;
  const withWall = await filled();
  await viewer.page.getByLabel('Scan', { exact: true }).first().click();
  await expect.poll(filled, SLOWLY).toBeGreaterThan(withWall + 1000);
});

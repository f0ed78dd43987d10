import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { openViewer, SLOWLY } from '../support/browser.js';
import { simulatedDrive, view } from '../support/view.js';

let drive = null;
beforeAll(() => {
  drive = simulatedDrive(3);
});
afterAll(() => drive.remove());

it('plays, steps, seeks, and moves the camera, by the keyboard alone', async () => {
  const viewer = await openViewer((await view(...drive.inputs)).url);
  const { keyboard } = viewer.page;
  await viewer.expectText('#position', /Frame 1 \(0–29\)/);
  await keyboard.press('.');
  await viewer.expectText('#position', /Frame 2 /);
  await keyboard.press(' ');
  await viewer.expectText('#position', /Frame 29 /);
  await viewer.expectText('#state', /Paused/);
  await keyboard.press(',');
  await viewer.expectText('#position', /Frame 28 /);
  await viewer.expectColours({ ground: 2000, truth: 50 });

  const pictures = new Set();
  const expectNewPicture = async () => {
    const picture = async () => JSON.stringify(await viewer.colours());
    await expect.poll(async () => pictures.has(await picture()), SLOWLY).toBe(false);
    pictures.add(await picture());
  };
  await expectNewPicture();
  for (
    let tabs = 0;
    tabs < 20 && (await viewer.page.evaluate(() => document.activeElement.id)) !== 'scene';
    tabs++
  )
    await keyboard.press('Tab');
  for (const key of ['2', '3', '4', '1', 'ArrowLeft', 'ArrowUp', '+', 'c', 'c', 'c']) {
    await keyboard.press(key);
    if (key !== '1') await expectNewPicture();
  }
  await viewer.expectText('#legend', /A colour for each track/);
  for (let tabs = 0; tabs < 6; tabs++) await keyboard.press('Tab');
  await keyboard.press('Home');
  await viewer.expectText('#position', /Frame 0 /);
  await expect.poll(viewer.distance, SLOWLY).toBe(0);
});

it('fits a tablet, and switches layers by touch', async () => {
  const tablet = { viewport: { width: 768, height: 1024 }, hasTouch: true, isMobile: true };
  const viewer = await openViewer((await view(...drive.inputs, '--play')).url, tablet);
  const { page } = viewer;
  await viewer.expectText('#position', /Frame 29 /);
  await viewer.expectColours({ ground: 2000 });
  const before = await viewer.colours();
  for (const layer of ['Points', 'Still', 'Elevation']) await page.getByLabel(layer, { exact: true }).tap();
  await viewer.expectText('#legend', /[1-9]\d* still[\s\S]*Elevation/);
  await expect.poll(async () => (await viewer.colours()).ground, SLOWLY).toBeLessThan(before.ground / 100);

  const heights = await page
    .locator('button:not(dialog *), .switch')
    .evaluateAll((all) => all.map((one) => one.offsetHeight));
  expect(Math.min(...heights)).toBeGreaterThanOrEqual(40);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(768);
});

it('shows a radar alone, with only the switches that it needs', async () => {
  const service = await view(join(drive.folder, 'front.bin'), '--play');
  const viewer = await openViewer(service.url);
  await viewer.expectText('#legend', /Doppler.*[1-9]\d* static/);
  expect(
    await viewer.page.locator('#colourings, #range').evaluateAll((all) => all.map(({ hidden }) => hidden)),
  ).toEqual([true, true]);
  expect(await viewer.page.locator('#section option').allTextContents()).toEqual([
    'doppler',
    'tracking',
    'fusion',
  ]);
});

it('shows the grid, footprints and the map, and says what is clicked and how far apart', async () => {
  const viewer = await openViewer((await view(...drive.inputs)).url);
  const { page } = viewer;
  const layer = (name) => page.getByLabel(name, { exact: true });
  await layer('Top').check();
  await layer('Footprints').check();
  await layer('Map').check();
  await page.getByRole('button', { name: 'Play' }).click();
  await viewer.expectText('#position', /Frame 29 /);
  await viewer.expectText('#legend', /Occupied.*Free.*Footprints.*Map of [1-9]/);

  const { x, y, width, height } = await page.locator('#scene').boundingBox();
  const click = (right, down) => page.mouse.click(x + width / 2 + right, y + height / 2 + down);
  await click(0, -20);
  await viewer.expectText('#picked', /Point\s+(roof|front)[\s\S]*Range\s+\d/);
  await page.keyboard.press('Escape');
  await viewer.expectText('#picked', /^$/);

  for (const name of ['Points', 'Radar', 'Moving']) await layer(name).uncheck();
  await viewer.expectColours({ free: 2000, occupied: 10, footprint: 50, map: 50 });
  await layer('Ruler').check();
  await click(-50, 0);
  await click(50, 0);
  // The camera is 75 m up, and sees 50 degrees from top to bottom.
  const metres = (100 / height) * 2 * 75 * Math.tan((25 * Math.PI) / 180);
  await expect.poll(() => viewer.numberIn('#picked', /Distance\s+([\d.]+)/), SLOWLY).toBeCloseTo(metres, 0);

  await layer('Ruler').uncheck();
  await layer('Still').check();
  for (
    let down = -height / 2 + 10;
    down < height / 2 && !/Track/.test(await viewer.text('#picked'));
    down += 20
  ) {
    await click(-30, down);
    await page.evaluate(() => new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn))));
  }
  await viewer.expectText('#picked', /Track\s+\d+, [a-z]+[\s\S]*Size[\s\S]*still/);
});

it('plots the whole way after a seek forwards', async () => {
  const service = await view(...drive.inputs);
  await service.goTo(29);
  await service.goTo(1);
  const viewer = await openViewer(service.url);
  await viewer.expectText('#position', /Frame 1 /);
  await service.goTo(28);
  await viewer.expectColours({ vehicle: 100 }, '#speed-plot');
});

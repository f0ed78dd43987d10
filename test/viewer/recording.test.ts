import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { openViewer, SLOWLY } from '../support/browser.js';
import { simulatedDrive, view } from '../support/view.js';

const LONG = 300_000;
let drive = null;
beforeAll(() => {
  drive = simulatedDrive(3);
}, LONG);
afterAll(() => drive.remove());

it(
  'plays, steps, seeks, and moves the camera, by the keyboard alone',
  async () => {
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
  },
  LONG,
);

it(
  'fits a tablet, and switches layers by touch',
  async () => {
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
  },
  LONG,
);

it(
  'shows a radar alone, with only the switches that it needs',
  async () => {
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
  },
  LONG,
);

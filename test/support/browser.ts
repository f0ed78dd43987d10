import { chromium } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { findChromium } from '../../scripts/system-packages.mjs';
import { COLOURS } from '../../src/viewer/palette.js';
import { needs } from './optional.js';

/** A browser that draws in software is slow to answer. */
export const SLOWLY = { timeout: 300_000, interval: 200 };

export async function newPage(options = {}, args = ['--enable-unsafe-swiftshader']) {
  needs('chromium');
  const browser = await chromium.launch({ executablePath: findChromium(), args, timeout: SLOWLY.timeout });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1000, height: 640 }, ...options });
  page.setDefaultTimeout(SLOWLY.timeout);
  return page;
}

/** The test fails if the page throws, or asks for anything that is not the service's. */
export async function openViewer(url, options, args) {
  const page = await newPage(options, args);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('request', (request) => request.url().startsWith(url) || faults.push(request.url()));
  page.on(
    'console',
    (line) =>
      /Content Security Policy|THREE\.(?!WebGLRenderer)/.test(line.text()) && faults.push(line.text()),
  );
  onTestFinished(() => expect(faults).toEqual([]));
  await page.goto(url);

  const text = (selector) => page.locator(selector).innerText();
  /** The number that follows a word, or with a pattern, its group. */
  const numberIn = async (selector, pattern) =>
    Number(pattern.exec(await text(selector))?.[1].replaceAll(',', ''));

  /** How many pixels of an element, as it is on the screen, have each colour of the palette. */
  async function colours(selector = '#scene', palette = COLOURS) {
    const setLegend = (visibility) =>
      page.evaluate(
        (value) => void Object.assign(document.querySelector('#legend')?.style ?? {}, { visibility: value }),
        visibility,
      );
    await setLegend('hidden');
    const png = await page.screenshot({ clip: await page.locator(selector).boundingBox() });
    await setLegend('');
    return page.evaluate(
      async ([base64, palette]) => {
        const image = await createImageBitmap(
          new Blob([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))]),
        );
        const context = new OffscreenCanvas(image.width, image.height).getContext('2d');
        context.drawImage(image, 0, 0);
        const { data } = context.getImageData(0, 0, image.width, image.height);
        const countOf = ([red, green, blue]) => {
          let count = 0;
          for (let at = 0; at < data.length; at += 4)
            count +=
              Math.abs(data[at] - red) + Math.abs(data[at + 1] - green) + Math.abs(data[at + 2] - blue) < 12;
          return count;
        };
        return Object.fromEntries(Object.entries(palette).map(([name, colour]) => [name, countOf(colour)]));
      },
      [png.toString('base64'), palette],
    );
  }

  const expectText = (selector, pattern) => expect.poll(() => text(selector), SLOWLY).toMatch(pattern);
  /** `least` has a count of pixels for each colour. */
  const expectColours = (least, selector) =>
    expect
      .poll(() => colours(selector), SLOWLY)
      .toSatisfy((seen) => Object.entries(least).every(([name, count]) => seen[name] >= count));
  const distance = () => numberIn('#readouts', /From the start\s+([\d.]+)/);
  async function setParameter(name, value) {
    const field = page.getByLabel(name, { exact: true });
    await field.fill(String(value));
    await field.press('Enter');
  }
  /** The vehicle's arrowhead has the same colour, so the path is what goes when it is switched off. */
  async function pixelsOfPath() {
    const toggle = page.getByLabel('Path', { exact: true });
    const shown = await colours();
    await toggle.uncheck();
    await expect.poll(async () => (await colours()).truth, SLOWLY).toBeLessThan(20);
    const hidden = await colours();
    await toggle.check();
    return shown.vehicle - hidden.vehicle;
  }
  const expectPath = () => expect.poll(pixelsOfPath, SLOWLY).toBeGreaterThanOrEqual(60);
  return { expectPath, page, text, numberIn, colours, expectText, expectColours, distance, setParameter };
}

/** Points of both kinds, a moving box, and the true path. */
export const A_DRIVE = { ground: 2000, notGround: 500, moving: 30, truth: 50 };

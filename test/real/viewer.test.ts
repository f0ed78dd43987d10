import { expect, it } from 'vitest';
import { A_DRIVE, openViewer, SLOWLY } from '../support/browser.js';
import { dataPath, describeWithData } from '../support/files.js';
import { view } from '../support/view.js';

describeWithData('the viewer', () => {
  it("shows a KITTI drive beside its true poses, and a paused frame's ground as it is tuned", async () => {
    const viewer = await openViewer((await view(dataPath('kitti-odometry-04'))).url);
    await viewer.expectText('#position', /Frame 1 \(0–19\)/);
    await viewer.page.getByRole('button', { name: 'Play' }).click();
    await expect.poll(viewer.distance, SLOWLY).toBeGreaterThan(25);
    await viewer.expectColours(A_DRIVE);
    await viewer.expectPath();
    expect(await viewer.numberIn('#readouts', /From the truth\s+([\d.]+)/)).toBeLessThan(0.3);
    await viewer.setParameter('rMax', 8);
    await viewer.expectColours({ unknown: 10_000 });
    await viewer.expectText('#position', /Frame 19 /);
  });

  it("shows an HDL-32E's packets, and goes on after a restart", async () => {
    const capture = dataPath('velodyne/hdl32e-moving-gps.pcap');
    const first = await view(capture, '--play');
    const viewer = await openViewer(first.url);
    await expect.poll(viewer.distance, SLOWLY).toBeGreaterThan(6);
    first.child.kill('SIGTERM');
    expect((await first.done).code).toBe(0);
    await viewer.expectText('#state', /Disconnected/);

    await view(capture, '--set', `http.port=${new URL(first.url).port}`);
    // The slider reaches only as far as the frames have been counted.
    await viewer.expectText('#position', /Frame 1 \(0–6\)/);
    await viewer.page.getByRole('slider', { name: 'Frame' }).fill('5');
    await viewer.expectText('#position', /Frame 5 /);
    await viewer.expectColours({ ground: 1000, notGround: 1000, moving: 30 });
    await viewer.expectPath();
    await expect.poll(viewer.distance, SLOWLY).toBeGreaterThan(4);
  });
});

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { openInputs } from '../../src/cli/inputs.js';
import { Warnings } from '../../src/core/warnings.js';
import { SeekableFrameReader } from '../../src/service/playback/seekable-reader.js';
import { cli, cliOk, expectRefusal } from '../support/cli.js';
import { fileWith, folderWith, readRows } from '../support/files.js';
import { distance } from '../support/frames.js';
import { kittiFiles } from '../support/simulated.js';
import { simulatedDrive, view } from '../support/view.js';

let drive = null;
beforeAll(() => {
  drive = simulatedDrive(7);
});
afterAll(() => drive.remove());

it('gives the poses of run, beside the truth, and the same ones after a jump either way', async () => {
  const out = folderWith();
  await cliOk('run', ...drive.inputs, '--out', out);
  const wanted = readRows(out, 'poses.tum').map((row) => row.slice(1, 4));
  const service = await view(...drive.inputs);
  for (const [frame, tolerance] of [
    [60, 0.01],
    [3, 0.01],
    [40, 0.01],
    [39, 0.01],
    [45, 0.1],
    [69, 0.3],
  ]) {
    const { pose, status, age } = await service.goTo(frame);
    expect([distance(pose.position, wanted[frame]) < tolerance, status, age < 0.1], `frame ${frame}`).toEqual(
      [true, 'ok', true],
    );
    const [{ poses }, truth] = await Promise.all(['/v1/trajectory', '/v1/truth'].map(service.get));
    expect(distance(poses.at(-1).position, pose.position)).toBeLessThan(1e-6);
    expect(poses.length).toBeGreaterThan(frame / 2);
    expect(distance(truth.poses.at(-1).position, pose.position)).toBeLessThan(0.6);
  }
  expect((await service.get('/v1/tracks')).tracks.length).toBeGreaterThan(5);
});

it('plays to the end, pauses there, steps within the recording, and starts again', async () => {
  const service = await view(...drive.inputs);
  const command = (body) => service.send('PATCH', '/v1/playback', body);
  const { messages } = await service.subscribe('playback');
  await command({ playing: true, speed: 100 });
  await expect.poll(() => messages.at(-1)).toMatchObject({ playing: false, frame: 69, frames: 70 });
  expect(messages.at(-1)).toMatchObject({
    seconds: expect.closeTo(6.9, 1),
    duration: expect.closeTo(6.9, 1),
    jumps: 0,
  });
  expect([(await command({ step: 5 })).wantedFrame, (await command({ step: -2 })).wantedFrame]).toEqual([
    69, 67,
  ]);
  await service.goTo(69);
  expect(await command({ playing: true })).toMatchObject({ playing: true, wantedFrame: 0 });
  expect(await command({ step: -9999 })).toMatchObject({ playing: false, wantedFrame: 0 });
  for (const wrong of [{ frame: -1 }, { speed: 0 }, { step: 'on' }])
    expect((await command(wrong)).statusCode).toBe(400);
  service.child.kill('SIGINT');
  expect((await service.done).code).toBe(0);
});

it.each([
  [60, 60],
  [5000, 69],
])('takes a seek to %i before the frames are counted, and stops at %i', async (frame, reached) => {
  const service = await view(...drive.inputs);
  await service.send('PATCH', '/v1/playback', { frame });
  await service.expectFrame(reached);
  expect(await service.get('/v1/playback')).toMatchObject({ playing: false });
});

it('reads a step that it no longer holds by opening the files again', async () => {
  let openings = 0;
  const reader = new SeekableFrameReader(async () => {
    openings++;
    return (await openInputs([join(drive.folder, 'roof.pcap')], {}, new Warnings())).inputs;
  });
  const read = async (step) =>
    (await reader.read(step, new AbortController().signal))?.events.map(({ index }) => index);
  expect([await read(65), await read(40), await read(70), openings]).toEqual([[65], [40], undefined, 1]);
  expect([await read(2), openings]).toEqual([[2], 2]);
  await reader.close();
});

it("takes KITTI's poses from the camera's frame, and does without ones that it cannot read", async () => {
  // The camera's z is the lidar's x.
  const poses = [0, 1, 2, 3].map((metres) => `1 0 0 0 0 1 0 0 0 0 1 ${metres}\n`).join('');
  const calib = 'P0: 1 2 3\nTr: 0 -1 0 0 0 0 -1 0 1 0 0 0\n';
  const folder = folderWith({ ...(await kittiFiles(4)), 'poses.txt': poses, 'calib.txt': calib });
  const service = await view(folder);
  const { pose } = await service.goTo(3);
  expect(distance((await service.get('/v1/truth')).poses.at(-1).position, pose.position)).toBeLessThan(0.15);

  writeFileSync(join(folder, 'poses.txt'), '1 2 3\n');
  const without = await view(folder);
  expect((await without.get('/v1/sensors')).sensors[0].warnings[0].message).toMatch(
    /poses.txt.*No true trajectory/,
  );
  expect((await without.get('/v1/truth')).statusCode).toBe(404);
  expectRefusal(await cli('view', folder, '--truth', join(folder, 'poses.txt')), 1, /poses.txt.*expected/);
});

it('refuses what run refuses', async () => {
  const refusalOf = (...args) => cli('view', ...args, '--set', 'http.port=0');
  expectRefusal(await refusalOf(fileWith('notes.txt', 'hello')), 1, /expected a pcap/);
  expectRefusal(await refusalOf(fileWith('points.csv', 'frame,t,x,y,z,doppler\n')), 1, /no whole frame/);
});

it('makes the poses anew after a rewind past a change of parameters, and drops the warnings that it caused', async () => {
  const service = await view(...drive.inputs);
  const { pose } = await service.goTo(69);
  const tune = (rMax, maxRange, minPoints) =>
    service.send('PATCH', '/v1/parameters', {
      ground: { rMax },
      odometry: { maxRange },
      doppler: { minPoints },
    });
  await service.goTo(10);
  await tune(1, 1.5, 10_000);
  expect(distance((await service.goTo(69)).pose.position, pose.position)).toBeGreaterThan(10);
  expect(await service.warningOf('roof', 'little-ground')).toMatch(/are ground/);
  await tune(null, null, null);
  await service.goTo(5);
  expect(distance((await service.goTo(69)).pose.position, pose.position)).toBeLessThan(0.01);
  expect((await service.sensor('roof')).warnings).toEqual([]);
});

it('says when the inputs are on different clocks, and starts at the first', async () => {
  const service = await view(...drive.inputs, '--time-offset', 100, '--time-offset', 0);
  expect(Math.hypot(...(await service.goTo(2)).pose.position)).toBeLessThan(3);
  expect(await service.warningOf('roof', 'unused-input')).toMatch(/front has no frame during.*--time-offset/);
});

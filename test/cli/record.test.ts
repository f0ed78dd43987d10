import { appendFileSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { McapStreamReader } from '@mcap/core';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { InputError } from '../../src/core/errors.js';
import { Warnings } from '../../src/core/warnings.js';
import { RecordedDrive } from '../../src/service/recording/recorded-drive.js';
import { openRecordedInputs } from '../../src/service/recording/recorded-inputs.js';
import { ouster } from '../../src/tools/sim/ouster.js';
import { SIMULATED_RADAR_CFG } from '../../src/tools/sim/radar.js';
import { cli, cliOk, expectRefusal, MAIN, start, startCli } from '../support/cli.js';
import { fileWith, folderWith, readCsv, readJson, readText } from '../support/files.js';
import { framesOf } from '../support/frames.js';
import { tries } from '../support/fuzzing.js';
import { controlled, emulateOuster } from '../support/lidars.js';
import { emulate, ROBOT_CFG } from '../support/radar.js';
import { from, recordingOf } from '../support/recording.js';
import { clientOf, LIVE_DEFAULTS, LOOPBACK_LIDAR, startServe } from '../support/service.js';
import { BUMPER, bytesOf, LIDARS, lidarEmissions, ROOF, radarEmissions } from '../support/simulated.js';

const configFile = (config, files) =>
  join(folderWith({ 'car.json': JSON.stringify({ ...LIVE_DEFAULTS, ...config }), ...files }), 'car.json');
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .sort()
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile());
const puckPackets = bytesOf(lidarEmissions(LIDARS[16], 6));

/** By the library's own reader, which is strict. */
function messagesIn(path) {
  const [reader, topics, messages] = [new McapStreamReader(), new Map(), []];
  reader.append(readFileSync(path));
  for (let record = reader.nextRecord(); record; record = reader.nextRecord()) {
    if (record.type === 'Channel') topics.set(record.id, record.topic);
    if (record.type === 'Message')
      messages.push({ topic: topics.get(record.channelId), data: Buffer.from(record.data) });
  }
  return Object.assign(messages, { isClosed: reader.done() });
}

/** A recording of a simulated drive, without the wait. */
function madeUpRecording(seconds) {
  const make = ouster(16, undefined, 512, { hasImu: true });
  const sensors = {
    front: { type: 'ti-mmwave', dataPort: 'x', mount: BUMPER },
    roof: { type: 'ouster', metadata: 'x', mount: ROOF },
  };
  return recordingOf(sensors, { roof: make.metadata, front: SIMULATED_RADAR_CFG }, [
    ...from('roof', lidarEmissions(make, 10 * seconds)),
    ...from('front', radarEmissions(20 * seconds)),
  ]);
}

it('keeps every byte and the results, in files of a bounded size that each stand alone', async () => {
  const out = folderWith();
  const config = configFile({
    sensors: { roof: LOOPBACK_LIDAR },
    recording: { folder: 'unused', fileMegabytes: 0.2 },
  });
  const service = await clientOf(startCli('record', '--config', config, '--out', out));
  const { messages: streamed } = await service.subscribe('odometry/roof');
  await service.sendUdp('roof', puckPackets, 20_000);
  await service.pollSensor('roof').toMatchObject({ frames: 6, state: 'silent' });
  service.child.kill('SIGINT');
  expect(await service.done).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/0.7 MB in 4 files/),
  });

  const files = filesIn(out);
  const messages = files.flatMap(messagesIn);
  const dataOn = (wanted) => messages.filter(({ topic }) => topic === wanted).map(({ data }) => data);
  expect(files.map((path) => statSync(path).size <= 200_000 && messagesIn(path).isClosed)).not.toContain(
    false,
  );
  expect(Buffer.concat(dataOn('/sensors/roof/bytes')).equals(Buffer.concat(puckPackets))).toBe(true);
  expect(dataOn('/results/odometry/roof').map((json) => JSON.parse(json).pose)).toEqual(
    expect.arrayContaining(streamed.map(({ pose }) => pose)),
  );

  const [whole, part] = [folderWith(), folderWith()];
  await cliOk('replay', out, '--out', whole);
  await cliOk('run', files[1], '--out', part);
  expect(readCsv(whole, 'motion.csv').map(({ vx }) => Math.round(vx))).toEqual([0, 10, 10, 10, 10, 10]);
  expect(readJson(part, 'summary.json').frames).toBeGreaterThan(1);
});

it('records what it fetched from and sent to the sensors, is readable after kill -9, and comes back', async () => {
  const [lidar, { dataPort, commandPort }, out] = [await emulateOuster(), await emulate(), folderWith()];
  const sensors = {
    roof: controlled(lidar, { mount: ROOF }),
    front: { type: 'ti-mmwave', dataPort, commandPort, cfg: 'r.cfg', mount: BUMPER },
  };
  const launch = (port) =>
    clientOf(startServe({ sensors, http: { port }, recording: { folder: out } }, { 'r.cfg': ROBOT_CFG }));
  const service = await launch(0);
  await service.expectResults('roof');
  await service.send('PATCH', '/v1/sensors/roof/settings', { udp_profile_lidar: 'RNG15_RFL8_NIR8' });
  await service.expectResults('roof');
  const { frames } = await service.sensor('roof');
  // A second of frames later, those before must be on the disk.
  await service.expectResults('roof', 10);
  service.child.kill('SIGKILL');
  await service.done;
  // After a power cut, a file may also end in zeros, and the next one be empty.
  const [file] = filesIn(out);
  appendFileSync(file, Buffer.alloc(8192));
  writeFileSync(file.replace('00000', '00001'), '');

  const results = folderWith();
  const { stderr } = await cliOk('replay', out, '--out', results);
  expect(stderr).toMatch(/never closed/);
  expect(stderr).not.toMatch(/expected Ouster/);
  expect(readJson(results, 'summary.json').frames).toBeGreaterThanOrEqual(frames);
  expect(readCsv(results, 'front/motion.csv').length).toBeGreaterThan(10);

  // The sensors were left running, and the ports not closed.
  const [before, again] = [readFileSync(file), await launch(Number(new URL(service.url).port))];
  for (const id of Object.keys(sensors)) await again.expectResults(id);
  expect((await again.get('/v1/recording')).state).toBe('recording');
  expect(readFileSync(file).equals(before)).toBe(true);
});

it('replays to the same results each time, as files and through the API', async () => {
  const path = fileWith('00000.mcap', madeUpRecording(2));
  const written = async (...flags) => {
    const out = folderWith();
    await cliOk('replay', path, '--out', out, ...flags);
    return ['poses.txt', 'motion.csv', 'tracks.csv', 'roof/obstacles.csv'].map((name) => readText(out, name));
  };
  const first = await written();
  expect(await written()).toEqual(first);
  expect(first[1].trim().split('\n').at(-1)).toMatch(/,ok,roof front roof\/gyro$/);
  expect(await written('--set', 'odometry.gyro=false')).not.toEqual(first);

  const served = async () => {
    const service = await clientOf(startCli('replay', path, '--hold', '--set', 'http.port=0'));
    await expect.poll(() => service.output.stdout).toMatch(/has ended/);
    const [{ poses }, { tracks }, { sensors }] = await Promise.all(
      ['trajectory', 'tracks', 'sensors'].map((name) => service.get(`/v1/${name}`)),
    );
    return [
      poses.map(({ position }) => position),
      tracks,
      sensors.map(({ frames, droppedFrames }) => [frames, droppedFrames]),
    ];
  };
  const [one, other] = await Promise.all([served(), served()]);
  expect(one).toEqual(other);
  expect([one[0].at(-1)[0], one[2]]).toEqual([
    expect.closeTo(19.5, 0),
    [
      [40, 0],
      [20, 0],
    ],
  ]);
});

it('converts the points of one of its sensors', async () => {
  const [path, out] = [fileWith('00000.mcap', madeUpRecording(0.5)), folderWith()];
  await cliOk('convert', path, '--sensor', 'front', '--out', out, '--to', 'csv');
  expect(readCsv(out, 'points.csv').at(-1)).toMatchObject({ frame: 9, doppler: expect.any(Number) });
  expectRefusal(
    await cli('convert', path, '--sensor', 'rear', '--out', out, '--to', 'csv'),
    2,
    /front, roof.*got "rear"/,
  );
});

it('stops the recording and not the service when the disk takes no more, and can start another', async () => {
  const out = folderWith();
  const config = configFile({ sensors: { roof: LOOPBACK_LIDAR }, recording: { folder: out } });
  const service = await clientOf(
    start('prlimit', ['--fsize=200000', process.execPath, MAIN, 'serve', '--config', config]),
  );
  await service.sendUdp('roof', puckPackets.slice(0, 300));
  await expect
    .poll(() => service.get('/v1/recording'))
    .toMatchObject({ state: 'failed', problem: expect.stringMatching(/recording has stopped/) });
  expect(await service.get('/v1/health')).toMatchObject({
    status: 'degraded',
    problems: expect.arrayContaining([expect.stringMatching(/recording/)]),
  });
  await service.sendUdp('roof', puckPackets.slice(300));
  await service.pollSensor('roof').toMatchObject({ frames: 6 });
  expect((await cliOk('replay', out, '--out', folderWith())).stdout).toMatch(/^[23] frames/);

  expect(await service.send('POST', '/v1/recording/start')).toMatchObject({
    state: 'recording',
    problem: null,
    files: 1,
  });
  expect(await service.send('POST', '/v1/recording/stop')).toMatchObject({ state: 'off' });
  expectRefusal(await cli('replay', out), 1, /expected one recording, got 2. Name one/);
});

it('records only when told to, and says when it has nowhere to write', async () => {
  const sensors = { roof: LOOPBACK_LIDAR };
  const [waiting, without] = await Promise.all(
    [{ recording: { folder: 'drives', atStart: false } }, {}].map((more) =>
      clientOf(startServe({ sensors, ...more })),
    ),
  );
  expect(await waiting.get('/v1/recording')).toMatchObject({ state: 'off', folder: null });
  expect(await without.send('POST', '/v1/recording/start')).toMatchObject({ statusCode: 409 });
  const record = (out) => cli('record', '--config', configFile({ sensors }), '--out', out, '--seconds', 0.2);
  expectRefusal(await record(fileWith('a-file', '')), 1, /cannot write in .*nothing can be recorded/s);
  const out = folderWith();
  expect((await record(out)).code).toBe(0);
  expectRefusal(await cli('replay', out, '--out', folderWith()), 1, /expected the bytes of roof, got none/);
  expectRefusal(await cli('replay', folderWith()), 1, /that "groundspeed record" made/);
});

it('refuses a newer version, and meets any damage with frames or a clear error', async () => {
  const clean = madeUpRecording(0.1).subarray(0, 30_000);
  const path = fileWith('00000.mcap', clean);
  const read = async () => {
    const drive = await RecordedDrive.open(path);
    if (!drive) return 0;
    const { inputs } = await openRecordedInputs(drive, drive.config, undefined, new Warnings());
    for (const { recording } of inputs) await framesOf(recording);
    return inputs.length;
  };
  expect(await read()).toBe(2);
  writeFileSync(
    path,
    clean.toString('latin1').replace('version\x01\0\0\x001', 'version\x01\0\0\x002'),
    'latin1',
  );
  await expect(read()).rejects.toThrow(/version 1, got "2"/);
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.nat(3000), fc.nat(255)), { maxLength: 4 }),
      fc.nat(30_000),
      async (damages, length) => {
        const bytes = Buffer.from(clean);
        for (const [at, value] of damages) bytes[at] = value;
        writeFileSync(path, bytes);
        truncateSync(path, length);
        await read().catch((error) => {
          if (!(error instanceof InputError)) throw error;
        });
      },
    ),
    tries(300),
  );
});

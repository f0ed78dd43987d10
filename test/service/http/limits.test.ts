import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { LIMITS } from '../../../src/service/http/limits.js';
import { LossWatch } from '../../../src/service/loss-watch.js';
import { cli, expectRefusal } from '../../support/cli.js';
import { startDaemon } from '../../support/daemon.js';
import { fileWith, readText } from '../../support/files.js';
import { frameOf, processAll } from '../../support/frames.js';
import { ask, handshake } from '../../support/http.js';
import { bytesOf, LIDARS, lidarEmissions } from '../../support/simulated.js';

it('refuses a body that is too large or too deep, and a message that is too large', async () => {
  const { url } = await startDaemon();
  const patch = (body) =>
    ask(`${url}/v1/parameters`, { method: 'PATCH', headers: { 'content-type': 'application/json' }, body });
  expect(await patch(`{}${' '.repeat(LIMITS.bodyBytes)}`)).toMatchObject({
    status: 413,
    text: expect.stringContaining('at most 65536 bytes'),
  });
  expect(await patch(`{"ground":${'['.repeat(30_000)}${']'.repeat(30_000)}}`)).toMatchObject({
    status: 400,
    text: expect.stringContaining('at most 8 deep'),
  });
  const { socket } = await handshake(`${url}/v1/stream`);
  socket.send('x'.repeat(LIMITS.messageBytes + 1));
  expect((await once(socket, 'close'))[0]).toBe(1009);
  expect((await patch('{}')).status).toBe(200);
});

it('takes only so many WebSocket clients, also in a burst, and another once one has left', async () => {
  const { url } = await startDaemon();
  const stream = `${url}/v1/stream`;
  for (let i = 0; i < 3; i++) expect((await handshake(`${stream}?topics=gossip`)).status).toBe(400);
  const all = await Promise.all(Array.from({ length: LIMITS.sockets + 5 }, () => handshake(stream)));
  expect(all.map(({ status }) => status).sort()).toEqual([
    ...Array(LIMITS.sockets).fill(101),
    ...Array(5).fill(503),
  ]);
  expect((await ask(`${url}/metrics`)).text).toContain(`groundspeed_stream_clients ${LIMITS.sockets}\n`);
  const { socket } = all.find(({ status }) => status === 101);
  socket.ping('hello');
  expect(String((await once(socket, 'pong'))[0])).toBe('hello');
  socket.terminate();
  await expect.poll(async () => (await handshake(stream)).status).toBe(101);
});

it('ends a request that is never finished, and not a stream that is quiet', async () => {
  const { url } = await startDaemon();
  const quiet = await handshake(`${url}/v1/stream`);
  const slow = connect(new URL(url).port, '127.0.0.1');
  slow.write('GET /v1/health HTTP/1.1\r\n');
  expect(await text(slow)).toMatch(/^HTTP\/1.1 408/);
  expect(quiet.socket.readyState).toBe(quiet.socket.OPEN);
});

it('refuses a frame of too many points, and a config that is nested without end', async () => {
  const frame = Object.assign(frameOf([[1, 2, 3]]), { count: 2 ** 23 + 1 });
  await expect(processAll('lidar', [frame])).rejects.toThrow(
    'expected frame.count to be at most 8388608, got 8388609',
  );
  const config = fileWith('car.yaml', `ground: ${'['.repeat(50_000)}${']'.repeat(50_000)}`);
  expectRefusal(await cli('serve', '--config', config), 2, /car.yaml: expected/);
});

it('counts frames, losses and times for Prometheus, under the names in the manual', async () => {
  const service = await startDaemon();
  const packets = bytesOf(lidarEmissions(LIDARS[16], 6));
  await service.sendUdp('roof', [...packets.toSpliced(200, 3), Buffer.from('junk')]);
  await service.pollSensor('roof').toMatchObject({ frames: 6 });
  const { droppedFrames, bytes } = await service.sensor('roof');
  const scrape = async () => (await ask(`${service.url}/metrics`)).text;
  await expect
    .poll(scrape)
    .toContain(`groundspeed_latency_seconds_count{sensor="roof"} ${6 - droppedFrames}\n`);
  const metrics = await scrape();
  const read = (name) =>
    Number(
      metrics
        .split('\n')
        .find((line) => line.startsWith(`${name} `))
        .split(' ')[1],
    );
  expect(read('groundspeed_frames_total{sensor="roof"}')).toBe(6);
  expect(read('groundspeed_received_bytes_total{sensor="roof"}')).toBe(bytes);
  expect(read('groundspeed_losses_total{sensor="roof",cause="sequence_gap"}')).toBe(3);
  for (const stage of ['decode', 'ground', 'odometry', 'obstacles', 'tracks'])
    expect(read(`groundspeed_stage_seconds_sum{sensor="roof",stage="${stage}"}`)).toBeGreaterThan(0);
  expect(read('process_resident_memory_bytes')).toBeGreaterThan(1e7);
  const names = (source, pattern) => [...source.matchAll(pattern)].map(([, name]) => name).sort();
  expect(names(readText('docs/operation.md'), /^\| `groundspeed_(\w+)`/gm)).toEqual(
    names(metrics, /^# TYPE groundspeed_(\w+)/gm),
  );
});

it('calls losses a problem while they go on, and not a single one', () => {
  const watch = new LossWatch('lidar');
  const problemsAfter = (time, frames, droppedFrames, lostPackets) => {
    watch.note({ frames, droppedFrames, lostPackets }, time);
    return watch.problemsAt(time);
  };
  expect([problemsAfter(0, 1, 0, 0), problemsAfter(5, 51, 1, 20)]).toEqual([[], []]);
  expect(problemsAfter(10, 101, 26, 320)).toEqual([
    expect.stringMatching(/25 of the last 50/),
    expect.stringMatching(/^300 packets/),
  ]);
  expect([watch.problemsAt(21), problemsAfter(15, 151, 26, 320)]).toEqual([[], []]);
});

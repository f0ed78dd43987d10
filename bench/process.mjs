// The CPU that the whole process takes for a scan. docs/performance.md has the method.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { WebSocket } from 'ws';
import { table } from '../dist/cli/table.js';
import { median } from '../dist/core/statistics.js';
import { startService } from './service.mjs';
import { lidarSource } from './soak-sensors.mjs';

const { values: flags } = parseArgs({
  options: { rounds: { type: 'string', default: '3' }, beside: { type: 'string' } },
});
/** V8 compiles, and shrinks its heap, for about this long after a start. */
const WARM_UP_SCANS = 200;
const SCANS = 100;
/** @type {import('./soak-sensors.mjs').Mount} */
const ROOF = [1.2, 0, 1.9, 0, 0, 0];
const lidar = lidarSource('2048x10', ROOF, (WARM_UP_SCANS + SCANS) / 10, 64);
const PACKETS = (WARM_UP_SCANS + SCANS) * lidar.packetsPerScan;
const SLEEPER = new Int32Array(new SharedArrayBuffer(4));
const folder = mkdtempSync(join(tmpdir(), 'groundspeed-process-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

/** @type {(pid: number) => [all: number, eventLoop: number]} milliseconds on a processor, user and kernel */
function cpuOf(pid) {
  /** @type {(thread: string | number) => number} */
  const of = (thread) =>
    Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8'), 10) / 1e6;
  return [readdirSync(`/proc/${pid}/task`).reduce((sum, thread) => sum + of(thread), 0), of(pid)];
}

/** @param {{ sections: object, checkout?: string }} options */
async function startCase({ sections, checkout }) {
  const roof = { type: 'ouster', bind: '127.0.0.1', port: 0, metadata: 'os.json', mount: ROOF };
  const service = await startService(folder, { roof }, { 'os.json': lidar.metadata }, sections, checkout);
  const client = new WebSocket(`${service.url.replace('http', 'ws')}/v1/stream?topics=odometry`);
  const sender = createSocket('udp4');
  await Promise.all([
    once(client, 'open'),
    new Promise((done) => sender.connect(service.port, '127.0.0.1', () => done(0))),
  ]);
  let lastScanEnd = 0;
  let before = [0, 0];
  let after = [0, 0];
  /** @type {number[]} */
  const latencies = [];
  client.on('message', () => latencies.push(performance.now() - lastScanEnd));
  return {
    /** @param {number} packet */
    async send(packet) {
      if (packet < 0 || packet >= PACKETS) return;
      if (packet === (WARM_UP_SCANS - 0.5) * lidar.packetsPerScan) before = cpuOf(service.pid);
      if (packet === PACKETS - 0.5 * lidar.packetsPerScan) after = cpuOf(service.pid);
      if ((packet + 1) % lidar.packetsPerScan === 0) lastScanEnd = performance.now();
      await new Promise((sent) => sender.send(lidar.bytesOf(packet), sent));
    },
    /** Returns a scan's CPU in all and on the event loop, and its latency. */
    async finish() {
      if (latencies.length < WARM_UP_SCANS + SCANS - 2)
        throw new Error(`expected a pose for each scan, got ${latencies.length}`);
      client.terminate();
      sender.close();
      await service.stop();
      const perScan = after.map((milliseconds, i) => (milliseconds - before[i]) / SCANS);
      return [...perScan, median(latencies.slice(WARM_UP_SCANS))];
    },
  };
}

/**
 * All cases run at once, since a shared machine's speed changes by the second. Their scans end in turn.
 * @param {{ sections: object, checkout?: string }[]} cases
 */
async function measure(cases) {
  const running = [];
  for (const one of cases) running.push(await startCase(one));
  const lag = Math.floor(lidar.packetsPerScan / cases.length);
  const start = performance.now();
  for (let packet = 0; packet < PACKETS + lidar.packetsPerScan; packet++) {
    // A timer would send packets in pairs, which costs the service less than a lidar does.
    Atomics.wait(SLEEPER, 0, 0, start + (1000 * packet) / lidar.rate - performance.now());
    for (const [place, { send }] of running.entries()) await send(packet - place * lag);
    await nextTurn();
  }
  return Promise.all(running.map(({ finish }) => finish()));
}

/** @type {{ name: string, sections: object, checkout?: string, rounds: number[][] }[]} */
const cases = [
  { name: 'grid off', sections: { occupancy: { enabled: false } }, rounds: [] },
  { name: 'grid on', sections: {}, rounds: [] },
];
if (flags.beside)
  cases.push({
    name: flags.beside,
    sections: {},
    checkout: resolve(process.env.INIT_CWD ?? '.', flags.beside),
    rounds: [],
  });
for (let round = 0; round < Number(flags.rounds); round++)
  for (const [place, figures] of (await measure(cases)).entries()) cases[place].rounds.push(figures);

const rows = cases.map(({ name, rounds }) => {
  const [all, eventLoop, latency] = [0, 1, 2].map((column) =>
    median(rounds.map((figures) => figures[column])),
  );
  return [name, ...[all, all - eventLoop, eventLoop, latency].map((milliseconds) => milliseconds.toFixed(2))];
});
console.log(
  table([
    ['ms a scan', 'process', "engines' and other threads", 'event loop', 'last packet to pose'],
    ...rows,
  ]),
);

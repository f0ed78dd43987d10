// What viewers add to the time from a scan's last packet to its odometry message. docs/performance.md has the method.
import { fork } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { WebSocket } from 'ws';
import { median, quantile } from '../dist/core/statistics.js';
import { Drive } from '../dist/tools/sim/drive.js';
import { SimulatedLidar } from '../dist/tools/sim/lidar.js';
import { ouster } from '../dist/tools/sim/ouster.js';
import { startService } from './service.mjs';

const { values } = parseArgs({ options: { rounds: { type: 'string', default: '6' } } });
/** The viewers are on and off by turns. A block's first scans are not counted, nor is a round's first block. */
const BLOCKS = 9;
const SCANS_PER_BLOCK = 12;
const SETTLING_SCANS = 2;
const MOUNT = /** @type {import('../dist/core/pose.js').Mount} */ ([1.2, 0, 1.9, 0, 0, 0]);

// An Ouster's scan ends with its own last packet, and a Velodyne's only with the next scan's first.
const make = ouster(128, undefined, 1024);
const lidar = new SimulatedLidar(new Drive(), make, MOUNT);
const scans = Array.from({ length: BLOCKS * SCANS_PER_BLOCK }, (_, turn) => lidar.emit(turn));

const SENSORS = { roof: { type: 'ouster', bind: '127.0.0.1', port: 0, metadata: 'roof.json', mount: MOUNT } };

/** @type {Record<'alone' | 'watched', number[]>} */
const milliseconds = { alone: [], watched: [] };
let cloudsEach = 0;
let watchedScans = 0;

/** @type {(round: number, folder: string) => Promise<void>} */
async function playRound(round, folder) {
  const { url, port, stop } = await startService(folder, SENSORS, { 'roof.json': make.metadata });
  const viewers = fork(new URL('./viewer-clients.mjs', import.meta.url), [url]);
  const udp = createSocket('udp4');
  const stream = new WebSocket(`${url.replace('http', 'ws')}/v1/stream`);
  try {
    await Promise.all([once(viewers, 'message'), once(stream, 'open')]);
    /** @type {{ since: number, into: number[] } | undefined} */
    let pending;
    stream.on('message', () => {
      pending?.into.push(performance.now() - pending.since);
      pending = undefined;
    });
    const start = performance.now();
    for (const [scan, packets] of scans.entries()) {
      const block = Math.floor(scan / SCANS_PER_BLOCK);
      const isWatched = (block + round) % 2 === 1;
      if (scan % SCANS_PER_BLOCK === 0) viewers.send(isWatched);
      let sentAt = 0;
      for (const { time, bytes } of packets) {
        const wait = start + 1000 * time - performance.now();
        if (wait > 0) await sleep(wait);
        sentAt = performance.now();
        await new Promise((resolve) => udp.send(bytes, port, '127.0.0.1', resolve));
      }
      const isCounted = block > 0 && scan % SCANS_PER_BLOCK >= SETTLING_SCANS;
      pending = { since: sentAt, into: isCounted ? milliseconds[isWatched ? 'watched' : 'alone'] : [] };
      watchedScans += Number(isWatched);
    }
    await sleep(100);
    viewers.send('count');
    const [count] = await once(viewers, 'message');
    cloudsEach += count;
  } finally {
    for (const close of [() => udp.close(), () => stream.terminate(), () => viewers.kill(), stop]) close();
  }
}

const folder = mkdtempSync(join(tmpdir(), 'groundspeed-bench-'));
try {
  for (let round = 0; round < Number(values.rounds); round++) await playRound(round, folder);
} finally {
  rmSync(folder, { recursive: true });
}
console.log(
  `A simulated 128 x 1024 Ouster at 10 Hz. Each viewer got ${cloudsEach} clouds in ${watchedScans} scans.`,
);
for (const [name, measure] of Object.entries({
  median,
  '95th percentile': (/** @type {number[]} */ all) => quantile(all, 0.95),
})) {
  const [alone, watched] = [milliseconds.alone, milliseconds.watched].map(measure);
  const added = (100 * (watched / alone - 1)).toFixed(1);
  console.log(
    `${name}: ${alone.toFixed(2)} ms alone, ${watched.toFixed(2)} ms with two viewers, ${added}% more.`,
  );
}

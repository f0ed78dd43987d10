// Clouds of 2 MB in and out over DDS, beside a peer that stalls and one that dies. docs/performance.md has the method.
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { WebSocket } from 'ws';
import { median, quantile } from '../dist/core/statistics.js';
import { writeKittiScan } from '../dist/io/cloud/kitti.js';
import { cloudOfScan, headerAt, Peer } from './dds-peer.mjs';
import { startService } from './service.mjs';
import { loadScans } from './workloads.mjs';

const DOMAIN = 87;
const CLOUD = 'sensor_msgs/PointCloud2';
const { values, positionals } = parseArgs({
  options: { seconds: { type: 'string', default: '300' } },
  allowPositionals: true,
});
const count = 10 * Number(values.seconds);
const forth = (await loadScans(positionals[0])).map(writeKittiScan);
const scans = [...forth, ...forth.slice(1, -1).reverse()];

const folder = mkdtempSync(join(tmpdir(), 'groundspeed-ros-'));
const [driver, viewer, planner, stalled, dead] = Array.from({ length: 5 }, () => new Peer(DOMAIN));
process.on('exit', () => {
  for (const { child } of [driver, viewer, planner, stalled, dead]) child.kill('SIGKILL');
  rmSync(folder, { recursive: true, force: true });
});
const service = await startService(
  folder,
  { roof: { type: 'ros', topic: '/cloud' } },
  {},
  { ros: { enabled: true, domainId: DOMAIN } },
);

/** @type {Record<string, number[]>} */
const { byDds, byWebSocket, megabytes } = { byDds: [], byWebSocket: [], megabytes: [] };
let cloudsBack = 0;
const lidar = driver.publish('/cloud', CLOUD);
const socket = new WebSocket(`${service.url.replace('http', 'ws')}/v1/stream?topics=odometry`);
socket.on('message', (text) => String(text).includes('"stale"') || byWebSocket.push(performance.now()));
await Promise.all([
  once(socket, 'open'),
  lidar.matched,
  planner.subscribe('/odom', 'nav_msgs/Odometry', {}, () => byDds.push(performance.now())),
  viewer.subscribe('/roof/points', CLOUD, {}, () => cloudsBack++),
  ...[stalled, dead].map((peer) => peer.subscribe('/roof/points', CLOUD, {}, () => {})),
]);
await sleep(1000);

const start = Date.now();
for (let i = 0; i < count; i++) {
  if (i === Math.floor(count / 3)) stalled.child.kill('SIGSTOP');
  if (i === Math.floor(count / 2)) dead.child.kill('SIGKILL');
  lidar.send(cloudOfScan(headerAt(start / 1000 + i / 10, 'laser'), scans[i % scans.length]));
  await sleep(start + 100 * (i + 1) - Date.now());
  megabytes.push(
    Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${service.pid}/status`, 'utf8'))?.[1]) / 1024,
  );
}
await sleep(500);

const lags = byDds.map((time, i) => time - byWebSocket[i]);
const fifths = [0, 1, 2, 3, 4].map((fifth) =>
  median(megabytes.slice((fifth * count) / 5, ((fifth + 1) * count) / 5)),
);
console.log(
  `${count} clouds of ${(scans[0].length / 1e6).toFixed(1)} MB sent. ${byDds.length} poses and ${cloudsBack} clouds came back.`,
);
console.log(
  `/odom after the WebSocket's odometry: ${median(lags).toFixed(2)} ms at the median, ${quantile(lags, 0.99).toFixed(2)} ms at the 99th percentile.`,
);
console.log(`Resident memory in each fifth of the run: ${fifths.map(Math.round).join(', ')} MB.`);
await service.stop();
process.exit(
  byDds.length === count && cloudsBack === count && median(lags) < 2 && fifths[4] < 1.05 * fifths[1] ? 0 : 1,
);

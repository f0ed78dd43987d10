// The service under a vehicle's whole load, on loopback. docs/performance.md has the method.
import { fork } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { WebSocket } from 'ws';
import { table } from '../dist/cli/table.js';
import { median, quantile } from '../dist/core/statistics.js';
import { openPty } from '../dist/tools/sim/ti-emulator.js';
import { startService } from './service.mjs';
import { lidarSource, RADAR_CFG, radarSource } from './soak-sensors.mjs';

const { values: flags } = parseArgs({
  options: {
    seconds: { type: 'string', default: '1200' },
    mode: { type: 'string', default: '2048x10' },
    // Each scan then waits for the result of the one before, and neither time nor memory's course is judged.
    untimed: { type: 'boolean', default: false },
  },
});
const seconds = Number(flags.seconds);
if (
  !(Number.isInteger(seconds) && seconds >= 2 && seconds <= 86_400) ||
  !['2048x10', '1024x20'].includes(flags.mode)
)
  throw new Error(
    `expected 2 to 86400 whole --seconds and a --mode of 2048x10 or 1024x20, got ${flags.seconds} and ${flags.mode}`,
  );

const MAX_MEGABYTES = 250;
const MAX_GROWTH = 1.05;
/** @type {Record<string, import('./soak-sensors.mjs').Mount>} */
const MOUNTS = {
  roof: [1.2, 0, 1.9, 0, 0, 0],
  front: [3.6, 0.5, 0.6, 0, 0, 0.3],
  rear: [-0.8, 0, 0.6, 0, 0, Math.PI],
};

const folder = mkdtempSync(join(tmpdir(), 'groundspeed-soak-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const lidar = lidarSource(flags.mode, MOUNTS.roof, seconds);
const radars = await Promise.all(
  ['front', 'rear'].map(async (id) => ({
    id,
    ...radarSource(MOUNTS[id], seconds),
    ...(await openPty(join(folder, id))),
  })),
);
const service = await startService(
  folder,
  {
    roof: { type: 'ouster', bind: '127.0.0.1', port: 0, metadata: 'roof.json', mount: MOUNTS.roof },
    ...Object.fromEntries(
      radars.map(({ id }) => [
        id,
        { type: 'ti-mmwave', dataPort: join(folder, id), cfg: 'radar.cfg', mount: MOUNTS[id] },
      ]),
    ),
  },
  { 'roof.json': lidar.metadata, 'radar.cfg': RADAR_CFG },
);
const clients = fork(new URL('./soak-clients.mjs', import.meta.url), [service.url]);
await once(clients, 'message');
/** @type {() => Promise<import('../dist/service/http/schemas.js').SensorsReply['sensors']>} */
const sensors = async () => JSON.parse(await (await fetch(`${service.url}/v1/sensors`)).text()).sensors;
/** @type {(name: string) => number} */
const megabytesOf = (name) =>
  Number(new RegExp(`${name}:\\s*(\\d+)`).exec(readFileSync(`/proc/${service.pid}/status`, 'utf8'))?.[1]) *
  1.024e-3;

// The 50th subscriber. It came last, so it is also told last.
/** @type {Record<'lastPacketAt' | 'latency' | 'engine' | 'megabytes', number[]>} */
const seen = { lastPacketAt: [], latency: [], engine: [], megabytes: [] };
const engineMs = new Map();
let validScans = 0;
const probe = new WebSocket(
  `${service.url.replace('http', 'ws')}/v1/stream?topics=odometry/roof,ground,obstacles`,
);
probe.on('message', (data) => {
  const arrival = performance.now();
  const { topic, time, computeMs, valid, status } = JSON.parse(String(data));
  if (status === 'stale') return;
  engineMs.set(time, [...(engineMs.get(time) ?? []), computeMs]);
  if (engineMs.get(time).length === 3)
    seen.engine.push(engineMs.get(time).reduce((/** @type {number} */ a, /** @type {number} */ b) => a + b));
  if (topic !== 'odometry/roof') return;
  // By its time, since a scan that was dropped has no message.
  firstTime ??= time;
  seen.latency.push(
    arrival - (flags.untimed ? 0 : seen.lastPacketAt[Math.round((time - firstTime) * scansPerSecond)]),
  );
  validScans += Number(valid);
});
/** @type {number} */
let firstTime;
const scansPerSecond = lidar.rate / lidar.packetsPerScan;
await once(probe, 'open');

const udp = createSocket('udp4');
await once(udp.connect(service.port, '127.0.0.1') ?? udp, 'connect');
// For the serial ports to be opened.
await sleep(1000);
const packetBytes = lidar.bytesOf(0).length;
/** @type {Record<string, number>} */
const sent = { roof: 0, front: 0, rear: 0 };
/** @type {(until: number) => void} all that is due by that second of the drive */
function sendUpTo(until) {
  for (const { id, rate, bytesOf, socat } of radars)
    while (sent[id] + 1 <= until * rate) socat.stdin.write(bytesOf(sent[id]++));
  while (sent.roof + 1 <= until * lidar.rate) {
    const bytes = lidar.bytesOf(sent.roof++);
    if (sent.roof % lidar.packetsPerScan === 0) seen.lastPacketAt.push(performance.now());
    udp.send(bytes);
  }
}

/** @type {() => Promise<boolean>} */
const isEngineIdle = async () =>
  (await (await fetch(`${service.url}/metrics`)).text()).includes('engine_busy_seconds{sensor="roof"} 0\n');
let scansDone = 0;

/** @type {() => Promise<void>} until the service has read all that was sent, and has the lidar's results out */
async function catchUp() {
  for (const deadline = performance.now() + 30_000; performance.now() < deadline; await sleep(1)) {
    const [roof, ...others] = await sensors();
    const isRead =
      roof.bytes >= (sent.roof - (roof.kernelDrops ?? 0)) * packetBytes &&
      others.every(({ id, frames }) => frames >= sent[id] - 1);
    if (isRead && (roof.frames === scansDone || (await isEngineIdle()))) {
      scansDone = roof.frames;
      return;
    }
  }
  throw new Error(`expected the service to catch up, got ${JSON.stringify(await sensors())}`);
}

/** @type {() => number} for which a hypervisor kept the cores from this computer, summed over them */
const stolenSeconds = () => Number(readFileSync('/proc/stat', 'utf8').split(/\s+/)[8]) / 100;

const start = performance.now();
const stolenAtStart = stolenSeconds();
for (let driven = 0, isAsking = false; driven < seconds; ) {
  // A few packets at a time fit the smallest receive buffer.
  driven = Math.min(flags.untimed ? driven + 1 / 256 : (performance.now() - start) / 1000, seconds);
  sendUpTo(driven);
  if (!isAsking && driven > 1) isAsking = clients.send('ask');
  if (driven > seen.megabytes.length) seen.megabytes.push(megabytesOf('VmRSS'));
  await (flags.untimed ? catchUp() : sleep(1));
}
/** @type {Record<string, number>} */
const frames = { ...sent, roof: sent.roof / lidar.packetsPerScan };
if (flags.untimed) await catchUp();
await sleep(500);

clients.send('count');
const [load] = await once(clients, 'message');
const reports = await sensors();
const peak = megabytesOf('VmHWM');
const stopAt = performance.now();
const code = await service.stop();
const stopMs = performance.now() - stopAt;
for (const close of [
  () => clients.disconnect(),
  () => udp.close(),
  ...radars.map(
    ({ socat }) =>
      () =>
        socat.kill(),
  ),
])
  close();

const rows = reports.map(({ id, frames: got, lostPackets, kernelDrops = 0, droppedFrames }) => [
  id,
  frames[id],
  got,
  lostPackets,
  kernelDrops,
  droppedFrames,
]);
const quarters = [0, 1, 2, 3].map((i) =>
  median(seen.megabytes.slice(Math.floor((i * seconds) / 4), Math.ceil(((i + 1) * seconds) / 4))),
);
/** @type {(values: number[]) => string[]} */
const spread = (values) => [0.5, 0.99, 1].map((share) => quantile(values, share).toFixed(1));
const ratio = quantile(seen.latency, 0.99) / quantile(seen.engine, 0.99);
console.log(
  `${seconds} s of a simulated 128 x ${flags.mode} Ouster at ${lidar.rate} packets/s, and two radars at 30 Hz.\n`,
);
const stolenShare = (stolenSeconds() - stolenAtStart) / cpus().length / ((performance.now() - start) / 1000);
console.log(
  `The receive buffer had ${(reports[0].receiveBufferBytes ?? 0) / 2 ** 20} MB. A hypervisor took ${(100 * stolenShare).toFixed(1)}% of the cores' time.\n`,
);
console.log(
  table([['Sensor', 'Frames sent', 'Decoded', 'Lost packets', 'Kernel drops', 'Dropped frames'], ...rows]),
);
console.log(
  `\n50 subscribers got ${load.messages} messages, and ${load.requests} requests were answered. ${validScans} scans had valid odometry.`,
);
console.log(
  `Memory: ${quarters.map(Math.round).join(', ')} MB by quarters, and ${Math.round(peak)} MB at the peak. SIGTERM took ${Math.round(stopMs)} ms.\n`,
);
if (!flags.untimed)
  console.log(
    `${table([
      ['ms', 'Median', 'p99', 'Most'],
      ['Last packet to odometry message', ...spread(seen.latency)],
      ["The engine's own time", ...spread(seen.engine)],
    ])}\n`,
  );

// A lidar that is made to wait has its open scan ended, which gives one frame more.
const checks = {
  'no packet or frame is lost': rows.every(
    ([, given, got, ...losses]) =>
      (flags.untimed ? got >= given : got === given) && losses.every((count) => count === 0),
  ),
  'every client is served':
    load.requests > 0 && load.failedRequests + load.silentSubscribers + load.closedSubscribers === 0,
  [`memory stays under ${MAX_MEGABYTES} MB`]: peak < MAX_MEGABYTES,
  'SIGTERM ends it with 0': code === 0,
  ...(!flags.untimed && {
    'the odometry follows the drive': validScans > 0.8 * frames.roof,
    'memory is flat: the last quarter within 5% of the second': quarters[3] < MAX_GROWTH * quarters[1],
    [`the p99 of the latency is under twice the engine's: ${ratio.toFixed(2)}x`]: ratio < 2,
    'SIGTERM takes under 2 s': stopMs < 2000,
  }),
};
for (const [name, holds] of Object.entries(checks)) console.log(`${holds ? 'ok    ' : 'FAILED'} ${name}`);
process.exitCode = Object.values(checks).every(Boolean) ? 0 : 1;

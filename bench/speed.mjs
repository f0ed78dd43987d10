// Times each stage beside the baselines, in turn and on one thread. docs/performance.md has the method.
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { table } from '../dist/cli/table.js';
import { median, quantile } from '../dist/core/statistics.js';
import { buildPclBaselines, timePcl, timePeer } from './baselines.mjs';
import { timeDecoding } from './decoding.mjs';
import { densify, loadRadarFrames, loadScans, saveScans, timeStages } from './workloads.mjs';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '5' },
    'no-pcl': { type: 'boolean', default: false },
    'decoding-only': { type: 'boolean', default: false },
    'ouster-peer': { type: 'string' },
    'ground-peer': { type: 'string', multiple: true, default: [] },
    'odometry-peer': { type: 'string', multiple: true, default: [] },
    'obstacles-peer': { type: 'string', multiple: true, default: [] },
  },
});
/** @type {(path: string) => string} npm runs scripts from the project's root, not from where it was called */
const fromCaller = (path) => resolve(process.env.INIT_CWD ?? '.', path);
/** @type {(peer: string) => string} marked, since a program may be called like one of the stages */
const nameOf = (peer) => `peer ${basename(peer)}`;
const data = process.env.GROUNDSPEED_DATA;
const input = positionals[0] ?? (data ? join(data, 'kitti-odometry-04') : undefined);
const groundPeers = values['ground-peer'].map(fromCaller);
const odometryPeers = values['odometry-peer'].map(fromCaller);
const obstaclesPeers = values['obstacles-peer'].map(fromCaller);

console.log(`${cpus()[0].model}, one thread, ${values.rounds} rounds.\n`);
const ousterPeer = values['ouster-peer'] && fromCaller(values['ouster-peer']);
console.log(table(timeDecoding(data, Number(values.rounds), ousterPeer)));
if (values['decoding-only']) process.exit();

const WHOLE = 'all four lidar stages';
const TENFOLD = 'the same, with ten times the points';
/** @type {(stages: Record<string, number>) => number} */
const total = ({ ground, odometry, obstacles, tracks }) => ground + odometry + obstacles + tracks;

/** @type {Map<string, number[]>} */
const times = new Map();
/** @type {(name: string, milliseconds: (number | undefined)[]) => void} */
const note = (name, milliseconds) =>
  void times.set(name, [...(times.get(name) ?? []), ...milliseconds.map(Number)]);

const scans = await loadScans(input && fromCaller(input));
const denseScans = scans.slice(0, 8).map((scan) => densify(scan, 10));
const radarFrames = await loadRadarFrames();
const pclBuilds = values['no-pcl'] ? [] : buildPclBaselines();
const folder = mkdtempSync(join(tmpdir(), 'groundspeed-bench-'));
try {
  const paths = saveScans(scans, folder);
  for (let round = 0; round < Number(values.rounds); round++) {
    const stageTimes = await timeStages('lidar', scans);
    for (const stage of ['ground', 'odometry', 'obstacles', 'tracks', 'occupancy'])
      note(
        stage,
        stageTimes.map((ms) => ms[stage]),
      );
    note(WHOLE, stageTimes.map(total));
    for (const peer of [...groundPeers, ...odometryPeers, ...obstaclesPeers])
      note(nameOf(peer), timePeer(peer, folder));
    for (const { name, program } of pclBuilds) {
      const pcl = timePcl(program, paths);
      note(
        `${name}: RANSAC plane`,
        pcl.map(([, plane]) => plane),
      );
      note(
        `${name}: voxels, plane, clusters`,
        pcl.map(([voxels, plane, clusters]) => voxels + plane + clusters),
      );
      note(
        `${name}: voxels, clusters`,
        pcl.map(([voxels, , clusters]) => voxels + clusters),
      );
    }
    note(TENFOLD, (await timeStages('lidar', denseScans)).map(total));
    note(
      'Doppler odometry',
      (await timeStages('radar', radarFrames)).map(({ odometry }) => odometry),
    );
  }
} finally {
  rmSync(folder, { recursive: true });
}

/** @type {(stage: string, baseline?: string) => string[]} */
function row(stage, baseline = '') {
  const [ours, theirs] = [stage, baseline].map((name) => times.get(name) ?? []);
  const figures = [stage, median(ours).toPrecision(3), quantile(ours, 0.99).toPrecision(3)];
  if (theirs.length === 0) return figures;
  return [
    ...figures,
    baseline,
    median(theirs).toPrecision(3),
    `${(median(theirs) / median(ours)).toFixed(1)}x`,
  ];
}

/** @type {(stage: string, work: string) => string[][]} */
const baselinesOf = (stage, work) =>
  pclBuilds.length > 0 ? pclBuilds.map(({ name }) => row(stage, `${name}: ${work}`)) : [row(stage)];

const CHAIN = 'the fastest peer of each stage';
const chain = [groundPeers, odometryPeers, obstaclesPeers]
  .map((peers) => Math.min(...peers.map((peer) => median(times.get(nameOf(peer)) ?? []))))
  .reduce((sum, milliseconds) => sum + milliseconds);
note(CHAIN, [chain]);

const [scanPoints, radarPoints] = [scans, radarFrames].map((frames) =>
  median(frames.map(({ count }) => count)),
);
console.log(
  `\nLidar: ${scans.length} scans of ${scanPoints} points, ${input ?? 'simulated'}. Radar: simulated frames of ${radarPoints} points.\n`,
);
const rows = [
  ['stage', 'median ms', 'p99 ms', 'baseline', 'median ms', 'ratio'],
  ...baselinesOf('ground', 'RANSAC plane'),
  ...groundPeers.map((peer) => row('ground', nameOf(peer))),
  ...baselinesOf('odometry', 'voxels, plane, clusters'),
  ...odometryPeers.map((peer) => row('odometry', nameOf(peer))),
  ...(obstaclesPeers.length > 0
    ? obstaclesPeers.map((peer) => row('obstacles', nameOf(peer)))
    : [row('obstacles')]),
  row('tracks'),
  row('occupancy', 'ground'),
  ...baselinesOf(WHOLE, 'voxels, clusters'),
  ...(Number.isFinite(chain) ? [row(WHOLE, CHAIN)] : []),
  row(WHOLE, TENFOLD),
  row('Doppler odometry'),
];
console.log(table(rows));
if (pclBuilds.length === 0 && !values['no-pcl'])
  console.log('\nPCL is not installed, so its times are missing. To add them: apt-get install libpcl-dev');

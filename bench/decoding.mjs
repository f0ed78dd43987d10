// Times the lidar decoders beside their peers, on the same packets in memory.
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { median } from '../dist/core/statistics.js';
import { Warnings } from '../dist/core/warnings.js';
import { datagramsOf } from '../dist/io/pcap/capture-survey.js';
import { makeOf } from '../dist/sensors/makes.js';
import { Drive } from '../dist/tools/sim/drive.js';
import { SimulatedLidar } from '../dist/tools/sim/lidar.js';
import { ouster } from '../dist/tools/sim/ouster.js';
import { velodyne } from '../dist/tools/sim/velodyne.js';
import { foxgloveDecoder, timePeer } from './baselines.mjs';

/** @typedef {Parameters<typeof foxgloveDecoder>[0]} FoxgloveModel */
/**
 * @typedef {object} Workload one turn
 * @property {string} name
 * @property {Uint8Array[]} packets
 * @property {string} [metadata] an Ouster's
 * @property {FoxgloveModel} [foxgloveModel] a Velodyne's
 */

/** Short turns at each, because the speed of a shared machine changes from second to second. */
const TURNS_PER_ROUND = 6;
const REPEATS = 10;
const LEAST_LIDAR_BYTES = 1000;
/** @type {[model: string, foxgloveModel: FoxgloveModel, capture: string, packetsPerTurn: number][]} */
const VELODYNES = [
  ['VLP-16', 'VLP16', 'vlp16-moving-gps', 75],
  ['VLP-32C', 'VLP32C', 'vlp32c-fov180', 75],
  ['HDL-32E', 'HDL32E', 'hdl32e-2011', 200],
  ['VLS-128', 'VLS128', 'vls128', 603],
];
const OUSTERS = [
  'os2-128-single-fw2.3',
  'os0-128-lowrate-fw2.3',
  'os0-32-dual-fw2.2',
  'os1-32-legacy-fw2.1',
  'os0-128-crc-fw3.2',
];

/** @type {(make: import('../dist/tools/sim/lidar.js').LidarMake) => Uint8Array[]} */
const simulated = (make) =>
  new SimulatedLidar(new Drive(), make, [1.2, 0, 1.9, 0, 0, 0]).emit(0).map(({ bytes }) => bytes);
/** @type {(path: string) => Uint8Array[]} */
const captured = (path) =>
  Array.from(datagramsOf(path), ({ payload }) => Buffer.from(payload)).filter(
    ({ length }) => length > LEAST_LIDAR_BYTES,
  );

/**
 * @param {string | undefined} data the folder of recordings
 * @returns {Workload[]}
 */
function loadWorkloads(data) {
  const hasData = data !== undefined && existsSync(join(data, 'ouster'));
  const velodynes = VELODYNES.map(([model, foxgloveModel, capture, count]) => ({
    name: hasData ? capture : `simulated ${model}`,
    packets: hasData
      ? captured(join(data, 'velodyne', `${capture}.pcap`)).slice(0, count)
      : simulated(velodyne(model)),
    foxgloveModel,
  }));
  const ousters = !hasData
    ? []
    : OUSTERS.map((name) => ({
        name,
        packets: captured(join(data, 'ouster', `${name}.pcap`)).slice(
          0,
          name.includes('crc') ? 32 : undefined,
        ),
        metadata: readFileSync(join(data, 'ouster', `${name}.json`), 'utf8'),
      }));
  const heaviest = ouster(128, undefined, 1024, { hasCrc: true });
  return [
    ...velodynes,
    ...ousters,
    { name: 'simulated OS-1-128, single, CRC', packets: simulated(heaviest), metadata: heaviest.metadata },
  ];
}

/** @type {(work: () => void) => number[]} */
const repeatedly = (work) =>
  Array.from({ length: REPEATS }, () => {
    const start = performance.now();
    work();
    return performance.now() - start;
  });

/**
 * @param {Workload} workload
 * @returns {{ decode: () => void, points: number }}
 */
function ourDecoder({ packets, metadata }) {
  let points = 0;
  /** @type {import('../dist/sensors/decoder.js').DecoderSink} */
  const sink = {
    warnings: new Warnings(console.error),
    onFrame: (frame) => {
      points += frame.count;
      frame.release();
    },
  };
  const make = makeOf({ type: metadata ? 'ouster' : 'velodyne' });
  const { decoder } = make.makeDecoder({}, { description: metadata, sink });
  if (!decoder) throw new Error('expected a decoder for the workload, got none');
  const decode = () => {
    for (const packet of packets) decoder.push(packet);
    decoder.flush();
  };
  decode();
  return { decode, points };
}

/**
 * @param {Workload} workload
 * @param {string | undefined} ousterPeer it takes the metadata, and a file of one turn's packets end to end
 * @param {string} folder
 * @returns {{ name: string, time: () => number[] } | undefined}
 */
function peerOf({ name, packets, metadata = '', foxgloveModel }, ousterPeer, folder) {
  if (foxgloveModel) {
    const decode = foxgloveDecoder(foxgloveModel, packets);
    return { name: '@foxglove/velodyne-cloud', time: () => repeatedly(decode) };
  }
  const paths = ['json', 'bin'].map((ending) => join(folder, `${name}.${ending}`));
  writeFileSync(paths[0], metadata);
  writeFileSync(paths[1], Buffer.concat(packets));
  return ousterPeer ? { name: basename(ousterPeer), time: () => timePeer(ousterPeer, ...paths) } : undefined;
}

/**
 * @param {string | undefined} data
 * @param {number} rounds
 * @param {string | undefined} ousterPeer
 * @returns {string[][]} a table
 */
export function timeDecoding(data, rounds, ousterPeer) {
  const folder = mkdtempSync(join(tmpdir(), 'groundspeed-bench-'));
  try {
    const rows = loadWorkloads(data).map((workload) => {
      const { decode, points } = ourDecoder(workload);
      const peer = peerOf(workload, ousterPeer, folder);
      for (let warmUp = 0; warmUp < 3; warmUp++) repeatedly(decode);
      const times = Array.from({ length: TURNS_PER_ROUND * rounds }, () => [
        median(repeatedly(decode)),
        median(peer?.time() ?? []),
      ]);
      const [ours, theirs] = [0, 1].map((side) => median(times.map((pair) => pair[side])));
      const ratio = median(times.map(([one, other]) => other / one));
      const figures = [workload.name, ours.toPrecision(3), (points / ours / 1000).toFixed(0)];
      return peer ? [...figures, peer.name, theirs.toPrecision(3), `${ratio.toFixed(2)}x`] : figures;
    });
    return [['decode a turn of', 'median ms', 'M points/s', 'baseline', 'median ms', 'ratio'], ...rows];
  } finally {
    rmSync(folder, { recursive: true });
  }
}

// One lap of a simulated street, worked out beforehand and then played for as many laps as it takes.
import { parseOusterMetadata } from '../dist/sensors/ouster/metadata.js';
import { Drive } from '../dist/tools/sim/drive.js';
import { SimulatedLidar } from '../dist/tools/sim/lidar.js';
import { ouster } from '../dist/tools/sim/ouster.js';
import { radarCfgFor, SimulatedRadar, WIDE_RADAR } from '../dist/tools/sim/radar.js';
import { encodeTiFrame } from '../dist/tools/sim/ti-frame.js';

/** @typedef {import('../dist/core/pose.js').Mount} Mount */
/** @typedef {{ rate: number, bytesOf: (index: number) => Buffer }} Source its `index`th packet is due at (index + 1) / rate */

const ROAD = 480;
const SPEED = 20;
const LAP_SECONDS = 24;
const RADAR_HZ = 30;
export const RADAR_CFG = radarCfgFor(60, 2 * SPEED).replace(
  '255 0 50',
  `255 0 ${(1000 / RADAR_HZ).toFixed(3)}`,
);

// Every car is back in its place after a lap.
const movers = [30, 150, 270, 400].flatMap((start) => [
  { start: start - 18, left: 3, speed: SPEED },
  { start, left: 5.8, speed: -SPEED },
]);
const drive = new Drive({ roadLength: ROAD, speed: SPEED, speedSwing: 0, carsPerKilometre: 0, movers });

/** @type {(mode: string, mount: Mount, seconds: number, rows?: number) => Source & { metadata: string, packetsPerScan: number }} */
export function lidarSource(mode, mount, seconds, rows = 128) {
  const [columns, turnsPerSecond] = mode.split('x').map(Number);
  const make = ouster(rows, undefined, columns, { turnsPerSecond });
  const { layout, columnBytes, columnsPerPacket } = parseOusterMetadata(make.metadata);
  const lidar = new SimulatedLidar(drive, make, mount);
  const packetsPerScan = columns / columnsPerPacket;
  const turns = Math.min(seconds, LAP_SECONDS) * turnsPerSecond;
  const lap = Array.from({ length: turns }, (_, turn) => lidar.emit(turn)).flat();
  /** @type {Source['bytesOf']} */
  const bytesOf = (index) => {
    const { bytes } = lap[index % lap.length];
    bytes.writeUInt16LE(Math.floor(index / packetsPerScan) % 65_536, layout.frameIdAt);
    for (let column = 0; column < columnsPerPacket; column++) {
      const nanoseconds = (1e9 * (index * columnsPerPacket + column)) / (columns * turnsPerSecond);
      bytes.writeBigUInt64LE(BigInt(Math.round(nanoseconds)), layout.headerBytes + column * columnBytes);
    }
    return bytes;
  };
  return { rate: packetsPerScan * turnsPerSecond, bytesOf, metadata: make.metadata, packetsPerScan };
}

/** @type {(mount: Mount, seconds: number) => Source} */
export function radarSource(mount, seconds) {
  const radar = new SimulatedRadar(drive, mount, { ...WIDE_RADAR, meanPoints: 100 }, RADAR_CFG);
  const length = Math.min(seconds, LAP_SECONDS) * RADAR_HZ;
  const lap = Array.from({ length }, (_, index) => radar.detect(index, (index + 1) / RADAR_HZ));
  return {
    rate: RADAR_HZ,
    bytesOf: (index) => encodeTiFrame(lap[index % length], index + 1, index / RADAR_HZ),
  };
}

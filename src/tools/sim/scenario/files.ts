import { Document, visit } from 'yaml';
import { type SentDatagram, writePcap } from '../../../io/pcap/pcap-writer.js';
import { CONFIG_VERSION, type SensorConfig } from '../../../pipeline/config/schema.js';
import { kindOf } from '../../../sensors/makes.js';
import { OUSTER_PORTS } from '../../../sensors/ouster/make.js';
import { VELODYNE_PORTS } from '../../../sensors/velodyne/make.js';
import type { Drive } from '../drive.js';
import type { Emission } from '../lidar.js';
import { DEFAULT_SECONDS, type ScenarioFile } from './schema.js';
import { type FrameSource, type SimulatedSensor, sensorsOf } from './sensors.js';
import { trueBoxes, truePoses, trueVelocities } from './truth.js';
import { driveOf } from './world.js';

export const CONFIG_NAME = 'config.yaml';
export const SCAN_NAME = /^\d{6,}\.pcd$/;

export interface SimulatedFiles {
  seconds: number;
  /** Lidars first, since `run` gives its results at the frames of its first input. */
  captures: { id: string; name: string }[];
  /** By file name. The pieces are made as they are asked for. */
  contents: Map<string, Iterable<string | Uint8Array>>;
}

const isLidar = ({ config }: SimulatedSensor): boolean => kindOf(config) === 'lidar';
const captureName = (sensor: SimulatedSensor): string =>
  sensor.writesScans ? sensor.id : `${sensor.id}.${isLidar(sensor) ? 'pcap' : 'bin'}`;
const descriptionName = (sensor: SimulatedSensor): string =>
  `${sensor.id}.${isLidar(sensor) ? 'json' : 'cfg'}`;

const frameCount = ({ period }: FrameSource, seconds: number): number =>
  Math.max(Math.round(seconds / period), 1);

function* emissionsOf(sensor: SimulatedSensor, drive: Drive, seconds: number): Generator<Emission> {
  const source = sensor.sourceOn(drive);
  for (let index = 0; index < frameCount(source, seconds); index++) yield* source.emit(index);
}

function addScanFolder(
  contents: SimulatedFiles['contents'],
  id: string,
  source: FrameSource,
  seconds: number,
): void {
  const indices = Array.from({ length: frameCount(source, seconds) }, (_, index) => index);
  function* scan(index: number): Generator<Uint8Array> {
    yield source.emit(index)[0].bytes;
  }
  contents.set(
    `${id}/times.txt`,
    indices.map((index) => `${(index * source.period).toFixed(6)}\n`),
  );
  for (const index of indices) contents.set(`${id}/${String(index).padStart(6, '0')}.pcd`, scan(index));
}

function* datagramsOf({ config }: SimulatedSensor, emissions: Iterable<Emission>): Generator<SentDatagram> {
  const port = config.type === 'ouster' ? OUSTER_PORTS.data : VELODYNE_PORTS.data;
  // A serial capture starts at 0, and so must all else. A pcap has no earlier time for the first half turn.
  for (const { time, bytes, isSide } of emissions)
    yield { time: Math.max(time, 0), port: isSide ? OUSTER_PORTS.imu : port, payload: bytes };
}

function* captureOf(sensor: SimulatedSensor, drive: Drive, seconds: number): Generator<Uint8Array> {
  const emissions = emissionsOf(sensor, drive, seconds);
  if (isLidar(sensor)) yield* writePcap(datagramsOf(sensor, emissions));
  else for (const { bytes } of emissions) yield bytes;
}

function configText(sensors: SimulatedSensor[]): string {
  const withFile = (sensor: SimulatedSensor): SensorConfig => {
    const { config } = sensor;
    if (config.type === 'velodyne') return config;
    return { ...config, [config.type === 'ouster' ? 'metadata' : 'cfg']: descriptionName(sensor) };
  };
  const document = new Document(
    { version: CONFIG_VERSION, sensors: Object.fromEntries(sensors.map((one) => [one.id, withFile(one)])) },
    { aliasDuplicateObjects: false },
  );
  visit(document, {
    Seq(_, mount) {
      mount.flow = true;
    },
  });
  return document.toString({ flowCollectionPadding: false });
}

/** All that `simulate` writes. */
export function filesOf(scenario: ScenarioFile): SimulatedFiles {
  const { seconds = DEFAULT_SECONDS } = scenario;
  const drive = driveOf(scenario);
  const sensors = sensorsOf(scenario).toSorted((a, b) => Number(isLidar(b)) - Number(isLidar(a)));
  const reach = Math.max(
    ...sensors.map(({ range, config: { mount = [] } }) => range + Math.hypot(...mount.slice(0, 3))),
  );
  const contents: SimulatedFiles['contents'] = new Map();
  contents
    .set(CONFIG_NAME, [configText(sensors)])
    .set('truth.tum', truePoses(drive, seconds))
    .set('truth-motion.csv', trueVelocities(drive, seconds))
    .set('truth-boxes.csv', trueBoxes(drive, seconds, reach));
  for (const sensor of sensors) {
    if (sensor.description) contents.set(descriptionName(sensor), [sensor.description]);
    if (sensor.writesScans) addScanFolder(contents, sensor.id, sensor.sourceOn(drive), seconds);
    else contents.set(captureName(sensor), captureOf(sensor, drive, seconds));
  }
  return {
    seconds,
    captures: sensors.map((sensor) => ({ id: sensor.id, name: captureName(sensor) })),
    contents,
  };
}

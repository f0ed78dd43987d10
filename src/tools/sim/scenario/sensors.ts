import { RADIANS_PER_DEGREE } from '../../../core/pose.js';
import type { SensorConfig } from '../../../pipeline/config/schema.js';
import type { Drive } from '../drive.js';
import { type Emission, type LidarMake, RANGE_NOISE, SimulatedLidar } from '../lidar.js';
import { ouster } from '../ouster.js';
import { RADAR_NOISE, type RadarMake, radarCfgFor, SimulatedRadar, WIDE_RADAR } from '../radar.js';
import { SolidStateLidar } from '../solid-state.js';
import { velodyne } from '../velodyne.js';
import type { World } from '../world.js';
import {
  DEFAULT_MODEL,
  type ScenarioFile,
  type ScenarioLidar,
  type ScenarioRadar,
  type ScenarioSolidState,
} from './schema.js';

/** Frame 0 is taken at the drive's time 0. For a lidar, that is the middle of its turn. */
export interface FrameSource {
  period: number;
  emit(index: number): Emission[];
}

export interface SimulatedSensor {
  id: string;
  /** The sensor's entry in the service's config, without files and UDP ports. */
  config: SensorConfig;
  /** The text of an Ouster's metadata or a radar's .cfg. */
  description?: string;
  range: number;
  /** It sends no packets. Each of its emissions is the file of a scan. */
  writesScans?: boolean;
  sourceOn(drive: Drive): FrameSource;
}

export const SIMULATED_PORT = 'simulator';

const OUSTER = { layers: 64, columns: 1024, columnsPerPacket: 16, profile: 'RNG15_RFL8_NIR8' };
const SOLID_STATE = { viewDeg: 70, points: 10_000, range: 100 };
const DEFAULT_RATE = 10;
const DEFAULT_MAX_DOPPLER = 22;
/** The minimum number of ray columns across a radar's view, however narrow it is. */
const MIN_RADAR_COLUMNS = 80;
/** Spaces the random seeds, so that the lidars' noise is independent. */
const SEED_STRIDE = 7919;

function lidarMakeOf(sensor: ScenarioLidar): LidarMake {
  const { rate = DEFAULT_RATE } = sensor;
  if (sensor.type === 'velodyne') return velodyne(sensor.model ?? DEFAULT_MODEL, { rpm: 60 * rate });
  const { layers = OUSTER.layers, angularStepDeg = 360 / OUSTER.columns, verticalViewDeg } = sensor;
  const columns = OUSTER.columnsPerPacket * Math.round(360 / angularStepDeg / OUSTER.columnsPerPacket);
  return ouster(layers, OUSTER.profile, columns, {
    viewDegrees: verticalViewDeg,
    hasImu: true,
    turnsPerSecond: rate,
  });
}

function lidarOf(id: string, sensor: ScenarioLidar, place: number): SimulatedSensor {
  const plain = lidarMakeOf(sensor);
  const { type, mount, noise, range = plain.pattern.range } = sensor;
  const make = { ...plain, noise, pattern: { ...plain.pattern, range } };
  const halfTurn = make.pattern.turnSeconds / 2;
  const sourceOn = (drive: Drive): FrameSource => {
    const earlier: World = {
      seed: drive.seed + SEED_STRIDE * place,
      poseAt: (time, at) => drive.poseAt(time - halfTurn, at),
      surfacesAt: (time, within) => drive.surfacesAt(time - halfTurn, within),
    };
    const lidar = new SimulatedLidar(earlier, make, mount);
    return {
      period: lidar.period,
      emit: (turn) => lidar.emit(turn).map((packet) => ({ ...packet, time: packet.time - halfTurn })),
    };
  };
  return { id, config: { type, mount }, description: make.metadata, range, sourceOn };
}

function solidStateOf(id: string, sensor: ScenarioSolidState): SimulatedSensor {
  const {
    mount,
    viewDeg,
    points,
    range,
    rate = DEFAULT_RATE,
    noise = RANGE_NOISE,
  } = { ...SOLID_STATE, ...sensor };
  const pattern = { view: viewDeg * RADIANS_PER_DEGREE, points, period: 1 / rate, range, noise };
  return {
    id,
    // For files, any make of lidar holds a mount.
    config: { type: 'velodyne', mount },
    range,
    writesScans: true,
    sourceOn: (drive) => new SolidStateLidar(drive, pattern, mount),
  };
}

function radarOf(id: string, sensor: ScenarioRadar): SimulatedSensor {
  const { type, mount, range = WIDE_RADAR.range, viewDeg = WIDE_RADAR.viewDegrees } = sensor;
  const make: RadarMake = {
    range,
    viewDegrees: viewDeg,
    raysPerDegree: Math.max(WIDE_RADAR.raysPerDegree, MIN_RADAR_COLUMNS / viewDeg),
    meanPoints: sensor.points ?? WIDE_RADAR.meanPoints,
    falseAlarms: sensor.falseAlarms ?? WIDE_RADAR.falseAlarms,
    noise: {
      range: sensor.noise ?? RADAR_NOISE.range,
      angleDegrees: sensor.angleNoiseDeg ?? RADAR_NOISE.angleDegrees,
      doppler: sensor.dopplerNoise ?? RADAR_NOISE.doppler,
    },
  };
  const cfg = radarCfgFor(range, sensor.maxDoppler ?? DEFAULT_MAX_DOPPLER);
  return {
    id,
    config: { type, dataPort: SIMULATED_PORT, mount },
    description: cfg,
    range,
    sourceOn: (drive) => new SimulatedRadar(drive, mount, make, cfg),
  };
}

export function sensorsOf({ sensors }: ScenarioFile): SimulatedSensor[] {
  return Object.entries(sensors).map(([id, sensor], place) => {
    if (sensor.type === 'ti-mmwave') return radarOf(id, sensor);
    return sensor.type === 'solid-state' ? solidStateOf(id, sensor) : lidarOf(id, sensor, place);
  });
}

// The service's latest values, as both REST and the stream give them.
import { quote } from '../core/errors.js';
import { obstaclesOf, tracksOf } from '../engine/tables.js';
import type { ElevationGrid, FrameResult } from '../engine/types.js';
import type { LiveSensor, ProcessedFrame } from '../pipeline/live-sensor.js';
import type { Service } from '../pipeline/service.js';
import { MAX_POSES, type Trajectory } from '../pipeline/trajectory.js';
import type { Truth } from '../pipeline/truth.js';
import { FRESH_SECONDS } from '../pipeline/vehicle-state.js';
import type { Playback } from '../playback/playback.js';
import { sensorProblems } from './health.js';
import { HttpError } from './http-error.js';
import type {
  GroundReply,
  ObstaclesReply,
  OdometryReply,
  SensorsReply,
  TracksReply,
  TrajectoryReply,
  TruthMessage,
} from './schemas.js';

export function stampOf({ clock }: Service | LiveSensor, time: number): { time: number; age: number } {
  return { time, age: Math.max(clock() - time, 0) };
}

export function lidarsOf(service: Service): LiveSensor[] {
  return [...service.sensors.values()].filter(({ kind }) => kind === 'lidar');
}

export function sensorNamed(service: Service, id: string): LiveSensor {
  const sensor = service.sensors.get(id);
  if (!sensor)
    throw new HttpError(
      404,
      `expected one of the sensors ${[...service.sensors.keys()].join(', ')}, got ${quote(id)}.`,
    );
  return sensor;
}

export function latestOf(sensor: LiveSensor): ProcessedFrame {
  if (sensor.latest) return sensor.latest;
  throw new HttpError(503, `${sensor.id} has no result yet: ${sensor.report().problem ?? 'try again.'}`);
}

function noResultYet(service: Service): HttpError {
  return new HttpError(503, `there is no result yet. ${sensorProblems(service).join(' ')}`);
}

function trajectoryOf(
  service: Service,
  source: string | undefined,
): [Trajectory, NonNullable<Trajectory['latest']>] {
  const isVehicle = source === undefined || source === 'vehicle';
  if (!isVehicle) latestOf(sensorNamed(service, source));
  const trajectory = isVehicle ? service.vehicleTrajectory : service.sensorTrajectories.get(source);
  if (!trajectory?.latest) throw noResultYet(service);
  return [trajectory, trajectory.latest];
}

export function odometryView(service: Service, source?: string): OdometryReply {
  const [{ frame, parentFrame }, motion] = trajectoryOf(service, source);
  const stamp = stampOf(service, motion.time);
  const staleness = stamp.age > FRESH_SECONDS ? { valid: false, status: 'stale' } : {};
  return { source: source ?? 'vehicle', frame, parentFrame, ...motion, ...stamp, ...staleness };
}

export function trajectoryView(
  service: Service,
  { source, since = 0, limit = MAX_POSES }: { source?: string; since?: number; limit?: number },
): TrajectoryReply {
  const [trajectory, { time }] = trajectoryOf(service, source);
  return {
    source: source ?? 'vehicle',
    ...stampOf(service, time),
    frame: trajectory.frame,
    parentFrame: trajectory.parentFrame,
    poses: trajectory.poses(since, limit),
  };
}

function truthOf({ truth }: Service): Truth {
  if (!truth)
    throw new HttpError(404, 'expected the simulator, or a recording with true poses, got neither.');
  return truth;
}

/** At the times of the vehicle's trajectory. */
export function trueTrajectoryView(service: Service): TrajectoryReply {
  const [truth, estimate] = [truthOf(service), trajectoryView(service, {})];
  return {
    ...estimate,
    source: 'truth',
    poses: estimate.poses.flatMap(({ time }) => truth.poseAt(time) ?? []),
  };
}

/** At the time of the vehicle's state. */
export function truthView(service: Service): TruthMessage {
  const [truth, [, { time }]] = [truthOf(service), trajectoryOf(service, undefined)];
  const pose = truth.poseAt(time);
  if (!pose) throw noResultYet(service);
  return { ...pose, velocity: truth.velocityAt(time) };
}

/** The first one, if none is named. */
export function lidarNamed(service: Service, source: string | undefined): LiveSensor {
  const sensor = source === undefined ? lidarsOf(service).at(0) : sensorNamed(service, source);
  if (sensor?.kind === 'lidar') return sensor;
  throw new HttpError(404, `expected a lidar, got ${sensor ? 'a radar' : 'none in the config'}.`);
}

function scanStamp(lidar: LiveSensor): { source: string; time: number; age: number; frame: string } {
  const { id, settings } = lidar;
  return { source: id, ...stampOf(lidar, latestOf(lidar).time), frame: settings.mount ? 'base_link' : id };
}

function stageOf<Stage extends 'ground' | 'obstacles'>(
  lidar: LiveSensor,
  stage: Stage,
): NonNullable<FrameResult[Stage]> {
  const result = latestOf(lidar).result[stage];
  if (!result) throw new HttpError(404, `expected ${lidar.id} to run the ${stage} stage, but it does not.`);
  return result;
}

export function gridOf(lidar: LiveSensor): ElevationGrid {
  return stageOf(lidar, 'ground').grid;
}

export function groundView(lidar: LiveSensor): GroundReply {
  const { grid: _, ...ground } = stageOf(lidar, 'ground');
  return { ...scanStamp(lidar), points: latestOf(lidar).frame.count, ...ground };
}

export function obstaclesView(lidar: LiveSensor): ObstaclesReply {
  const table = stageOf(lidar, 'obstacles');
  const ids = latestOf(lidar).tracks?.trackOfObstacle;
  const obstacles = obstaclesOf(table).map((obstacle, i) => ({ ...obstacle, trackId: ids?.[i] || null }));
  return { ...scanStamp(lidar), obstacles, computeMs: table.computeMs };
}

export function tracksView(service: Service): TracksReply {
  if (!service.tracks) throw noResultYet(service);
  const { table, time } = service.tracks;
  const { frame } = service.vehicleTrajectory;
  return { ...stampOf(service, time), frame, tracks: tracksOf(table), computeMs: table.computeMs };
}

export function playbackOf(playback: Playback | undefined): Playback {
  if (!playback)
    throw new HttpError(404, 'expected a recording opened by "groundspeed view", got live sensors.');
  return playback;
}

export function sensorsView(service: Service): SensorsReply {
  return { sensors: [...service.sensors.values()].map((sensor) => sensor.report()) };
}

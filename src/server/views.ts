// The service's latest values, as both REST and the stream give them.
import { now } from '../core/clock.js';
import { quote } from '../core/errors.js';
import type { LiveSensor, ProcessedFrame } from '../pipeline/live-sensor.js';
import type { Service } from '../pipeline/service.js';
import { MAX_POSES, type Track } from '../pipeline/track.js';
import { FRESH_SECONDS } from '../pipeline/vehicle-state.js';
import type { GroundReply, HealthReply, OdometryReply, SensorsReply, TrajectoryReply } from './schemas.js';

export class HttpError extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
  ) {
    super(message);
  }
}

export function stampOf(time: number): { time: number; age: number } {
  return { time, age: Math.max(now() - time, 0) };
}

export function lidarsOf(service: Service): LiveSensor[] {
  return [...service.sensors.values()].filter(({ decoder }) => decoder.kind === 'lidar');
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
  throw new HttpError(
    503,
    `${sensor.setup.id} has no result yet: ${sensor.report().problem ?? 'try again.'}`,
  );
}

function trackOf(service: Service, source: string | undefined): [Track, NonNullable<Track['latest']>] {
  const isVehicle = source === undefined || source === 'vehicle';
  if (!isVehicle) latestOf(sensorNamed(service, source));
  const track = isVehicle ? service.vehicleTrack : service.sensorTracks.get(source);
  if (!track?.latest)
    throw new HttpError(503, `there is no result yet. ${healthView(service).problems.join(' ')}`);
  return [track, track.latest];
}

export function odometryView(service: Service, source?: string): OdometryReply {
  const [{ frame, parentFrame }, motion] = trackOf(service, source);
  const stamp = stampOf(motion.time);
  const staleness = stamp.age > FRESH_SECONDS ? { valid: false, status: 'stale' } : {};
  return { source: source ?? 'vehicle', frame, parentFrame, ...motion, ...stamp, ...staleness };
}

export function trajectoryView(
  service: Service,
  { source, since = 0, limit = MAX_POSES }: { source?: string; since?: number; limit?: number },
): TrajectoryReply {
  const [track, { time }] = trackOf(service, source);
  return {
    source: source ?? 'vehicle',
    ...stampOf(time),
    frame: track.frame,
    parentFrame: track.parentFrame,
    poses: track.poses(since, limit),
  };
}

export function groundView(service: Service, source?: string): GroundReply {
  const sensor = source === undefined ? lidarsOf(service).at(0) : sensorNamed(service, source);
  const processed = sensor?.decoder.kind === 'lidar' ? latestOf(sensor) : undefined;
  if (!sensor || !processed?.result.ground) {
    throw new HttpError(
      404,
      `expected a lidar to find the ground with, got ${sensor ? 'a radar' : 'none in the config'}.`,
    );
  }
  return {
    source: sensor.setup.id,
    ...stampOf(processed.time),
    points: processed.frame.count,
    ...processed.result.ground,
  };
}

export function sensorsView(service: Service): SensorsReply {
  return { sensors: [...service.sensors.values()].map((sensor) => sensor.report()) };
}

export function healthView(service: Service): HealthReply {
  const problems = sensorsView(service).sensors.flatMap(({ id, problem }) =>
    problem ? [`${id}: ${problem}`] : [],
  );
  return { status: problems.length > 0 ? 'degraded' : 'ok', uptime: process.uptime(), problems };
}

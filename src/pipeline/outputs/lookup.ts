// Finds what an output reads in the latest results, or says why it is not there.
import { quote } from '../../core/errors.js';
import type { FrameResult } from '../engine/types.js';
import type { Estimate } from '../estimator.js';
import { OutputError, type Results, type SensorResults, type StreamTopic } from './output.js';

interface Sensors<Sensor> {
  sensors: ReadonlyMap<string, Sensor>;
}

export function stampOf(results: Results, time: number): { time: number; age: number } {
  return { time, age: Math.max(results.clock() - time, 0) };
}

export function lidarsOf<Sensor extends SensorResults>({ sensors }: Sensors<Sensor>): Sensor[] {
  return [...sensors.values()].filter(({ kind }) => kind === 'lidar');
}

export function sensorNamed<Sensor>({ sensors }: Sensors<Sensor>, id: string): Sensor {
  const sensor = sensors.get(id);
  if (sensor) return sensor;
  throw new OutputError(
    'unknown',
    `expected one of the sensors ${[...sensors.keys()].join(', ')}, got ${quote(id)}.`,
  );
}

/** The first one, if none is named. */
export function lidarNamed(results: Results, source: string | undefined): SensorResults {
  const sensor = source === undefined ? lidarsOf(results).at(0) : sensorNamed(results, source);
  if (sensor?.kind === 'lidar') return sensor;
  throw new OutputError('unknown', `expected a lidar, got ${sensor ? 'a radar' : 'none in the config'}.`);
}

export function noResultYet(results: Results, id?: string): OutputError {
  return new OutputError('not-yet', results.explainNoResult(id));
}

export function latestOf(results: Results, { id, latest }: SensorResults): Estimate {
  if (!latest) throw noResultYet(results, id);
  return latest;
}

/** A sensor's, or else the vehicle's, with its latest motion. */
export function trajectoryOf<Trajectory extends Results['vehicleTrajectory']>(
  results: Results & { vehicleTrajectory: Trajectory } & Sensors<{ trajectory: Trajectory }>,
  source = 'vehicle',
): [Trajectory, NonNullable<Trajectory['latest']>] {
  const id = source === 'vehicle' ? undefined : source;
  const trajectory: Trajectory =
    id === undefined
      ? results.vehicleTrajectory
      : sensorNamed<{ trajectory: Trajectory }>(results, id).trajectory;
  if (!trajectory.latest) throw noResultYet(results, id);
  return [trajectory, trajectory.latest];
}

export function scanStampOf(
  results: Results,
  lidar: SensorResults,
): { source: string; time: number; age: number; frame: string } {
  return {
    source: lidar.id,
    ...stampOf(results, latestOf(results, lidar).time),
    frame: lidar.trajectory.frame,
  };
}

export function stageOf<Stage extends 'ground' | 'obstacles'>(
  results: Results,
  lidar: SensorResults,
  stage: Stage,
): NonNullable<FrameResult[Stage]> {
  const result = latestOf(results, lidar).result[stage];
  if (!result)
    throw new OutputError('unknown', `expected ${lidar.id} to run the ${stage} stage, but it does not.`);
  return result;
}

/** NAME/ID for each lidar, sent with each scan. The first lidar's also goes as NAME, which is not recorded again. */
export function lidarTopics<Sensor extends SensorResults>(
  results: Sensors<Sensor>,
  name: string,
  topicOf: (lidar: Sensor) => Omit<StreamTopic, 'name' | 'changesWith'>,
): StreamTopic[] {
  return lidarsOf(results).flatMap((lidar, place) => {
    const changesWith = `sensor ${lidar.id}` as const;
    const short = place === 0 ? [{ ...topicOf(lidar), name, changesWith, isRecorded: false }] : [];
    return [...short, { ...topicOf(lidar), name: `${name}/${lidar.id}`, changesWith }];
  });
}

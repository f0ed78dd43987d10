import type { MeasurementSeries } from '../../core/measurement.js';
import { poseOfMount, rotate, type Vector3 } from '../../core/pose.js';
import type { Warnings } from '../../core/warnings.js';
import { followDrive, type OfflineDrive } from '../../pipeline/drive.js';
import { isOnRails } from '../../pipeline/settings.js';
import { type Calibration, Evidence, thinned } from './evidence.js';
import { fitHandEye, fitPitchToTravel, fitYawToTravel } from './from-motion.js';
import { fitLidarLevel } from './lidar-level.js';
import { fitRadarYaws, type Instant } from './radar-yaw.js';
import { Series } from './series.js';

const FROM_TRAVEL = 'from the direction of travel';
const LACKS = {
  lidar: 'no ground was in view',
  radar: 'its yaw needs a moving vehicle, and a lidar, a gyro or radars in other places, all on one clock',
};

const placeOf = ({ mount }: Evidence): Vector3 => mount.slice(0, 3) as Vector3;

function levelLidar(lidar: Evidence): void {
  if (lidar.levels.length === 0) return;
  const { height, roll, pitch } = fitLidarLevel(lidar.levels);
  const basis = `from the ground in ${lidar.levels.length} scans`;
  lidar.set('z', height, basis);
  lidar.set('roll', roll, basis);
  lidar.set('pitch', pitch, basis);
}

function alignWithTravel(lidar: Evidence): void {
  const twists = thinned(lidar.motions.times).flatMap((time) => lidar.ownTwistAt(time) ?? []);
  lidar.correct('yaw', fitYawToTravel(twists), FROM_TRAVEL);
}

/** Returns whether the drive showed its yaw. */
function alignWithLidar(lidar: Evidence, first: Evidence): boolean {
  const pairs = thinned(lidar.motions.times).flatMap((time) => {
    const [own, expected] = [lidar.ownTwistAt(time), first.twistAt(time, placeOf(lidar))];
    return own && expected ? { own: own.linear, expected } : [];
  });
  const { x, y, yaw } = fitHandEye(pairs);
  const basis = `against ${first.input.id}`;
  lidar.correct('x', x, basis);
  lidar.correct('y', y, basis);
  return lidar.correct('yaw', yaw, basis);
}

function levelRadar(radar: Evidence): void {
  const frames = thinned(radar.motions.times).flatMap((time) => {
    const [twist, verticalSigma = Number.NaN] = [radar.ownTwistAt(time), radar.motions.at(time)?.[6]];
    return twist && verticalSigma >= 0 ? { velocity: twist.linear, verticalSigma } : [];
  });
  radar.correct('pitch', fitPitchToTravel(frames, radar.mount[5]), FROM_TRAVEL);
}

function alignRadars(
  radars: Evidence[],
  lidar: Evidence | undefined,
  gyro: MeasurementSeries | undefined,
): void {
  const yawRates = new Series();
  const vehicleFromGyro = poseOfMount(gyro?.mount).orientation;
  for (const { time, values } of gyro?.samples ?? [])
    yawRates.add(time, [rotate(vehicleFromGyro, values as Vector3)[2]]);
  const times = radars
    .map(({ motions }) => motions.times)
    .reduce((most, other) => (other.length > most.length ? other : most), []);
  const instants = thinned(times).map((time): Instant => {
    const twist = lidar?.twistAt(time);
    return {
      radars: radars.map((radar) => radar.ownTwistAt(time)?.linear),
      lidar: twist && [twist.linear[0], twist.linear[1], twist.angular[2]],
      gyroYawRate: yawRates.at(time)?.[0],
    };
  });
  const references = Object.entries({
    'lidar odometry': instants.some((instant) => instant.lidar),
    'the gyro': instants.some((instant) => instant.gyroYawRate !== undefined),
    'the other radars': radars.length > 1,
  }).flatMap(([name, isThere]) => (isThere ? [name] : []));
  if (references.length === 0) return;
  for (const [i, yaw] of fitRadarYaws(instants, radars.map(placeOf)).entries())
    radars[i].correct('yaw', yaw, `against ${references.join(' and ')}`);
}

/** Each sensor's mount, as far as one drive shows it. */
export async function calibrate(
  { inputs, measurements = [], parameters = {} }: OfflineDrive,
  warnings: Warnings,
  onFrame: () => Promise<void>,
): Promise<{ frames: number; sensors: Calibration[] }> {
  const evidence = new Map(inputs.map((input) => [input, new Evidence(input)]));
  let frames = 0;
  // Under a wrong mount the motion looks free, and it must be measured as it looks.
  const unconstrained = { ...parameters, fusion: { ...parameters.fusion, motionModel: 'free' as const } };
  for await (const step of followDrive(
    { inputs, parameters: unconstrained, stages: ['ground', 'odometry'] },
    warnings,
  )) {
    evidence.get(step.input)?.add(step);
    frames++;
    await onFrame();
  }
  const [lidars, radars] = ['lidar', 'radar'].map((kind) =>
    [...evidence.values()].filter(({ input }) => input.recording.kind === kind),
  );
  for (const lidar of lidars) {
    levelLidar(lidar);
    const isAligned = lidar !== lidars[0] && alignWithLidar(lidar, lidars[0]);
    if (!isAligned && isOnRails(parameters.fusion)) alignWithTravel(lidar);
  }
  if (parameters.fusion?.motionModel !== 'free') radars.forEach(levelRadar);
  alignRadars(
    radars,
    lidars.at(0),
    measurements.find(({ kind }) => kind === 'gyro'),
  );
  const sensors = [...lidars, ...radars].map((one) => one.conclude(LACKS[one.input.recording.kind]));
  return { frames, sensors };
}

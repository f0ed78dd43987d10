import type { GyroInput } from '../batch/fused-drive.js';
import { type BatchInput, type ReplayedFrame, replay } from '../batch/replay.js';
import { type Mount, poseFromMount, rotate, type Vector3 } from '../core/pose.js';
import type { Warnings } from '../core/warnings.js';
import type { Level } from '../engine/types.js';
import type { Estimate } from './estimate.js';
import { fitLidarLevel } from './lidar-level.js';
import { fitRadarYaws, type Instant } from './radar-yaw.js';
import { Series } from './series.js';

export interface Calibration {
  id: string;
  /** The given mount, with what was measured put in. */
  mount: Mount;
  /** Empty if the drive did not show it. */
  measured: Partial<Record<'z' | 'roll' | 'pitch' | 'yaw', Estimate>>;
  basis: string;
}

const NO_MOUNT: Mount = [0, 0, 0, 0, 0, 0];
const MAX_INSTANTS = 3000;
/** About three degrees: a worse figure is of no use. */
const MAX_YAW_SIGMA = 0.05;

/** What one sensor's frames say. */
class Evidence {
  readonly mount: Mount;
  readonly levels: Level[] = [];
  /** In the vehicle's axes. A radar's own vx and vy; for a lidar the vehicle's vx, vy and yaw rate. */
  readonly velocities = new Series();
  #lastTime = 0;

  constructor(readonly input: BatchInput) {
    this.mount = input.settings.mount ?? NO_MOUNT;
  }

  add({ frame, result: { odometry, ground } }: ReplayedFrame): void {
    const vehicleFromSensor = poseFromMount(this.mount);
    if (ground?.measuredLevel) this.levels.push(ground.measuredLevel);
    if (odometry?.valid && odometry.sensorVelocity) {
      this.velocities.add(
        frame.time,
        rotate(vehicleFromSensor.orientation, odometry.sensorVelocity.linear).slice(0, 2),
      );
    } else if (odometry?.valid) {
      const { linear, angular } = odometry.velocity;
      this.velocities.add((frame.time + this.#lastTime) / 2, [linear[0], linear[1], angular[2]]);
    }
    this.#lastTime = frame.time;
  }
}

function calibrateLidar({
  input: { id },
  mount: [x, y, z, roll, pitch, yaw],
  levels,
}: Evidence): Calibration {
  if (levels.length === 0)
    return { id, mount: [x, y, z, roll, pitch, yaw], measured: {}, basis: 'no ground was in view' };
  const level = fitLidarLevel(levels);
  return {
    id,
    mount: [x, y, level.height.value, level.roll.value, level.pitch.value, yaw],
    measured: { z: level.height, roll: level.roll, pitch: level.pitch },
    basis: `from the ground in ${levels.length} scans`,
  };
}

function calibrateRadars(
  radars: Evidence[],
  lidar: Evidence | undefined,
  gyro: GyroInput | undefined,
): Calibration[] {
  const yawRates = new Series();
  const vehicleFromGyro = poseFromMount(gyro?.mount ?? NO_MOUNT).orientation;
  for (const { time, rate } of gyro?.samples ?? []) yawRates.add(time, [rotate(vehicleFromGyro, rate)[2]]);
  const times = radars
    .map(({ velocities }) => velocities.times)
    .reduce((most, other) => (other.length > most.length ? other : most), []);
  const instants = times
    .filter((_, i) => i % Math.ceil(times.length / MAX_INSTANTS) === 0)
    .map(
      (time): Instant => ({
        radars: radars.map(({ velocities }) => velocities.at(time)),
        lidar: lidar?.velocities.at(time),
        gyroYawRate: yawRates.at(time)?.[0],
      }),
    );
  const references = Object.entries({
    'lidar odometry': instants.some((instant) => instant.lidar),
    'the gyro': instants.some((instant) => instant.gyroYawRate !== undefined),
    'the other radars': radars.length > 1,
  }).flatMap(([name, isThere]) => (isThere ? [name] : []));

  const corrections = fitRadarYaws(
    instants,
    radars.map(({ mount }) => mount.slice(0, 3) as Vector3),
  );
  return radars.map(({ input: { id }, mount }, radar) => {
    const { value, sigma } = corrections[radar];
    if (references.length === 0 || !(sigma < MAX_YAW_SIGMA)) {
      return {
        id,
        mount,
        measured: {},
        basis:
          'its yaw needs a moving vehicle, and a lidar, a gyro or radars in other places, all on one clock',
      };
    }
    const yaw = Math.atan2(Math.sin(mount[5] + value), Math.cos(mount[5] + value));
    return {
      id,
      mount: mount.with(5, yaw) as Mount,
      measured: { yaw: { value: yaw, sigma } },
      basis: `against ${references.join(' and ')}`,
    };
  });
}

/** Each lidar's height and tilt, and each radar's yaw, from one drive. */
export async function calibrate(
  inputs: BatchInput[],
  gyro: GyroInput | undefined,
  warnings: Warnings,
  onFrame: () => Promise<void>,
): Promise<{ frames: number; sensors: Calibration[] }> {
  const evidence = new Map(inputs.map((input) => [input, new Evidence(input)]));
  let frames = 0;
  for await (const replayed of replay(inputs, warnings)) {
    evidence.get(replayed.input)?.add(replayed);
    frames++;
    await onFrame();
  }
  const [lidars, radars] = ['lidar', 'radar'].map((kind) =>
    [...evidence.values()].filter(({ input }) => input.recording.kind === kind),
  );
  return { frames, sensors: [...lidars.map(calibrateLidar), ...calibrateRadars(radars, lidars.at(0), gyro)] };
}

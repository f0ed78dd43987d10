import type { Frame } from '../core/frame.js';
import { RADIANS_PER_DEGREE } from '../core/pose.js';
import type { Warnings } from '../core/warnings.js';
import type { EngineSettings, FrameResult, Level } from './engine/types.js';
import { faultOfScan } from './scan-faults.js';

/** Fewer points may be only the end of a turn. */
const MIN_POINTS_TO_JUDGE = 5000;
const LEAST_GROUND_SHARE = 0.01;

function describe({ height, roll, pitch }: Level): string {
  const angle = (radians: number): string =>
    `${radians.toFixed(3)} (${(radians / RADIANS_PER_DEGREE).toFixed(1)}°)`;
  return `height ${height.toFixed(2)} m, roll ${angle(roll)}, pitch ${angle(pitch)}`;
}

/** What a frame's result says is wrong with the sensor's set-up. */
export function warnOfResult(
  { odometry, ground }: FrameResult,
  frame: Frame,
  settings: EngineSettings,
  warn: Warnings['add'],
): void {
  const points = frame.count;
  const hasNoResult =
    (odometry && !odometry.valid) || (ground && ground.groundPoints < LEAST_GROUND_SHARE * points);
  const fault = hasNoResult && !frame.doppler ? faultOfScan(frame) : undefined;
  if (fault) {
    warn(...fault);
    return;
  }
  if (odometry?.nearAliasLimit) {
    warn(
      'near-alias-limit',
      `the speed is near or past the ${settings.doppler?.maxDoppler?.toFixed(2)} m/s at which this radar's Doppler wraps. It is unwrapped from the last velocity, but a start at such a speed reads wrong. Use a .cfg with shorter chirps or fewer transmitters.`,
    );
  }
  if (ground?.configDisagrees && ground.level) {
    const [, , z = 0, roll, pitch] = settings.mount ?? [];
    const { level } = ground;
    const height = settings.ground?.sensorHeight || (z > 0 ? z : level.height);
    warn(
      'mount-disagrees',
      `expected the lidar at ${describe({ height, roll: roll ?? level.roll, pitch: pitch ?? level.pitch })}, as configured, but the ground shows ${describe(level)}. The ground stage uses what it sees. Unless the vehicle stood at the foot of a ramp, correct the mount; "groundspeed calibrate" measures it.`,
    );
  }
  if (ground && points >= MIN_POINTS_TO_JUDGE && ground.groundPoints < LEAST_GROUND_SHARE * points) {
    warn(
      'little-ground',
      `only ${ground.groundPoints} of a scan's ${points} points are ground. If the lidar is upside down or tilted by over 45°, give its mount. Otherwise check that it sees the ground, within ground.rMin to ground.rMax.`,
    );
  }
}

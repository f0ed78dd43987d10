import { type Pose, toMatrixRows } from '../../core/pose.js';
import { formatDecimal } from '../../core/text.js';

const DECIMALS = 9;

function join(values: number[], separator: string): string {
  return values.map((value) => formatDecimal(value, DECIMALS)).join(separator);
}

export function kittiPoseLine(pose: Pose): string {
  return `${join(toMatrixRows(pose), ' ')}\n`;
}

export function tumPoseLine(time: number, { position, orientation }: Pose): string {
  return `${time.toFixed(6)} ${join([...position, ...orientation], ' ')}\n`;
}

function splitTime(time: number): [seconds: number, nanoseconds: number] {
  const microseconds = Math.round(time * 1e6);
  const seconds = Math.floor(microseconds / 1e6);
  return [seconds, (microseconds - seconds * 1e6) * 1000];
}

/** The Doppler-only method's odometry file: seconds, nanoseconds, position, quaternion. */
export function dopplerOdometryLine(time: number, { position, orientation }: Pose): string {
  return `${join([...splitTime(time), ...position, ...orientation], ',')}\n`;
}

/**
 * The Doppler-only method's velocity file: nanoseconds, the radar's velocity, its 3 x 3 covariance, and two
 * constant 1s.
 */
export function dopplerVelocityLine(
  time: number,
  { linear, covariance }: { linear: number[]; covariance: number[] },
): string {
  const [seconds, nanoseconds] = splitTime(time).map(BigInt);
  return `${seconds * 1_000_000_000n + nanoseconds}, ${join([...linear, ...covariance, 1, 1], ', ')}\n`;
}

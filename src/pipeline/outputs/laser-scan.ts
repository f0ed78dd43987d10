import { between } from '../../core/pose.js';
import { deskew } from '../deskew.js';
import { loadEngines } from '../engine/addon.js';
import { GROUND_LABEL } from '../engine/types.js';
import { lidarsOf } from './lookup.js';
import { recentScans } from './merged-cloud.js';
import type { Output, Results, RosTopic } from './output.js';
import { vehicleFrame } from './ros/frames.js';
import { headerOf } from './ros/header.js';

const BEAMS = 720;
const STEP = (2 * Math.PI) / BEAMS;
const MAX_RANGE = 200;

let places = { x: new Float32Array(0), y: new Float32Array(0), z: new Float32Array(0) };

/** By REP 117, a direction with ground and no obstacle reads infinity, and one in which nothing was seen reads NaN. */
function laserScan(results: Results): ReturnType<RosTopic['latest']> {
  const scans = recentScans(results).filter(({ scan }) => scan.result.ground?.groundPoints);
  if (scans.length === 0) return undefined;
  const newest = scans.reduce((a, b) => (b.scan.time > a.scan.time ? b : a));
  const { minHeight = 0, vehicleHeight = 0 } = {
    ...loadEngines().defaults.occupancy,
    ...results.config?.occupancy,
  };
  const ranges = new Float32Array(BEAMS).fill(Number.NaN);
  for (const { lidar, scan, motion } of newest.motion.valid ? scans : [newest]) {
    const { count, labels, heights } = scan.frame;
    if (places.x.length < count)
      places = { x: scan.frame.x.slice(), y: scan.frame.x.slice(), z: scan.frame.x.slice() };
    deskew(scan.frame, lidar.own.mount, motion.velocity, between(newest.motion.pose, motion.pose), places);
    const { x, y } = places;
    for (let i = 0; i < count; i++) {
      const isGround = labels[i] === GROUND_LABEL.ground;
      // Every few ground points suffice to show that a direction was seen.
      if (
        isGround
          ? i % 3 !== 0
          : !(labels[i] === GROUND_LABEL.notGround && heights[i] >= minHeight && heights[i] <= vehicleHeight)
      )
        continue;
      const beam = Math.round((Math.atan2(y[i], x[i]) + Math.PI) / STEP) % BEAMS;
      const range = isGround ? Number.POSITIVE_INFINITY : Math.sqrt(x[i] * x[i] + y[i] * y[i]);
      if (!(ranges[beam] <= range)) ranges[beam] = range;
    }
  }
  const { time } = newest.scan;
  const angles = { angle_min: -Math.PI, angle_max: Math.PI - STEP, angle_increment: STEP };
  return {
    time,
    message: { header: headerOf(time, vehicleFrame(results)), ...angles, range_max: MAX_RANGE, ranges },
  };
}

/** The nearest obstacle in each direction from the vehicle's origin, for programs that expect a 2-D lidar. */
export const laserScanOutput: Output = {
  ros: (results) =>
    lidarsOf(results).length > 0
      ? [
          {
            name: '/scan',
            type: 'sensor_msgs/LaserScan',
            changesWith: ['scan'],
            isBulky: true,
            latest: () => laserScan(results),
          },
        ]
      : [],
};

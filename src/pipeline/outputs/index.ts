import { cloudOutput } from './cloud.js';
import { groundOutput } from './ground.js';
import { laserScanOutput } from './laser-scan.js';
import { mergedCloudOutput } from './merged-cloud.js';
import { obstaclesOutput } from './obstacles.js';
import { occupancyOutput } from './occupancy.js';
import { odometryOutput } from './odometry.js';
import type { Output } from './output.js';
import { tracksOutput } from './tracks.js';
import { transformsOutput } from './transforms.js';

/** The table of outputs. Transforms come before the ROS messages that they place. */
export const OUTPUTS: Output[] = [
  transformsOutput,
  odometryOutput,
  tracksOutput,
  groundOutput,
  obstaclesOutput,
  cloudOutput,
  mergedCloudOutput,
  occupancyOutput,
  laserScanOutput,
];

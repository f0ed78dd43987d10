import type { Mount } from '../core/pose.js';

export const DEMO_LIDAR = { id: 'roof', model: 'HDL-32E', mount: [1.2, 0, 1.9, 0, 0, 0] as Mount };
export const DEMO_RADAR = { id: 'front', mount: [3.6, 0, 0.6, 0, 0, 0] as Mount };

export interface DemoWorkerData {
  lidarPort: number;
  /** The Unix time at which the drive starts. */
  startTime: number;
}

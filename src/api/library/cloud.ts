/** One scan, as one array per field, all of one length. Metres in the sensor's axes: x forward, y left, z up. */
export interface Cloud {
  /** Seconds on the sensor's clock. For a spinning lidar, the middle of the turn. */
  time: number;
  /** The same instant on a clock that all sensors share. Without it, `time` is taken for that. */
  hostTime?: number;
  x: Float32Array;
  y: Float32Array;
  z: Float32Array;
  /** Lidar: each point's seconds from `time`. With it, the motion during the scan is undone. */
  timeOffset?: Float32Array;
  intensity?: Float32Array;
  /** Lidar: the beam's rank by elevation, 0 lowest. */
  ring?: Float32Array;
  /** Radar: m/s, positive when receding. */
  doppler?: Float32Array;
  /** Radar: the strength of the return. */
  powerDb?: Float32Array;
  /** Of a gyro in the lidar, and not per point: rows of seconds from `time`, then rad/s about x, y, z. */
  gyro?: Float32Array;
  /** Likewise of an accelerometer in the lidar, in m/s²: 9.8 upwards at rest. */
  acceleration?: Float32Array;
  /** Radar: what the .cfg that it ran then can measure, in m/s. They hold until a cloud brings others. */
  dopplerLimits?: { dopplerStep?: number; maxDoppler?: number };
}

// The ROS frames that the results move in, by REP 105.

import type { Motion } from '../../engine/types.js';
import type { Results, SensorResults } from '../output.js';
import { type Header, headerOf } from './header.js';
import { BASE_FRAME, namespacesOf, ODOM_FRAME, sensorFrame } from './names.js';

/** How one frame moves in another. */
export interface Movement {
  time: number;
  header: Header;
  child: string;
  motion: Motion;
}

/** Of the newest frame, if there is one. */
export function newestTime({ sensors }: Results): number | undefined {
  const times = [...sensors.values()].flatMap(({ latest }) => latest?.time ?? []);
  return times.length > 0 ? Math.max(...times) : undefined;
}

export function vehicleFrame({ sensors, vehicleTrajectory }: Results): string {
  const hasMounts = [...sensors.values()].some(({ own }) => own.mount);
  return hasMounts ? BASE_FRAME : sensorFrame(vehicleTrajectory.frame);
}

export function vehicleMovement(results: Results): Movement | undefined {
  const motion = results.vehicleTrajectory.latest;
  return (
    motion && {
      time: motion.time,
      header: headerOf(motion.time, ODOM_FRAME),
      child: vehicleFrame(results),
      motion,
    }
  );
}

export function sensorMovement({
  id,
  own,
  trajectory: { latest: motion },
}: SensorResults): Movement | undefined {
  const child = own.mount ? BASE_FRAME : sensorFrame(id);
  return motion && { time: motion.time, header: headerOf(motion.time, `${ODOM_FRAME}_${id}`), child, motion };
}

/** Each sensor, with the namespace of its topics. */
export function namespacedSensors({ sensors }: Results): [namespace: string, sensor: SensorResults][] {
  const namespaces = namespacesOf([...sensors.keys()]);
  return [...sensors.values()].map((sensor) => [namespaces.get(sensor.id) ?? '', sensor]);
}

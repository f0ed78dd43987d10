import { now } from '../../core/clock.js';
import type { RosTopic } from '../../pipeline/outputs/output.js';
import { headerOf } from '../../pipeline/outputs/ros/header.js';
import { FRESH_SECONDS } from '../../pipeline/vehicle-state.js';
import type { HealthReply } from '../http/schemas.js';
import type { Service } from '../service.js';

const LEVEL = { ok: 0, degraded: 1, dead: 2 };

function status(name: string, level: number, message: string, values: object): object {
  const pairs = Object.entries(values).map(([key, value]) => ({ key, value: String(value) }));
  return { level, name: `groundspeed: ${name}`, message, hardware_id: name, values: pairs };
}

function odometryStatus({ vehicleTrajectory: { latest }, resets, clock }: Service): object {
  const isFresh = latest !== undefined && clock() - latest.time <= FRESH_SECONDS;
  const valid = isFresh && latest.valid;
  return status('odometry', valid ? LEVEL.ok : LEVEL.dead, isFresh ? latest.status : 'stale', {
    valid,
    resets,
  });
}

/** The service's health, whether the vehicle's state is valid, and each sensor. */
export function diagnosticsTopic(service: Service, health: () => HealthReply): RosTopic {
  const latest: RosTopic['latest'] = () => {
    const { status: verdict, problems } = health();
    const sensors = service.everySensor.map((sensor) => {
      const { id, state, frames, lostPackets } = sensor.report();
      const [problem] = sensor.problems();
      return status(id, problem ? LEVEL.degraded : LEVEL.ok, problem ?? state, {
        state,
        frames,
        lostPackets,
      });
    });
    const own = status('service', LEVEL[verdict as keyof typeof LEVEL], problems.join(' ') || verdict, {});
    const time = now();
    return {
      time,
      message: { header: headerOf(time, ''), status: [own, odometryStatus(service), ...sensors] },
    };
  };
  return { name: '/diagnostics', type: 'diagnostic_msgs/DiagnosticArray', changesWith: ['tick'], latest };
}

import type { Service } from '../pipeline/service.js';
import type { Recorder } from '../recorder/recorder.js';
import type { HealthReply } from './schemas.js';

/** No frame takes nearly as long. */
const STUCK_AFTER_SECONDS = 5;

/** What only a restart mends. A sensor that is missing is none of that. */
export function fatalProblems({ sensors }: Service): string[] {
  return [...sensors.values()]
    .filter(({ queue }) => queue.busySeconds > STUCK_AFTER_SECONDS)
    .map(({ id, queue }) => `${id}: the engine has not answered for ${Math.floor(queue.busySeconds)} s.`);
}

export function sensorProblems({ sensors }: Service): string[] {
  return [...sensors.values()].flatMap((sensor) =>
    sensor.problems().map((problem) => `${sensor.id}: ${problem}`),
  );
}

export function healthView({
  service,
  recorder,
  notices,
}: {
  service: Service;
  recorder: Recorder;
  notices: Set<string>;
}): HealthReply {
  const fatal = fatalProblems(service);
  const others = [...sensorProblems(service), recorder.report().problem ?? [], ...notices].flat();
  return {
    status: fatal.length > 0 ? 'dead' : others.length > 0 ? 'degraded' : 'ok',
    uptime: process.uptime(),
    problems: [...fatal, ...others],
  };
}

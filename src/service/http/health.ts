import type { Recorder } from '../recording/recorder.js';
import type { Service } from '../service.js';
import type { HealthReply } from './schemas.js';

/** An engine that is busy for this long counts as stuck, since no frame takes nearly as long. */
const STUCK_AFTER_SECONDS = 5;

/** Lists the problems that only a restart fixes. A missing sensor is not one of them. */
export function fatalProblems({ sensors }: Service): string[] {
  return [...sensors.values()]
    .filter(({ queue }) => queue.busySeconds > STUCK_AFTER_SECONDS)
    .map(({ id, queue }) => `${id}: the engine has not answered for ${Math.floor(queue.busySeconds)} s.`);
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
  const others = [...service.problems(), recorder.report().problem ?? [], ...notices].flat();
  return {
    status: fatal.length > 0 ? 'dead' : others.length > 0 ? 'degraded' : 'ok',
    uptime: process.uptime(),
    problems: [...fatal, ...others],
  };
}

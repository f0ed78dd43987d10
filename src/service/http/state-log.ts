import type { Logger } from 'pino';
import type { Service } from '../service.js';

const INTERVAL_MS = 1000;
/**
 * "waiting" is logged only from this round on, since sensors take a moment to be heard and links to diagnose
 * silence.
 */
const GRACE_ROUNDS = 3;

/**
 * Logs when a sensor runs, falls silent or never sends, with the likely cause. Returns a function that stops
 * this.
 */
export function logStates(service: Service, log: Logger): () => void {
  const logged = new Map<string, string>();
  let rounds = 0;
  const timer = setInterval(() => {
    rounds++;
    for (const sensor of service.everySensor) {
      const { id, state, problem, model } = sensor.report();
      if (state === logged.get(id) || (state === 'waiting' && rounds < GRACE_ROUNDS)) continue;
      logged.set(id, state);
      // The state "failed" is skipped, since a failure was already logged when it happened.
      if (state === 'waiting' || state === 'silent') log.warn(`${id}: ${problem}`);
      else if (state !== 'failed') log.info(`${id}: ${state}${model ? ` (${model})` : ''}`);
    }
  }, INTERVAL_MS).unref();
  return () => clearInterval(timer);
}

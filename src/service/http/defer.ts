import { once } from 'node:events';
import { lidarsOf } from '../../pipeline/outputs/lookup.js';
import type { Service } from '../service.js';

/** A scan that is due this soon goes first. It is about as long as the largest reply takes to encode. */
const NEAR_SECONDS = 0.025;
const MAX_WAIT_MS = 60;

/** A hook for large replies. Encoding one blocks the event loop, so a scan that is due or in the engine goes first. */
export function deferUntilScanProcessed(service: Service): () => Promise<void> {
  let waiting: Promise<void> | undefined;
  async function wait(): Promise<void> {
    const signal = AbortSignal.timeout(MAX_WAIT_MS);
    while (!signal.aborted && isScanNear()) await once(service, 'sensor', { signal }).catch(() => {});
  }
  const isScanNear = (): boolean => lidarsOf(service).some((lidar) => lidar.isResultDueWithin(NEAR_SECONDS));
  return async () => {
    if (isScanNear())
      waiting ??= wait().finally(() => {
        waiting = undefined;
      });
    await waiting;
  };
}

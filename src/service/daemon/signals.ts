/** Resolves on SIGINT or SIGTERM. Call it before starting, so that an early signal is not missed. */
export function untilToldToStop(): Promise<void> {
  return new Promise((resolve) => {
    process.once('SIGINT', () => resolve()).once('SIGTERM', () => resolve());
  });
}

/** Resolves on SIGUSR2, which the unit sends in place of SIGTERM for a restart. */
export function untilToldToRestart(): Promise<void> {
  return new Promise((resolve) => void process.once('SIGUSR2', () => resolve()));
}

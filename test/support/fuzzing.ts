const { GROUNDSPEED_FUZZ_SECONDS: seconds, GROUNDSPEED_FUZZ_SEED: seed = 1 } = process.env;

/** A property's settings: so many seeded runs, or when fuzzing, as many as fit in the time. */
export const tries = (numRuns) =>
  seconds
    ? { seed: Number(seed), numRuns: 1e9, interruptAfterTimeLimit: 1000 * Number(seconds) }
    : { seed: 1, numRuns };

import { TestRunner } from 'vitest';
import { OPTIONAL } from '../../scripts/system-packages.mjs';

const found = new Map();

/** Skips the running test where the system lacks one of these. Where all tests must run, it fails. */
export function needs(...names) {
  for (const name of names) {
    if (!found.has(name)) found.set(name, OPTIONAL[name].isThere());
    if (found.get(name)) continue;
    if (process.env.GROUNDSPEED_REQUIRE_DATA) throw new Error(`expected ${name} to be installed, got none`);
    TestRunner.getCurrentTest().context.skip(`${name} is not installed`);
  }
}

// Sensors that a test plays fall behind on a busy computer, which real ones never do. So the test holds the clock
// of the program that it feeds.
import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { folderWith } from './files.js';

const PRELOAD = `
  const { openSync, readSync } = require('node:fs');
  const file = openSync(require('node:path').join(__dirname, 'milliseconds'), 'r');
  const held = new Float64Array(1);
  const running = performance.now.bind(performance);
  performance.now = () => {
    readSync(file, held, 0, 8, 0);
    return held[0] > 0 ? held[0] - performance.timeOrigin : running();
  };`;

/** A program started with `env` reads the true time, except from `hold` until `release`. Its timers are not held. */
export function heldClock() {
  const folder = folderWith({ 'preload.cjs': PRELOAD });
  const file = openSync(join(folder, 'milliseconds'), 'w');
  onTestFinished(() => closeSync(file));
  const write = (milliseconds) => void writeSync(file, Float64Array.of(milliseconds), 0, 8, 0);
  return {
    env: { NODE_OPTIONS: `--require ${JSON.stringify(join(folder, 'preload.cjs'))}` },
    /** At a value of this process's `performance.now()`. */
    hold: (milliseconds) => write(performance.timeOrigin + milliseconds),
    release: () => write(0),
  };
}

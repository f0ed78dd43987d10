import { expect, it } from 'vitest';
import { start } from '../../support/cli.js';

it('loses nothing in a short soak, which waits for the service and judges no time', async () => {
  const { code, stdout, stderr } = await start(process.execPath, [
    'bench/soak.mjs',
    '--seconds',
    4,
    '--untimed',
  ]).done;
  expect(stdout, stderr).toMatch(/roof +40 +\d+ +0 +0 +0\nfront +120 +120 /);
  expect(code, stdout + stderr).toBe(0);
});

import { expect, it, onTestFinished, vi } from 'vitest';
import { deviceProblem, sandboxProblem } from '../../src/core/sandbox.js';
import { MAIN, start } from '../support/cli.js';
import { folderWith } from '../support/files.js';

const serveFrom = async (config, env) =>
  (await start(process.execPath, [MAIN, 'serve', '--config', config], env).done).stderr;
const IN_UNIT = { INVOCATION_ID: 'a1', SYSTEMD_EXEC_PID: undefined };

it('names the drop-in line for a file that the unit hides, and only under the unit', async () => {
  expect(await serveFrom('/home/no-such-user/car.yaml', IN_UNIT)).toMatch(
    /sandbox hides the home folders.*systemctl edit groundspeed.*ProtectHome=read-only/,
  );
  expect(await serveFrom('/tmp/no-such-folder/car.yaml', IN_UNIT)).toMatch(/PrivateTmp=no/);
  expect(await serveFrom('/home/no-such-user/car.yaml', { ...IN_UNIT, SYSTEMD_EXEC_PID: '1' })).toMatch(
    /it does not exist/,
  );
});

it('names the line for a device, and blames the sandbox for no folder that can be written', () => {
  for (const [name, value] of Object.entries(IN_UNIT)) vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
  expect(deviceProblem('/dev/ttyTHS1')).toContain('DeviceAllow=/dev/ttyTHS1 rw');
  expect(sandboxProblem('write', `${folderWith()}/new/drives`)).toBeUndefined();
});

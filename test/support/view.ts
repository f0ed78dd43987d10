import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'vitest';
import { MAIN, startCli } from './cli.js';
import { clientOf } from './service.js';

/** The street's captures, and the arguments of the "view" that simulate suggests for them. */
export function simulatedDrive(seconds) {
  const folder = mkdtempSync(join(tmpdir(), 'groundspeed-'));
  const printed = execFileSync(
    process.execPath,
    [MAIN, 'simulate', 'street', '--out', folder, '--seconds', String(seconds)],
    { encoding: 'utf8', stdio: 'pipe' },
  );
  const inputs = /groundspeed view (.*)/.exec(printed)[1].split(' ');
  return { folder, inputs, remove: () => rmSync(folder, { recursive: true }) };
}

export async function view(...args) {
  const service = await clientOf(startCli('view', '--set', 'http.port=0', ...args));
  const expectFrame = (frame) =>
    expect.poll(() => service.get('/v1/playback')).toMatchObject({ frame, wantedFrame: frame });
  /** Gives the vehicle's state there. */
  async function goTo(frame) {
    await expect.poll(() => service.get('/v1/playback')).toMatchObject({ counted: true });
    await service.send('PATCH', '/v1/playback', { frame });
    await expectFrame(frame);
    return service.get('/v1/odometry');
  }
  return { ...service, expectFrame, goTo };
}

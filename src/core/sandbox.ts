// Explains what the systemd unit's sandbox refuses, which the system's own errors blame on other things.
import { accessSync, constants } from 'node:fs';
import { dirname, resolve } from 'node:path';

const HOMES = /^\/(home|root|run\/user)(\/|$)/;
const TEMPORARY = /^\/(var\/)?tmp(\/|$)/;

/** A terminal's programs may inherit the variables of its unit, whose main process they are not. */
function isService(): boolean {
  const { INVOCATION_ID: invocation, SYSTEMD_EXEC_PID: pid = String(process.pid) } = process.env;
  return Boolean(invocation) && Number(pid) === process.pid;
}

function refusalOf(path: string, mode: number): unknown {
  try {
    accessSync(path, mode);
    return undefined;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code;
  }
}

/** A folder that is yet to be made is as writable as its nearest parent. */
function writeRefusalOf(path: string): unknown {
  const code = refusalOf(path, constants.W_OK);
  return code === 'ENOENT' && path !== '/' ? writeRefusalOf(dirname(path)) : code;
}

/** A unit file expands % and splits at spaces. */
function unitWord(path: string): string {
  const word = path.replaceAll('%', '%%');
  return /[\s"'\\]/.test(word) ? JSON.stringify(word) : word;
}

function advice(what: string, ...lines: string[]): string {
  return `the unit's sandbox ${what}. Run "systemctl edit groundspeed", and add ${lines.join(' and ')} under [Service]`;
}

/** Call it after a failure with a file or folder. Returns undefined unless the sandbox is a likely cause. */
export function sandboxProblem(action: 'read' | 'write', given: string): string | undefined {
  if (!isService()) return undefined;
  const path = resolve(given);
  const refusal = action === 'write' ? writeRefusalOf(path) : refusalOf(path, constants.R_OK);
  if (!refusal) return undefined;
  const writable = action === 'write' ? [`ReadWritePaths=${unitWord(path)}`] : [];
  if (HOMES.test(path)) return advice('hides the home folders', 'ProtectHome=read-only', ...writable);
  if (refusal === 'EROFS')
    return advice('makes it read-only. The folder must exist, and belong to groundspeed', ...writable);
  if (refusal === 'ENOENT' && TEMPORARY.test(path)) return advice('has a /tmp of its own', 'PrivateTmp=no');
  return undefined;
}

/** For a device that was refused with EPERM, which its owner and mode never cause. */
export function deviceProblem(path: string): string {
  const what = 'lets only ttyACM and ttyUSB ports be opened';
  return isService()
    ? advice(what, `DeviceAllow=${unitWord(path)} rw`)
    : 'a sandbox or container does not allow this device. Give it the device';
}

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { SYSTEM_PYTHON } from '../../scripts/system-packages.mjs';
import { MAIN, start } from './cli.js';
import { folderWith } from './files.js';
import { clientOf, LOOPBACK_LIDAR } from './service.js';

export const TOKENS = { read: 'read-0123456789abcdef', control: 'control-0123456789abcdef' };
export const TOKEN_FILES = { 'read.token': `${TOKENS.read}\n`, 'control.token': TOKENS.control };
export const WITH_TOKENS = { port: 0, readTokenFile: 'read.token', controlTokenFile: 'control.token' };

/** `serve`, with a config that `reload` changes. That resolves with the log's verdict. */
export async function startDaemon(config = {}, files = {}, env = {}) {
  const textOf = (changes) =>
    JSON.stringify({ http: { port: 0 }, sensors: { roof: LOOPBACK_LIDAR }, ...config, ...changes });
  const folder = folderWith({ 'config.json': textOf({}), ...files });
  const path = join(folder, 'config.json');
  const running = start(process.execPath, [MAIN, 'serve', '--config', path], env);
  async function reload(changes = {}) {
    writeFileSync(path, typeof changes === 'string' ? changes : textOf(changes));
    const verdict = () =>
      /the config is reloaded|the new config is refused.*/.exec(running.output.stderr.slice(before))?.[0];
    const before = running.output.stderr.length;
    running.child.kill('SIGHUP');
    await expect.poll(verdict).toBeDefined();
    return verdict();
  }
  /** Of the service as it was last announced. */
  const client = () =>
    clientOf({ ...running, output: { stdout: running.output.stdout.trim().split('\n').at(-1), stderr: '' } });
  return { ...(await clientOf(running)), folder, path, reload, client };
}

const LISTENER = `import socket, sys
listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
listener.bind(sys.argv[1].replace('@', '\\0', 1))
print('bound', flush=True)
while True:
    print(listener.recv(4096).decode(), flush=True)`;

/** A notify socket, as systemd has one. */
export async function listenAsSystemd(address = join(folderWith(), 'notify')) {
  const { output } = start(SYSTEM_PYTHON, ['-c', LISTENER, address]);
  await expect.poll(() => output.stdout).toContain('bound');
  const lines = () => output.stdout.trim().split('\n').slice(1);
  const countOf = (wanted) => lines().filter((line) => line === wanted).length;
  return { env: { NOTIFY_SOCKET: address, WATCHDOG_USEC: '200000' }, lines, countOf };
}

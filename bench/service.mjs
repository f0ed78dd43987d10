import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const OWN_CHECKOUT = fileURLToPath(new URL('..', import.meta.url));

/**
 * Starts `serve` as the systemd unit does. `port` is that of the first sensor, a lidar.
 * @param {string} folder for its config, and the `files` that this names
 * @param {object} sensors
 * @param {Record<string, string>} files
 * @param {object} [sections] the rest of the config
 * @param {string} [checkout] a built one
 * @returns {Promise<{ url: string, port: number, pid: number, stop: () => Promise<number | null> }>}
 */
export async function startService(folder, sensors, files, sections = {}, checkout = OWN_CHECKOUT) {
  const all = { ...files, 'config.json': JSON.stringify({ http: { port: 0 }, sensors, ...sections }) };
  for (const [name, text] of Object.entries(all)) writeFileSync(join(folder, name), text);
  const child = spawn(
    process.execPath,
    [join(checkout, 'dist/cli/main.js'), 'serve', '--config', join(folder, 'config.json')],
    {
      stdio: ['ignore', 'pipe', 'ignore'],
      env: { ...process.env, MALLOC_ARENA_MAX: '2', NODE_OPTIONS: '--max-semi-space-size=2' },
    },
  );
  const exited = once(child, 'exit').then(([code]) => code);
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  child.once('exit', () => process.off('exit', kill));
  const [line] = await once(child.stdout, 'data', { signal: AbortSignal.timeout(30_000) });
  const url = /http:\S+/.exec(String(line))?.[0] ?? '';
  const reply = /** @type {{ sensors: { address: string }[] }} */ (
    await (await fetch(`${url}/v1/sensors`)).json()
  );
  const stop = () => {
    child.kill();
    return exited;
  };
  return { url, port: Number(reply.sensors[0].address.split(':')[1]), pid: child.pid ?? 0, stop };
}

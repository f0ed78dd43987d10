import { spawnSync } from 'node:child_process';
import { expect, it, onTestFinished } from 'vitest';
import { Peer, readerOf } from '../../bench/dds-peer.mjs';
import { start } from './cli.js';
import { needs } from './optional.js';

const UNSHARE = [
  process.getuid() === 0 ? '-n' : '-rn',
  'sh',
  '-c',
  'PATH=$PATH:/sbin; ip link set lo up && exec "$@"',
  'sh',
];
const canIsolate =
  !process.env.GROUNDSPEED_ISOLATED && spawnSync('unshare', [...UNSHARE, 'true']).status === 0;

/** Where there can be no namespace, this keeps the tests apart from a robot's usual domain. */
export const DOMAIN = 87;

/** A test that runs again, alone, in a network namespace that has only loopback, if the system allows one. */
export function itOnLoopback(name, body) {
  it(name, async ({ task }) => {
    needs('cyclone', 'fastDds');
    if (!canIsolate) return body();
    const pattern = `${name.replace(/\W/g, '\\$&')}$`;
    const vitest = [
      process.execPath,
      'node_modules/vitest/vitest.mjs',
      'run',
      task.file.filepath,
      '-t',
      pattern,
    ];
    const { code, stdout, stderr } = await start('unshare', [...UNSHARE, ...vitest], {
      GROUNDSPEED_ISOLATED: '1',
      NO_COLOR: '1',
    }).done;
    expect(code, stdout + stderr).toBe(0);
    expect(stdout).toMatch(/Tests +1 passed/);
  });
}

/** `listen` resolves with a list that fills with the topic's messages. */
export function startPeer(domain = DOMAIN) {
  const peer = new Peer(domain);
  onTestFinished(() => void peer.child.kill('SIGKILL'));
  async function listen(topic, type, qos) {
    const [messages, reader] = [[], readerOf(type)];
    await peer.subscribe(topic, type, qos, (bytes) =>
      messages.push(reader.readMessage(Uint8Array.from(bytes))),
    );
    return messages;
  }
  return Object.assign(peer, { listen });
}

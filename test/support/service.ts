import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { MAIN, start } from './cli.js';
import { folderWith } from './files.js';

/** A client of the service that a started command announces. */
export async function clientOf(process) {
  await expect.poll(() => process.output.stdout + process.output.stderr).toMatch(/serving on/);
  const [url] = /https?:\/\/[\d.]+:\d+/.exec(process.output.stdout);
  const get = async (path) => (await fetch(url + path)).json();
  const sensor = async (id) => (await get('/v1/sensors')).sensors.find((one) => one.id === id);

  const send = async (method, path, body) => {
    const json = body && { body: JSON.stringify(body), headers: { 'content-type': 'application/json' } };
    return (await fetch(url + path, { method, ...json })).json();
  };
  const pollSensor = (id, options) => expect.poll(() => sensor(id), options);
  const warningOf = async (id, code) =>
    (await sensor(id)).warnings.find((one) => one.code === code)?.message ?? 'none';

  /** Waits until the sensor runs, and has given a few new results. */
  async function expectResults(id, count = 3) {
    const { frames } = await sensor(id);
    const since = Date.now() / 1000;
    await pollSensor(id).toMatchObject({ state: 'running', problem: null });
    await expect.poll(async () => (await sensor(id)).frames).toBeGreaterThanOrEqual(frames + count);
    await expect.poll(async () => (await get(`/v1/odometry?source=${id}`)).time).toBeGreaterThan(since);
  }

  async function subscribe(topics) {
    const socket = new WebSocket(`${url.replace('http', 'ws')}/v1/stream?topics=${topics}`);
    const messages = [];
    socket.on('message', (data, isBinary) => messages.push(isBinary ? data : JSON.parse(data)));
    onTestFinished(() => socket.terminate());
    await once(socket, 'open');
    return { socket, messages };
  }

  /** Sends in bursts that the default receive buffer holds, each once the one before has been read. */
  async function sendUdp(id, packets, bytesPerBurst = 50_000) {
    let { address, bytes: sent } = await sensor(id);
    const socket = createSocket('udp4');
    let confirmed = sent;
    for (const packet of packets) {
      await new Promise((resolve) =>
        socket.send(packet, Number(address.split(':').at(-1)), '127.0.0.1', resolve),
      );
      sent += packet.length;
      if (sent - confirmed < bytesPerBurst && packet !== packets.at(-1)) continue;
      for (let tries = 0; (await sensor(id)).bytes < sent && tries < 1000; tries++) await sleep(2);
      confirmed = sent;
    }
    socket.close();
  }
  return { ...process, url, get, send, sensor, pollSensor, warningOf, expectResults, subscribe, sendUdp };
}

export const LOOPBACK_LIDAR = { type: 'velodyne', bind: '127.0.0.1', port: 0 };

/** On a busy computer a scan that needs the local map outlasts the next, and a live service then drops scans. */
export const LIVE_DEFAULTS = { http: { port: 0 }, odometry: { localMap: false } };

export function startServe(config, files = {}, env = {}) {
  const folder = folderWith({ 'config.json': JSON.stringify({ ...LIVE_DEFAULTS, ...config }), ...files });
  return start(process.execPath, [MAIN, 'serve', '--config', join(folder, 'config.json')], env);
}

export const serve = (sensors, files) => clientOf(startServe({ sensors }, files));

/** A pseudo-terminal at `path`. The test plays the board through the process's input and output. */
export async function openPty(path = join(folderWith(), 'tty')) {
  const socat = start('socat', [`pty,rawer,link=${path}`, 'stdio']);
  await expect.poll(() => existsSync(path)).toBe(true);
  return { ...socat, path, write: (bytes) => socat.child.stdin.write(bytes) };
}

/** A port that was free a moment ago. */
export async function freeUdpPort() {
  const socket = createSocket('udp4');
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}

/** Sends each packet once, as fast as they go. */
export async function blast(packets, port, from = '127.0.0.1') {
  const socket = createSocket('udp4');
  await once(socket.bind(0, from), 'listening');
  for (const packet of packets)
    await new Promise((resolve) => socket.send(packet, port, '127.0.0.1', resolve));
  socket.close();
}

/** Answers like the SDK 3 demo's command line, and notes the lines that it gets. */
export function playBoard(pty, answer = () => 'Done') {
  const lines = [];
  let pending = '';
  pty.child.stdout.on('data', (chunk) => {
    const parts = (pending + chunk).split('\n');
    pending = parts.pop();
    for (const line of parts) {
      lines.push(line);
      pty.write(`${line}\n${line === '' ? '' : `${answer(line)}\n\r`}mmwDemo:/>`);
    }
  });
  return lines;
}

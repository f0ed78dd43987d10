import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { RANK } from '../../../src/pipeline/outputs/output.js';
import { Outbox } from '../../../src/service/http/outbox.js';
import { Topic } from '../../../src/service/http/topic.js';

/** More than the kernel's buffers on both sides hold. */
const HUGE_BYTES = 48 << 20;

async function connected(options) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const client = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
  const [[socket]] = await Promise.all([once(server, 'connection'), once(client, 'open')]);
  onTestFinished(() => {
    vi.useRealTimers();
    client.terminate();
    server.close();
  });
  const received = [];
  client.on('message', (data) => received.push(data.toString('latin1', 0, 20).trim()));
  /** Gives all that was sent so far, since a pong cannot overtake it. */
  const drained = async () => {
    await nextTurn();
    socket.ping();
    await once(socket, 'pong');
    return received;
  };
  return { client, socket, received, drained, outbox: new Outbox(socket, options) };
}

/** Its messages are its name and how often it has changed. */
function counter(name, rank, bytes = 0) {
  let changes = 0;
  const topic = new Topic(rank, () => `${name} ${changes}`.padEnd(bytes));
  const change = () => {
    changes++;
    topic.changed();
  };
  return Object.assign(topic, { change });
}

it('sends odometry ahead of a cloud that changed first', async () => {
  const { outbox, received } = await connected();
  outbox.add(counter('cloud', RANK.bulky));
  outbox.add(counter('odometry', RANK.odometry));
  await expect.poll(() => received).toEqual(['odometry 0', 'cloud 0']);
});

it('encodes nothing for a client that does not read, then sends the newest of each by rank', async () => {
  const { outbox, client, received } = await connected();
  client.pause();
  const topics = [
    counter('cloud', RANK.bulky, HUGE_BYTES),
    counter('grid', RANK.bulky),
    counter('tracks', RANK.small),
    counter('odometry', RANK.odometry),
  ];
  outbox.add(topics[0]);
  await nextTurn();
  for (const topic of topics.slice(1)) outbox.add(topic);
  for (let round = 0; round < 50; round++) {
    for (const topic of topics) topic.change();
    await nextTurn();
  }
  expect(topics.map(({ encodings }) => encodings)).toEqual([1, 0, 0, 0]);
  client.resume();
  await expect.poll(() => received).toEqual(['cloud 0', 'odometry 50', 'tracks 50', 'grid 50', 'cloud 50']);
});

it('stops listening to topics when the client leaves', async () => {
  const { outbox, client, socket } = await connected({ rate: 0.001 });
  const topic = counter('odometry', RANK.odometry);
  outbox.add(topic);
  topic.change();
  client.terminate();
  await once(socket, 'close');
  expect(topic.listeners.size).toBe(0);
});

async function limitedTo(rate) {
  const { outbox, drained } = await connected({ rate });
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  const topic = counter('odometry', RANK.odometry);
  outbox.add(topic);
  const after = async (milliseconds) => {
    await drained();
    vi.advanceTimersByTime(milliseconds);
    return drained();
  };
  return { topic, after };
}

it('keeps to the rate, and sends the last change in the end', async () => {
  const { topic, after } = await limitedTo(5);
  for (let change = 0; change < 100; change++) {
    await after(20);
    topic.change();
  }
  expect(await after(0)).toHaveLength(1 + 2 * 5);
  expect((await after(200)).at(-1)).toBe('odometry 100');
  expect(await after(5000)).toHaveLength(2 + 2 * 5);
});

it('holds back nothing of a topic that jitters around the limit', async () => {
  const { topic, after } = await limitedTo(10);
  for (const [i, step] of [95, 110, 90, 108, 92, 105, 95, 105].entries()) {
    await after(step);
    topic.change();
    expect((await after(0)).at(-1)).toBe(`odometry ${i + 1}`);
  }
});

it('encodes a message that was held back anew, so that its age is right', async () => {
  const { topic, after } = await limitedTo(1);
  topic.change();
  topic.message(false);
  expect([await after(1000), topic.encodings]).toEqual([['odometry 0', 'odometry 1'], 3]);
});

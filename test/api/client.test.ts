import { once } from 'node:events';
import { createServer } from 'node:http';
import { buildSync } from 'esbuild';
import { parseBinary, subscribe } from 'groundspeed/client';
import { expect, it, onTestFinished } from 'vitest';
import { newPage } from '../support/browser.js';
import { startCli } from '../support/cli.js';
import { clientOf, LOOPBACK_LIDAR, serve, startServe } from '../support/service.js';

const sensors = { roof: LOOPBACK_LIDAR };

function follow(url, options) {
  const [messages, connections] = [[], []];
  const subscription = subscribe(url, {
    onMessage: (message) => messages.push(message),
    onConnection: (isConnected) => connections.push(isConnected),
    ...options,
  });
  onTestFinished(subscription.close);
  return { ...subscription, messages, connections };
}

async function otherServer(respond) {
  const server = createServer(respond).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

it('gives JSON and binary messages, with the options applied, until it is closed', async () => {
  const { url } = await clientOf(startCli('demo', '--port', 0));
  const { messages, close, done } = follow(url, { topics: ['odometry', 'cloud/roof'], maxPoints: 500 });
  const latest = (name) => messages.findLast(({ topic }) => topic === name);
  await expect.poll(() => latest('odometry')?.valid).toBe(true);
  await expect.poll(() => latest('cloud/roof')?.columns.x.length).toBe(500);
  expect(latest('cloud/roof').columns.trackId).toBeInstanceOf(Uint16Array);
  close();
  await expect(done).resolves.toBeUndefined();
});

it('connects again after a restart of the service', async () => {
  const first = await serve(sensors);
  const { messages, connections } = follow(first.url, { topics: ['health'] });
  await expect.poll(() => messages.length).toBeGreaterThan(0);
  first.child.kill('SIGKILL');
  await expect.poll(() => connections.slice(0, 3)).toEqual([true, false, false]);
  const before = messages.length;
  await clientOf(startServe({ sensors, http: { port: Number(new URL(first.url).port) } }));
  await expect.poll(() => messages.length).toBeGreaterThan(before);
  expect(connections.at(-1)).toBe(true);
});

it("fails with the service's reason, or with the error of onMessage", async () => {
  const { url } = await serve(sensors);
  const wrongTopic = follow(url, { topics: ['health', 'gossip'] });
  await expect(wrongTopic.done).rejects.toThrow(/refused .*expected topics from odometry.*got "gossip"/);
  expect(wrongTopic.connections).toEqual([]);
  await expect(follow(url, { topics: ['health'], rate: 0 }).done).rejects.toThrow(/rate/);
  const onMessage = () => {
    throw new Error('mine');
  };
  await expect(follow(url, { topics: ['health'], onMessage }).done).rejects.toThrow('mine');
});

it("waits out a proxy's errors, and fails at a server that is another", async () => {
  let status = 502;
  const url = await otherServer((_, response) => response.writeHead(status).end());
  const { connections, done } = follow(url, { topics: ['health'] });
  await expect.poll(() => connections.length).toBeGreaterThan(1);
  status = 404;
  await expect(done).rejects.toThrow(/expected groundspeed's stream at .*got HTTP status 404/);
});

it('refuses wrong arguments and cut messages', () => {
  const options = { topics: ['health'], onMessage: () => {} };
  expect(() => subscribe('car:8080', options)).toThrow(/expected url to be .*got "car:8080"/);
  expect(() => subscribe('', { ...options, topics: 'health' })).toThrow(/options.topics .*got "health"/);
  expect(() => subscribe('', { topics: ['health'] })).toThrow(/options.onMessage to be a function/);
  expect(() => parseBinary(new ArrayBuffer(3))).toThrow(/expected a whole binary message.*got 3 bytes/);
});

it('works in a browser, from the origin of the service and from another that it lists', async () => {
  const stdin = { contents: "export * from 'groundspeed/client'", resolveDir: process.cwd() };
  const [bundle] = buildSync({ stdin, bundle: true, globalName: 'client', write: false }).outputFiles;
  const page = await newPage();
  const [elsewhere, stranger] = await Promise.all(
    [0, 1].map(() => otherServer((_, response) => response.end('a page'))),
  );
  const { url } = await clientOf(startServe({ sensors, http: { port: 0, allowedOrigins: [elsewhere] } }));
  const outcomeOf = (topic) =>
    page.evaluate(
      ([url, topic]) =>
        new Promise((resolve) => {
          const onMessage = (message) => resolve(message.topic);
          client.subscribe(url, { topics: [topic], onMessage }).done.catch((error) => resolve(error.message));
        }),
      [url, topic],
    );
  for (const [address, reason] of [
    [`${url}/v1/health`, /got "gossip"/],
    [elsewhere, /another origin cannot read why. Open .*topics=gossip/],
  ]) {
    await page.goto(address);
    await page.addScriptTag({ content: bundle.text });
    expect([await outcomeOf('health'), await outcomeOf('gossip')]).toEqual([
      'health',
      expect.stringMatching(reason),
    ]);
  }
  await page.goto(stranger);
  await page.addScriptTag({ content: bundle.text });
  expect(await outcomeOf('health')).toMatch(/refused the stream.*http.allowedOrigins/);
});

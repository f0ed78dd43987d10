import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { subscribe } from 'groundspeed/client';
import { expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { Access, readToken } from '../../../src/service/http/access.js';
import { newPage, openViewer } from '../../support/browser.js';
import { cli, cliOk, expectRefusal } from '../../support/cli.js';
import { startDaemon, TOKEN_FILES, TOKENS, WITH_TOKENS } from '../../support/daemon.js';
import { fileWith, folderWith, readText } from '../../support/files.js';
import { ask, bearer, handshake } from '../../support/http.js';
import { LOOPBACK_LIDAR, startServe } from '../../support/service.js';

const sensors = { roof: LOOPBACK_LIDAR };

it.each([
  ['127.0.0.1', {}, 'allowed allowed'],
  ['::1', {}, 'allowed allowed'],
  ['localhost', { controlTokenFile: 'control.token' }, 'allowed unknown'],
  ['127.0.0.1', { readTokenFile: 'read.token' }, 'unknown unknown'],
  ['0.0.0.0', { controlTokenFile: 'control.token' }, 'unknown unknown'],
  ['0.0.0.0', { allowWithoutToken: true }, 'allowed allowed'],
  ['::', { allowWithoutToken: true, controlTokenFile: 'control.token' }, 'allowed unknown'],
])('on %s with %j, reading and control without a token are: %s', (host, keys, verdicts) => {
  const folder = folderWith(TOKEN_FILES);
  const http = Object.entries(keys).map(([key, value]) => [key, value === true || join(folder, value)]);
  const access = new Access({ host, ...Object.fromEntries(http) });
  for (const token of [undefined, ''])
    expect(`${access.judge(token, 'read')} ${access.judge(token, 'control')}`).toBe(verdicts);
});

it.each([
  [{ host: '0.0.0.0' }, 2, /expected a token.*http.allowWithoutToken: true/],
  [{ host: '127.0.0.1.example' }, 2, /expected a token/],
  [{ readTokenFile: 'short' }, 2, /one token of 16 to 256/],
  [{ readTokenFile: 'empty' }, 2, /one token of 16 to 256/],
  [
    { readTokenFile: 'secret-in-the-wrong-place' },
    1,
    /the file that http.readTokenFile names: it does not exist/,
  ],
  [{ token: 'secret-in-the-wrong-place' }, 2, /is not a setting/],
  [{ readTokenFile: 'read.token', controlTokenFile: 'read.token' }, 2, /tokens to differ/],
  [{ tls: { cert: 'short', key: 'short' } }, 2, /PEM certificate and its key/],
  [{ allowedOrigins: ['*'] }, 2, /an origin without a path/],
])('does not start with %j', async (http, code, message) => {
  const refusal = await startServe(
    { sensors, http: { port: 0, ...http } },
    { ...TOKEN_FILES, short: 'secret', empty: '' },
  ).done;
  expectRefusal(refusal, code, message);
  expect(refusal.stderr).not.toMatch(/secret|0123456789/);
});

it('guards every route that it describes, and shows no token anywhere', async () => {
  const service = await startDaemon({ http: WITH_TOKENS, recording: { folder: 'drives' } }, TOKEN_FILES);
  const { paths } = await service.get('/docs/json');
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => [method.toUpperCase(), path.replace('{id}', 'roof')]),
  );
  expect(routes.length).toBeGreaterThan(20);
  let replies = '';
  for (const [method, path] of routes) {
    const statuses = [];
    for (const token of [undefined, `${TOKENS.read}0`, TOKENS.read, TOKENS.control]) {
      const { status, text } = await ask(service.url + path, { method, ...bearer(token) });
      statuses.push(status === 401 || status === 403 ? status : 'in');
      replies += text;
    }
    const onlyReads = method === 'GET' && !path.endsWith('/push');
    expect(statuses, `${method} ${path}`).toEqual([401, 401, onlyReads ? 'in' : 403, 'in']);
  }
  for (const path of [
    '/%761/sensors',
    '//v1/sensors',
    '/docs/../v1/sensors',
    '/v1/sensors?token=a&token=b',
    '/other.js',
  ])
    expect((await ask(service.url, { path })).status, path).toBe(401);
  for (const path of ['/', '/viewer.js', '/docs']) expect((await ask(service.url + path)).status).toBe(200);

  const stream = `${service.url}/v1/stream?topics=health`;
  const handshakes = [
    stream,
    service.url,
    `${service.url}/v1/foxglove`,
    `${stream}&token=${TOKENS.read}`,
  ].map((url) => handshake(url));
  expect((await Promise.all(handshakes)).map(({ status }) => status)).toEqual([401, 401, 401, 101]);
  await ask(`${service.url}/nowhere?token=${TOKENS.control}`);
  const { folder } = JSON.parse((await ask(`${service.url}/v1/recording`, bearer(TOKENS.read))).text);
  service.child.kill('SIGTERM');
  const { stdout, stderr } = await service.done;
  expect(stdout + stderr + replies + readText(folder, '00000.mcap')).not.toContain('0123456789abcdef');
});

it.each(['utf8', 'utf16le'])('reads a token file that Windows saved as %s', (encoding) => {
  const readTokenFile = fileWith('read.token', Buffer.from(`\ufeff${TOKENS.read}\r\n`, encoding));
  expect(readToken({ readTokenFile }, 'read')).toBe(TOKENS.read);
});

it('takes a token from the environment, and the client gives it', async () => {
  const { url } = await startDaemon({}, {}, { GROUNDSPEED_READ_TOKEN: TOKENS.read });
  const topicWith = (token) =>
    new Promise((resolve, reject) => {
      const subscription = subscribe(url, {
        topics: ['health'],
        token,
        onMessage: ({ topic }) => resolve([topic, subscription.close()][0]),
      });
      subscription.done.catch(reject);
    });
  expect(await topicWith(TOKENS.read)).toBe('health');
  await expect(topicWith(TOKENS.control)).rejects.toThrow(/expected the read token.*got another/);
});

it("answers no stranger's name and no other site's page, unless the config lists it", async () => {
  const friend = 'https://friend.example';
  const { url } = await startDaemon({
    http: { port: 0, allowedHosts: ['car.example'], allowedOrigins: [friend] },
  });
  for (const [headers, isLetIn] of [
    [{ host: 'localhost:9000' }, true],
    [{ host: '[::1]:9000' }, true],
    [{ host: 'Car.example.' }, true],
    [{ origin: url }, true],
    [{ origin: friend }, true],
    [{ host: 'stranger.example', origin: 'http://stranger.example' }, false],
    [{ host: 'localhost.stranger.example' }, false],
    [{ origin: 'http://127.0.0.1:1' }, false],
    [{ origin: `${friend}.stranger.example` }, false],
    [{ origin: 'null' }, false],
    [{ 'sec-fetch-site': 'cross-site' }, false],
  ]) {
    const replies = [
      await ask(`${url}/v1/sensors`, { headers }),
      await handshake(`${url}/v1/stream`, { headers }),
    ];
    expect(
      replies.map(({ status }) => status),
      JSON.stringify(headers),
    ).toEqual(isLetIn ? [200, 101] : [403, 403]);
    expect(replies[0].headers['access-control-allow-origin']).toBe(
      headers.origin === friend ? friend : undefined,
    );
  }
  expect((await ask(url, { headers: { 'sec-fetch-site': 'cross-site' } })).status).toBe(200);
});

it('serves TLS, takes a new certificate at SIGHUP, and stops with a handshake left open', async () => {
  const folder = folderWith();
  const tls = { cert: join(folder, 'cert.pem'), key: join(folder, 'key.pem') };
  function certify() {
    const kind =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=car -addext subjectAltName=IP:127.0.0.1';
    execFileSync('openssl', [...kind.split(' '), '-out', tls.cert, '-keyout', tls.key], { stdio: 'ignore' });
    return readFileSync(tls.cert);
  }
  const first = certify();
  const service = await startDaemon({ http: { ...WITH_TOKENS, tls } }, TOKEN_FILES);
  const { url } = service;
  expect((await handshake(`${url}/v1/stream`, { ca: first, ...bearer(TOKENS.read) })).status).toBe(101);
  await expect(ask(url.replace('https', 'http'))).rejects.toThrow();
  const port = ['--set', `http.port=${new URL(url).port}`];
  expect((await cliOk('health', '--config', service.path, ...port)).stdout).toMatch(/^degraded/);
  expectRefusal(await cli('health', ...port), 1, /got no answer/);

  const second = certify();
  await service.reload();
  await expect(ask(url, { ca: first })).rejects.toThrow(/certificate/);
  await once(
    connect(new URL(url).port, '127.0.0.1').on('error', () => {}),
    'connect',
  );
  expect((await ask(url, { ca: second })).status).toBe(200);
  service.child.kill('SIGTERM');
  expect((await service.done).code).toBe(0);
});

it('the viewer asks for the token that it needs', async () => {
  const service = await startDaemon({ http: WITH_TOKENS }, TOKEN_FILES);
  const { page, expectText, setParameter } = await openViewer(service.url);
  async function answer(question, token) {
    await page.getByLabel(question).last().fill('');
    await page.keyboard.type(token);
    await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);
  }
  await answer('needs a token', 'wrong');
  await answer('does not take that token', TOKENS.read);
  await expectText('#sensors', /roof/);
  await setParameter('maxSlope', 0.4);
  await answer('needs the control token', TOKENS.control);
  await setParameter('maxSlope', 0.5);
  await expect
    .poll(async () => (await ask(`${service.url}/v1/parameters`, bearer(TOKENS.read))).text)
    .toContain('maxSlope: 0.5');
  expect(page.url()).toBe(`${service.url}/`);
});

it("lets Foxglove's desktop program in, and no page from a file", async () => {
  const { url } = await startDaemon();
  const socket = `${url.replace('http', 'ws')}/v1/foxglove`;
  const statusFor = (origin, route = 'foxglove') =>
    new Promise((resolve) => {
      const client = new WebSocket(socket.replace('foxglove', route), 'foxglove.sdk.v1', { origin });
      client.on('upgrade', () => resolve(101)).on('open', () => client.close());
      client.on('error', ({ message }) => resolve(Number(message.slice(-3))));
    });
  expect([await statusFor('file://'), await statusFor('null'), await statusFor('file://', 'stream')]).toEqual(
    [101, 403, 403],
  );
  expect((await ask(`${url}/v1/sensors`, { headers: { origin: 'file://' } })).status).toBe(403);

  const page = await newPage();
  await page.goto(`file://${fileWith('page.html', '<p>')}`);
  const isAdmitted = (address) =>
    new Promise((resolve) =>
      Object.assign(new globalThis.WebSocket(address, 'foxglove.sdk.v1'), {
        onopen: () => resolve(true),
        onerror: () => resolve(false),
      }),
    );
  expect(await page.evaluate(isAdmitted, socket)).toBe(false);
});

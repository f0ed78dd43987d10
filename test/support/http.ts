import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';

/** Unlike fetch, it sends any header as it is given. */
export async function ask(url, { body, ...options } = {}) {
  const request = (url.startsWith('https') ? https : http).request(url, { agent: false, ...options });
  const [response] = await once(request.end(body), 'response');
  return { status: response.statusCode, headers: response.headers, text: await text(response) };
}

/** The socket, with the HTTP status of its handshake. */
export function handshake(url, options) {
  const socket = new WebSocket(url.replace('http', 'ws'), options);
  onTestFinished(() => socket.terminate());
  return new Promise((resolve) => {
    socket.on('error', () => {});
    socket.on('open', () => resolve({ status: 101, socket }));
    socket.on('unexpected-response', (_, { statusCode }) => resolve({ status: statusCode, socket }));
  });
}

export const bearer = (token) => ({ headers: token ? { authorization: `Bearer ${token}` } : {} });

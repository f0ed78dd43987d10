import type { IncomingMessage } from 'node:http';
import websocket, { type WebSocket } from '@fastify/websocket';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { chooseSubprotocol } from './foxglove-protocol.js';
import { HttpError } from './http-error.js';
import { LIMITS } from './limits.js';

const GOING_AWAY = 1001;

/** A client that does not answer the closing handshake must not hold anything up. */
function disconnect(client: WebSocket): void {
  client.close(GOING_AWAY);
  client.terminate();
}

/** Sends one pong at a time, or a client that pings and never reads would pile them up. */
function answerPings(client: WebSocket): void {
  let isAnswering: boolean = false;
  let latest: Buffer | undefined;
  const answer = (data: Buffer | undefined): void => {
    isAnswering = data !== undefined;
    latest = undefined;
    if (data) client.pong(data, false, () => answer(latest));
  };
  client.on('ping', (data: Buffer) => {
    if (isAnswering) latest = data;
    else answer(data);
  });
}

/** The WebSocket clients of an application. */
export class Sockets {
  readonly #requests = new Map<WebSocket, FastifyRequest>();

  get count(): number {
    return this.#requests.size;
  }

  async serveOn(app: FastifyInstance): Promise<void> {
    await app.register(websocket, {
      options: { maxPayload: LIMITS.messageBytes, handleProtocols: chooseSubprotocol, autoPong: false },
      preClose: async () => this.keepOnly(() => false),
    });
    // Clients count from their handshake on, so that a burst of handshakes cannot all slip under the limit.
    const admitted = new Map<IncomingMessage, FastifyRequest>();
    app.addHook('preHandler', async (request) => {
      if (!request.ws || request.raw.socket.destroyed) return;
      if (admitted.size >= LIMITS.sockets)
        throw new HttpError(503, `expected at most ${LIMITS.sockets} WebSocket clients, got one more.`);
      admitted.set(request.raw, request);
      request.raw.socket.once('close', () => admitted.delete(request.raw));
    });
    app.websocketServer.on('connection', (client: WebSocket, raw: IncomingMessage) => {
      const request = admitted.get(raw);
      if (!request) return disconnect(client);
      this.#requests.set(client, request);
      client.once('close', () => this.#requests.delete(client));
      answerPings(client);
    });
  }

  keepOnly(isWelcome: (request: FastifyRequest) => boolean): void {
    for (const [client, request] of this.#requests) if (!isWelcome(request)) disconnect(client);
  }
}

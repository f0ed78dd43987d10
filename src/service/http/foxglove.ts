import { randomUUID } from 'node:crypto';
import type { FastifyPluginAsync } from 'fastify';
import { quote } from '../../core/errors.js';
import type { FoxgloveChannels } from './foxglove-channels.js';
import { SUBPROTOCOLS } from './foxglove-protocol.js';
import { FoxgloveSession } from './foxglove-session.js';
import { HttpError } from './http-error.js';
import type { Served } from './routes.js';
import { Problem } from './schemas.js';

function checkSubprotocols(header: string | undefined): void {
  if (header?.split(',').some((name) => SUBPROTOCOLS.includes(name.trim()))) return;
  throw new HttpError(
    400,
    `expected the subprotocol ${SUBPROTOCOLS.join(' or ')}, got ${header ? quote(header) : 'none'}.`,
  );
}

export const foxgloveRoute: FastifyPluginAsync<Pick<Served, 'service'>> = async (app, { service }) => {
  const sessionId = randomUUID();
  let channels: FoxgloveChannels;

  app.route({
    method: 'GET',
    url: '/v1/foxglove',
    schema: {
      summary: 'WebSocket: clouds, transforms, poses and boxes, as ROS 2 messages for Foxglove',
      response: { 400: Problem, 426: Problem },
    },
    preHandler: async (request) => {
      if (!request.ws) return;
      checkSubprotocols(request.headers['sec-websocket-protocol']);
      // The import is lazy, since most services never see a Foxglove client and need no ROS definitions.
      const { FoxgloveChannels } = await import('./foxglove-channels.js');
      channels ??= new FoxgloveChannels(service);
    },
    handler: async () => {
      throw new HttpError(
        426,
        'expected a Foxglove WebSocket client, got a plain request. Give this address to Foxglove, with ws://.',
      );
    },
    wsHandler: (socket) => new FoxgloveSession(socket, channels).start(sessionId),
  });
};

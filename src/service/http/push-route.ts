import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox';
import { WebSocketServer } from 'ws';
import { loadAddon } from '../../core/addon.js';
import { quote } from '../../core/errors.js';
import { SensorParams } from '../../pipeline/outputs/schema-parts.js';
import { PushLink } from '../../sensors/push/link.js';
import type { Service } from '../service.js';
import { PUSH_ROUTE } from './gate.js';
import { HttpError } from './http-error.js';
import { LIMITS } from './limits.js';
import type { Served } from './routes.js';
import { Problem } from './schemas.js';

function pushLinks({ everySensor }: Service): Map<string, PushLink> {
  return new Map(
    everySensor.flatMap(({ id, input }) =>
      'setup' in input && input.setup.transport instanceof PushLink ? [[id, input.setup.transport]] : [],
    ),
  );
}

/** Takes a sensor's messages from a client, and answers only those that it cannot read. */
export const pushRoute: FastifyPluginAsyncTypebox<Served> = async (app, { service }) => {
  // A server of its own, since no other socket may bring such large messages.
  const server = new WebSocketServer({ noServer: true, maxPayload: LIMITS.pushedBytes, autoPong: false });
  const links = pushLinks(service);
  const schema = {
    summary: 'WebSocket: send the clouds or samples of a sensor of the type push',
    params: SensorParams,
    response: { 404: Problem, 426: Problem },
  };
  app.get(
    PUSH_ROUTE,
    {
      schema,
      preHandler: async (request, reply) => {
        const { params, raw, ws } = request;
        const link = links.get(params.id);
        if (!link)
          throw new HttpError(
            404,
            `expected a sensor of the type push (${[...links.keys()].join(', ') || 'there is none'}), got ${quote(params.id)}.`,
          );
        if (!ws) return;
        reply.hijack();
        server.handleUpgrade(raw, raw.socket, Buffer.alloc(0), (socket) => {
          socket.on('error', () => {});
          socket.on('message', (bytes: Buffer) => {
            const problem = link.take(bytes);
            loadAddon().discard(bytes);
            if (problem && socket.bufferedAmount === 0) socket.send(JSON.stringify({ problem }));
          });
          // From here on it is counted, checked after a reload and closed like any other client.
          app.websocketServer.emit('connection', socket, raw);
        });
      },
    },
    async () => {
      throw new HttpError(
        426,
        'expected a WebSocket handshake, got a plain request. Connect with a ws:// address.',
      );
    },
  );
};

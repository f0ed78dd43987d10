import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox';
import type { RouteShorthandOptions } from 'fastify';
import { loadAddon } from '../../core/addon.js';
import { quote } from '../../core/errors.js';
import { OUTPUTS } from '../../pipeline/outputs/index.js';
import type { Playback } from '../playback/playback.js';
import type { Recorder } from '../recording/recorder.js';
import type { Service } from '../service.js';
import type { Access } from './access.js';
import { deferUntilScanProcessed } from './defer.js';
import { healthView } from './health.js';
import { HttpError } from './http-error.js';
import { Outbox } from './outbox.js';
import { HealthReply, Problem, SensorsReply, StreamQuery } from './schemas.js';
import { SERVICE_OUTPUTS, sensorsView } from './service-outputs.js';
import type { Sockets } from './sockets.js';
import type { Topic } from './topic.js';
import { makeTopics } from './topics.js';

export interface Served {
  service: Service;
  recorder: Recorder;
  /** Present only when the service shows a recording. */
  playback?: Playback;
  access: Access;
  sockets: Sockets;
  /** Problems of the service's own, such as a config that was refused. */
  notices: Set<string>;
}

export const restRoutes: FastifyPluginAsyncTypebox<Served> = async (app, served) => {
  const { service } = served;
  app.get(
    '/v1/sensors',
    { schema: { summary: 'Each sensor, its state and its counters', response: { 200: SensorsReply } } },
    async () => sensorsView(service),
  );

  app.get(
    '/v1/health',
    {
      schema: {
        summary: 'Whether the service is well, degraded or dead, and why',
        response: { 200: HealthReply, 503: HealthReply },
      },
    },
    async (_, reply) => {
      const health = healthView(served);
      return reply.code(health.status === 'dead' ? 503 : 200).send(health);
    },
  );

  const defer = deferUntilScanProcessed(service);
  const routes = [
    ...OUTPUTS.flatMap((output) => output.routes?.(service) ?? []),
    ...SERVICE_OUTPUTS.flatMap((output) => output.routes?.(served) ?? []),
  ];
  for (const { url, summary, query, params, reply: schema, isBulky, read } of routes) {
    const options: RouteShorthandOptions = {
      preHandler: isBulky ? [defer] : [],
      schema: {
        summary,
        ...(query && { querystring: query }),
        ...(params && { params }),
        response: { 200: schema, 404: Problem, 503: Problem },
      },
    };
    app.get(url, options, async (request, reply) => {
      const value = read(request.query, request.params);
      // The buffer is freed at once: a few of them, left to the garbage collector, would cause a full
      // collection.
      if (value instanceof Uint8Array) reply.raw.once('finish', () => loadAddon().discard(value));
      return value;
    });
  }
};

export const streamRoute: FastifyPluginAsyncTypebox<Served> = async (app, served) => {
  const { topics, stop } = makeTopics(served);
  app.addHook('onClose', async () => stop());

  const named = (list = 'odometry'): Topic[] =>
    list.split(',').map((name) => {
      const topic = topics.get(name.trim());
      if (!topic)
        throw new HttpError(
          400,
          `expected topics from ${[...topics.keys()].join(', ')}, got ${quote(name)}.`,
        );
      return topic;
    });

  app.route({
    method: 'GET',
    url: '/v1/stream',
    schema: {
      summary: 'WebSocket: the chosen topics, each time they change',
      querystring: StreamQuery,
      response: { 400: Problem, 426: Problem },
    },
    // The topics are checked before the upgrade, so that a wrong one gets a plain HTTP error.
    preHandler: async ({ query }) => void named(query.topics),
    handler: async () => {
      throw new HttpError(
        426,
        'expected a WebSocket handshake, got a plain request. Connect with a ws:// address.',
      );
    },
    wsHandler: (socket, request) => {
      const query = request.query as StreamQuery;
      const outbox = new Outbox(socket, query);
      for (const topic of named(query.topics)) outbox.add(topic);
      socket.on('message', (name) => {
        const topic = topics.get(String(name));
        if (topic) outbox.askForMore(topic);
      });
    },
  });
};

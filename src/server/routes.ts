import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox';
import type { TSchema } from '@sinclair/typebox';
import { quote } from '../core/errors.js';
import { loadAddon } from '../engine/addon.js';
import type { Service } from '../pipeline/service.js';
import type { Playback } from '../playback/playback.js';
import type { Recorder } from '../recorder/recorder.js';
import type { Access } from './access.js';
import { cloudAsBinary, cloudAsJson, groundWithGrid } from './bulk.js';
import { healthView } from './health.js';
import { HttpError } from './http-error.js';
import { waitForLull } from './lull.js';
import { Outbox } from './outbox.js';
import {
  CloudQuery,
  CloudReply,
  GroundReply,
  HealthReply,
  ObstaclesReply,
  OdometryReply,
  Problem,
  SensorParams,
  SensorsReply,
  SourceQuery,
  StreamQuery,
  TracksReply,
  TrajectoryQuery,
  TrajectoryReply,
} from './schemas.js';
import type { Sockets } from './sockets.js';
import type { Topic } from './topic.js';
import { makeTopics } from './topics.js';
import {
  lidarNamed,
  obstaclesView,
  odometryView,
  sensorNamed,
  sensorsView,
  tracksView,
  trajectoryView,
  trueTrajectoryView,
} from './views.js';

const replies = <Reply extends TSchema>(reply: Reply) => ({ 200: reply, 404: Problem, 503: Problem });

export interface Served {
  service: Service;
  recorder: Recorder;
  /** If it shows a recording. */
  playback?: Playback;
  access: Access;
  sockets: Sockets;
  /** Problems of the service's own, such as a config that was refused. */
  notices: Set<string>;
}

export const restRoutes: FastifyPluginAsyncTypebox<Served> = async (app, served) => {
  const { service } = served;
  const preHandler = waitForLull(service);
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

  app.get(
    '/v1/odometry',
    {
      schema: {
        summary: "The vehicle's pose and velocity, or one sensor's view of them",
        querystring: SourceQuery,
        response: replies(OdometryReply),
      },
    },
    async ({ query }) => odometryView(service, query.source),
  );

  app.get(
    '/v1/trajectory',
    {
      preHandler,
      schema: {
        summary: 'The poses of the last half hour',
        querystring: TrajectoryQuery,
        response: replies(TrajectoryReply),
      },
    },
    async ({ query }) => trajectoryView(service, query),
  );

  app.get(
    '/v1/truth',
    {
      schema: {
        summary: 'The true poses, of the simulator or a recording',
        response: replies(TrajectoryReply),
      },
    },
    async () => trueTrajectoryView(service),
  );

  app.get(
    '/v1/ground',
    {
      preHandler,
      schema: {
        summary: "The ground in a lidar's latest scan; the cloud has each point's label",
        querystring: SourceQuery,
        response: replies(GroundReply),
      },
    },
    async ({ query }) => groundWithGrid(lidarNamed(service, query.source)),
  );

  app.get(
    '/v1/obstacles',
    {
      schema: {
        summary: "What stands on the ground in a lidar's latest scan",
        querystring: SourceQuery,
        response: replies(ObstaclesReply),
      },
    },
    async ({ query }) => obstaclesView(lidarNamed(service, query.source)),
  );

  app.get(
    '/v1/tracks',
    {
      schema: { summary: 'The objects around the vehicle, from all sensors', response: replies(TracksReply) },
    },
    async () => tracksView(service),
  );

  // Binary replies bypass the reply's schema, which therefore does not type this handler.
  const cloudReplies: object = replies(CloudReply);
  app.get(
    '/v1/sensors/:id/cloud',
    {
      preHandler,
      schema: {
        summary: "A sensor's latest points, with their labels",
        params: SensorParams,
        querystring: CloudQuery,
        response: cloudReplies,
      },
    },
    async ({ params, query }, reply) => {
      const sensor = sensorNamed(service, params.id);
      if (query.format !== 'binary') return cloudAsJson(sensor, query.maxPoints);
      const bytes = cloudAsBinary(sensor, query.maxPoints);
      // A few of these, left to the garbage collector, would bring on a full collection.
      reply.raw.once('finish', () => loadAddon().discard(bytes));
      return bytes;
    },
  );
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
    // Before the upgrade, so that a wrong topic gets a plain HTTP error.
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

import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import swagger from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import Fastify, { type FastifyBaseLogger, type FastifyError, type FastifyInstance } from 'fastify';
import { VERSION } from '../../core/version.js';
import { OutputError } from '../../pipeline/outputs/output.js';
import type { Access } from './access.js';
import { controlRoutes } from './control-routes.js';
import { foxgloveRoute } from './foxglove.js';
import { addGate } from './gate.js';
import { HttpError } from './http-error.js';
import { addLimits, LIMITS } from './limits.js';
import { metricsRoute } from './metrics.js';
import { pushRoute } from './push-route.js';
import { restRoutes, type Served, streamRoute } from './routes.js';
import { viewerRoutes } from './viewer-routes.js';

/** TCP keep-alive frees the connection of a client that vanished without closing it. */
const KEEP_ALIVE_MS = 30_000;

const STATUS_FOR = { unknown: 404, 'not-yet': 503 };

function makeServer({ tls }: Access, log: FastifyBaseLogger): FastifyInstance {
  const connections = {
    connectionsCheckingInterval: 1000,
    keepAlive: true,
    keepAliveInitialDelay: KEEP_ALIVE_MS,
  };
  const options = {
    // Below the level "warn", Fastify would log each URL, which may hold a token.
    loggerInstance: log.child({}, { level: 'warn', serializers: { req: ({ method }) => ({ method }) } }),
    forceCloseConnections: true,
    bodyLimit: LIMITS.bodyBytes,
    requestTimeout: LIMITS.requestMs,
    connectionTimeout: LIMITS.idleMs,
    keepAliveTimeout: LIMITS.idleMs,
  };
  const https = tls && { ...tls, ...connections, handshakeTimeout: LIMITS.requestMs };
  const app: FastifyInstance = https
    ? Fastify({ ...options, https })
    : Fastify({ ...options, http: connections });

  // Sockets are tracked here because Fastify closes only the connections that have got as far as HTTP.
  const open = new Set<Socket>();
  app.server.on('connection', (socket: Socket) => open.add(socket.once('close', () => open.delete(socket))));
  app.addHook(
    'preClose',
    async () => void setImmediate(() => open.forEach((socket) => void socket.destroy())),
  );
  return app;
}

function answerErrors(app: FastifyInstance): void {
  app.setErrorHandler((error: FastifyError, request, reply) => {
    const isExpected = error instanceof HttpError || error instanceof OutputError;
    const statusCode = error instanceof OutputError ? STATUS_FOR[error.reason] : (error.statusCode ?? 500);
    if (statusCode >= 500 && !isExpected) request.log.error(error);
    if (statusCode === 401) reply.header('www-authenticate', 'Bearer');
    const message =
      statusCode === 413 ? `expected a body of at most ${LIMITS.bodyBytes} bytes, got more.` : error.message;
    reply.code(statusCode).send({ statusCode, error: STATUS_CODES[statusCode], message });
  });
}

/** Assembles the HTTP application. The caller listens and closes. */
export async function buildApp(served: Served, log: FastifyBaseLogger): Promise<FastifyInstance> {
  const app = makeServer(served.access, log);
  answerErrors(app);
  await served.sockets.serveOn(app);
  await addGate(app, () => served.access);
  addLimits(app);

  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'groundspeed', version: VERSION },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
      security: [{}, { token: [] }],
    },
  });
  await app.register(swaggerUi, { routePrefix: '/docs' });
  for (const routes of [restRoutes, controlRoutes, streamRoute, pushRoute, foxgloveRoute, metricsRoute])
    await app.register(routes, served);
  await app.register(viewerRoutes, { page: 'index.html' });
  return app;
}

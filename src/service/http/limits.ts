// The limits on the resources that clients can use. docs/security.md states each figure.
import type { FastifyInstance } from 'fastify';
import { HttpError } from './http-error.js';

export const LIMITS = {
  bodyBytes: 65_536,
  bodyDepth: 8,
  /** Room for a Foxglove client to subscribe to every topic at once. */
  messageBytes: 16_384,
  pushedBytes: 64 << 20,
  sockets: 200,
  connections: 1000,
  requestMs: 10_000,
  idleMs: 30_000,
};

function isDeeper(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => isDeeper(inner, levels - 1));
}

export function addLimits(app: FastifyInstance): void {
  app.server.maxConnections = LIMITS.connections;
  app.server.headersTimeout = LIMITS.requestMs;
  app.addHook('preValidation', async ({ body }) => {
    if (isDeeper(body, LIMITS.bodyDepth))
      throw new HttpError(400, `expected a body nested at most ${LIMITS.bodyDepth} deep, got a deeper one.`);
  });
}

import cors from '@fastify/cors';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { quote } from '../core/errors.js';
import type { Access } from './access.js';
import { HttpError } from './http-error.js';

const [UNAUTHORIZED, FORBIDDEN] = [401, 403];
/** The viewer's own files and the API's description hold nothing of the vehicle. */
const PUBLIC_ROUTE = /^\/(docs(\/.*)?|[\w-]+\.(html|js|css|svg))?$/;

/** A browser cannot give a WebSocket a header, so the address may hold it too. */
function tokenOf({ headers, query }: FastifyRequest): string | undefined {
  const token =
    /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? (query as { token?: unknown }).token;
  return typeof token === 'string' ? token : undefined;
}

function expectOwnPages(access: Access, { headers, log }: FastifyRequest, isPublic: boolean): void {
  const { host, origin } = headers;
  if (!access.knowsHost(host)) {
    throw new HttpError(
      FORBIDDEN,
      `expected this computer's name or address as Host, got ${quote(host)}. If that is its name, add it to http.allowedHosts.`,
    );
  }
  // An image or a script that another site loads comes with no Origin. A link may lead to our pages.
  const isForeign =
    origin === undefined
      ? !isPublic && /^(cross|same)-site$/.test(String(headers['sec-fetch-site']))
      : origin.replace(/^https?:\/\//, '') !== host && !access.listsOrigin(origin);
  if (isForeign) {
    // A WebSocket's owner never sees the reply, and needs to learn what to list.
    if (origin) log.warn(`a page of ${quote(origin)} is refused, as it is not in http.allowedOrigins.`);
    throw new HttpError(
      FORBIDDEN,
      `expected a request from this service's own pages, got one from ${origin ? quote(origin) : 'another site'}. To allow it, add its origin to http.allowedOrigins.`,
    );
  }
}

function expectToken(access: Access, request: FastifyRequest): void {
  const right = request.method === 'GET' || request.method === 'HEAD' ? 'read' : 'control';
  const token = tokenOf(request);
  const verdict = access.judge(token, right);
  if (verdict === 'read-only')
    throw new HttpError(FORBIDDEN, 'expected the control token, got the one for reading.');
  if (verdict === 'unknown') {
    throw new HttpError(
      UNAUTHORIZED,
      `expected the ${right} token, as "Authorization: Bearer TOKEN" or ?token=TOKEN, got ${token ? 'another' : 'none'}.`,
    );
  }
}

/** Every request passes it, before its body is read or its socket upgraded. `current` follows a reload. */
export async function addGate(app: FastifyInstance, current: () => Access): Promise<void> {
  await app.register(cors, {
    origin: async (origin: string | undefined) => current().listsOrigin(origin),
    methods: ['GET', 'POST', 'PATCH'],
  });
  app.addHook('onRequest', async (request, reply) => {
    const isPublic = !request.ws && PUBLIC_ROUTE.test(request.routeOptions.url ?? 'no route');
    reply.headers({ 'referrer-policy': 'no-referrer', 'x-content-type-options': 'nosniff' });
    expectOwnPages(current(), request, isPublic);
    if (!isPublic) expectToken(current(), request);
  });
}

/** For a socket that was let in before a reload. */
export function isStillWelcome(access: Access, request: FastifyRequest): boolean {
  try {
    expectOwnPages(access, request, false);
    expectToken(access, request);
    return true;
  } catch {
    return false;
  }
}

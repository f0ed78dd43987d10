import cors from '@fastify/cors';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { quote } from '../../core/errors.js';
import type { Access } from './access.js';
import { HttpError } from './http-error.js';

const UNAUTHORIZED = 401;
const FORBIDDEN = 403;
/** These routes need no token: the viewer's files and the API's description hold no data of the vehicle. */
const PUBLIC_ROUTE = /^\/(docs(\/.*)?|[\w-]+\.(html|js|css|svg))?$/;

/** A GET, as every WebSocket is, that changes the results. */
export const PUSH_ROUTE = '/v1/sensors/:id/push';

/** Finds the token in the header or else in the URL, since a browser cannot set headers on a WebSocket. */
function tokenOf({ headers, query }: FastifyRequest): string | undefined {
  const token =
    /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? (query as { token?: unknown }).token;
  return typeof token === 'string' ? token : undefined;
}

/**
 * The desktop programs of Foxglove and Lichtblick send this origin, which a browser never does: it sends "null"
 * for a page from a file. They get only the socket that they need, which changes nothing.
 */
function isDesktopViewer({ headers, ws, routeOptions }: FastifyRequest): boolean {
  return headers.origin === 'file://' && ws && routeOptions.url === '/v1/foxglove';
}

function expectOwnPages(access: Access, request: FastifyRequest, isPublic: boolean): void {
  const { headers, log } = request;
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
  if (isForeign && !isDesktopViewer(request)) {
    // A page never sees why its WebSocket was refused, so the log names the origin to allow.
    if (origin) log.warn(`a page of ${quote(origin)} is refused, as it is not in http.allowedOrigins.`);
    throw new HttpError(
      FORBIDDEN,
      `expected a request from this service's own pages, got one from ${origin ? quote(origin) : 'another site'}. To allow it, add its origin to http.allowedOrigins.`,
    );
  }
}

function expectToken(access: Access, request: FastifyRequest): void {
  const isReading = ['GET', 'HEAD'].includes(request.method) && request.routeOptions.url !== PUSH_ROUTE;
  const right = isReading ? 'read' : 'control';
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

/**
 * Checks every request before its body is read or its socket upgraded. `current` gives the rules since the
 * last reload.
 */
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

/** Checks a socket that was admitted before a reload against the new rules. */
export function isStillWelcome(access: Access, request: FastifyRequest): boolean {
  try {
    expectOwnPages(access, request, false);
    expectToken(access, request);
    return true;
  } catch {
    return false;
  }
}

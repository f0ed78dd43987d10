import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { isIPv6 } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, InputError, messageOf, quote, quoteUpTo } from '../../core/errors.js';
import { isMapping } from '../../core/values.js';
import { plainAddress } from './udp.js';

const TIMEOUT_MS = 4000;
const RETRY_MS = 500;
const MAX_REPLY_BYTES = 1 << 20;
const NO_ANSWER = 'Check its power and cable, and that this computer has an address in its subnet';
const PROBLEMS: Record<string, string> = {
  ECONNREFUSED: `nothing answers there. It may still be starting. ${NO_ANSWER}`,
  ECONNRESET: `it broke the connection off. ${NO_ANSWER}`,
  EHOSTUNREACH: `it does not answer. ${NO_ANSWER}`,
  ENETUNREACH: `no network leads to it. ${NO_ANSWER}`,
  ABORT_ERR: `it does not answer. ${NO_ANSWER}`,
  ENOTFOUND: 'the name is unknown. Give its IP address; a name in .local needs mDNS (avahi)',
};

export interface HttpRequest {
  method?: string;
  body?: string;
  type?: string;
  timeoutMs?: number;
  /** How often to ask again after a status of 5xx. */
  retries?: number;
}

/** Splits a name or an address from its optional port, which defaults to 80. */
export function splitHost(host: string): { hostname: string; port: number } {
  if (isIPv6(host)) return { hostname: host, port: 80 };
  const [, hostname = host, port = 80] = /^\[?(.*?)\]?(?::(\d+))?$/.exec(host) ?? [];
  return { hostname, port: Number(port) };
}

/** Lidars put their reason in error.description, if anywhere. */
function reasonIn(reply: string): string {
  try {
    const { error } = JSON.parse(reply);
    return quoteUpTo(300, error.description || error.title || error);
  } catch {
    return reply ? quote(reply) : 'with no reason';
  }
}

/** A lidar's web server. Each request has a connection of its own, so none outlives a power cut. */
export class SensorHttp {
  readonly host: string;
  /** The local and remote addresses of the last connection. */
  ownAddress: string | undefined;
  sensorAddress: string | undefined;

  readonly #family: number;

  /** With `isIpv4Only`, a host name resolves only to IPv4 addresses. */
  constructor(host: string, isIpv4Only = false) {
    this.host = host;
    this.#family = isIpv4Only ? 4 : 0;
  }

  /** Throws an InputError unless the status is 2xx. */
  async send(
    path: string,
    signal: AbortSignal,
    { method = 'GET', body, type, timeoutMs = TIMEOUT_MS, retries = 0 }: HttpRequest = {},
  ): Promise<string> {
    const [status, reply] = await this.#exchange(path, signal, { method, body, type, timeoutMs }).catch(
      (error) => {
        signal.throwIfAborted();
        throw new InputError(
          `cannot reach the lidar at ${this.host}: ${PROBLEMS[codeOf(error) ?? ''] ?? messageOf(error)}.`,
        );
      },
    );
    if (status >= 200 && status < 300) return reply;
    if (status >= 500 && retries > 0) {
      await sleep(RETRY_MS, undefined, { signal });
      return this.send(path, signal, { method, body, type, timeoutMs, retries: retries - 1 });
    }
    const said = status === 404 ? "it has no such page. Check the sensor's type and host" : reasonIn(reply);
    throw new InputError(`${this.host} refused ${method} ${path.split('?')[0]} (${status}): ${said}.`);
  }

  async getObject(
    path: string,
    signal: AbortSignal,
    options?: HttpRequest,
  ): Promise<Record<string, unknown>> {
    const reply = await this.send(path, signal, options);
    try {
      const value: unknown = JSON.parse(reply);
      if (isMapping(value)) return value;
    } catch {}
    throw new InputError(
      `expected a JSON object from ${this.host}${path}, got ${quote(reply)}. Check the sensor's type and host.`,
    );
  }

  async #exchange(
    path: string,
    signal: AbortSignal,
    { method, body, type, timeoutMs }: HttpRequest,
  ): Promise<[number, string]> {
    signal.throwIfAborted();
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    const timer = setTimeout(abort, timeoutMs);
    signal.addEventListener('abort', abort);
    const headers = type ? { 'content-type': type } : {};
    const outgoing = request({
      ...splitHost(this.host),
      family: this.#family,
      path,
      method,
      headers,
      agent: false,
      signal: stop.signal,
    });
    try {
      const [response] = (await once(outgoing.on('error', () => {}).end(body), 'response')) as [
        IncomingMessage,
      ];
      this.ownAddress = plainAddress(response.socket.localAddress ?? '') || this.ownAddress;
      this.sensorAddress = plainAddress(response.socket.remoteAddress ?? '') || this.sensorAddress;
      let reply = '';
      for await (const text of response.setEncoding('utf8')) {
        reply += text;
        if (reply.length > MAX_REPLY_BYTES) throw new Error('its reply is over a megabyte long');
      }
      return [response.statusCode ?? 0, reply];
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', abort);
      outgoing.destroy();
    }
  }
}

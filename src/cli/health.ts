import { once } from 'node:events';
import { get as getPlain, type IncomingMessage } from 'node:http';
import { get as getSecure } from 'node:https';
import { isIPv6 } from 'node:net';
import { json } from 'node:stream/consumers';
import type { Command } from 'commander';
import { InputError, messageOf } from '../core/errors.js';
import { loadHttpConfig } from '../pipeline/config/load.js';
import { DEFAULT_HTTP, type HttpConfig } from '../pipeline/config/schema.js';
import { readToken } from '../service/http/access.js';
import type { HealthReply } from '../service/http/schemas.js';
import { setOption } from './arguments.js';

const TIMEOUT_MS = 3000;
const OWN_ADDRESSES: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

async function ask(http: HttpConfig): Promise<Partial<HealthReply> & { message?: string }> {
  const { host, port, tls } = { ...DEFAULT_HTTP, ...http };
  const address = OWN_ADDRESSES[host] ?? host;
  const url = `http${tls ? 's' : ''}://${isIPv6(address) ? `[${address}]` : address}:${port}/v1/health`;
  const token = readToken(http, 'read') ?? readToken(http, 'control');
  try {
    // The certificate is not verified: the address is this computer's own, which it seldom names.
    const request = (tls ? getSecure : getPlain)(url, {
      rejectUnauthorized: false,
      headers: token ? { authorization: `Bearer ${token}` } : {},
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    return Object(await json(response));
  } catch (error) {
    throw new InputError(`expected the service at ${url}, got no answer: ${messageOf(error)}.`);
  }
}

async function health(flags: { config?: string; set?: string[] }): Promise<void> {
  const { status, problems = [], message } = await ask(loadHttpConfig(flags.config, flags.set));
  if (!status) throw new InputError(`the service refused the question: ${message}`);
  console.log([status, ...problems].join('\n'));
  if (status === 'dead') throw new InputError('the service needs a restart.');
}

export function addCommand(program: Command): void {
  program
    .command('health')
    .description('ask the service on this computer how it fares; exits with 1 if it is dead or away')
    .option('--config <file>', "the service's, for its address and token")
    .addOption(setOption())
    .action(health);
}

// Who may read and control the service. docs/security.md has the rules.
import { createHash, timingSafeEqual } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { BlockList, isIP } from 'node:net';
import { hostname } from 'node:os';
import { createSecureContext } from 'node:tls';
import { messageOf, UsageError } from '../../core/errors.js';
import { withFile } from '../../core/file-errors.js';
import { decodeText } from '../../core/text.js';
import { DEFAULT_HTTP, type HttpConfig } from '../../pipeline/config/schema.js';

export type Right = 'read' | 'control';
/** "unknown" is a token that is neither of ours, or none at all. */
export type Verdict = 'allowed' | 'unknown' | 'read-only';

const TOKEN = /^[\w.~+/=-]{16,256}$/;
const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

function isLoopback(host: string): boolean {
  return isIP(host) ? LOOPBACK.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4') : host === 'localhost';
}

/**
 * Reads a token from its file or the environment. The config never holds one, since it is quoted and passed
 * around.
 */
export function readToken(http: HttpConfig, right: Right): string | undefined {
  const path = http[`${right}TokenFile`];
  const variable = `GROUNDSPEED_${right.toUpperCase()}_TOKEN`;
  const text = path
    ? decodeText(readSecret(`http.${right}TokenFile`, path))
    : process.env[variable] || undefined;
  if (text === undefined || TOKEN.test(text.trim())) return text?.trim();
  throw new UsageError(
    `expected ${path ?? variable} to hold one token of 16 to 256 letters, digits and _.~+/=-, got other text. "openssl rand -hex 24" makes one.`,
  );
}

/** The message leaves the path out: someone may have written the secret in its place. */
function readSecret(key: string, path: string): Buffer {
  return withFile('read', `the file that ${key} names`, () => readFileSync(path));
}

function readTls({ cert, key }: NonNullable<HttpConfig['tls']>): { cert: Buffer; key: Buffer } {
  const files = { cert: readSecret('http.tls.cert', cert), key: readSecret('http.tls.key', key) };
  try {
    if (files.cert.length === 0 || files.key.length === 0) throw new Error('an empty file');
    createSecureContext(files);
    return files;
  } catch (error) {
    throw new UsageError(`expected http.tls to name a PEM certificate and its key, got ${messageOf(error)}.`);
  }
}

/** Tokens are compared by their digests, whose equal length makes the time the same for any guess. */
const digestOf = (token: string): Buffer => createHash('sha256').update(token).digest();

export class Access {
  readonly host: string;
  readonly port: number;
  readonly tls: { cert: Buffer; key: Buffer } | undefined;
  /** True if the service listens beyond loopback and lets anyone read without a token. */
  readonly isExposed: boolean;
  readonly #digests: Record<Right, Buffer | undefined>;
  readonly #isOpen: Record<Right, boolean>;
  readonly #names: Set<string>;
  readonly #origins: Set<string>;

  /** Reads the files that the config names, and throws if they or the config are unfit. */
  constructor(http: HttpConfig = {}) {
    const { host, port, allowedHosts = [], allowedOrigins = [] } = { ...DEFAULT_HTTP, ...http };
    const read = readToken(http, 'read');
    const control = readToken(http, 'control');
    const mayBeOpen = isLoopback(host) || http.allowWithoutToken === true;
    if (!mayBeOpen && !read && !control) {
      throw new UsageError(
        `expected a token, since others can reach http.host ${host}, got none. Set http.readTokenFile or http.controlTokenFile. To let anyone read and control, set http.allowWithoutToken: true.`,
      );
    }
    if (read && read === control)
      throw new UsageError('expected the read and control tokens to differ, got the same.');
    this.host = host;
    this.port = port;
    this.tls = http.tls && readTls(http.tls);
    this.#digests = {
      read: read ? digestOf(read) : undefined,
      control: control ? digestOf(control) : undefined,
    };
    this.#isOpen = { read: mayBeOpen && !read, control: mayBeOpen && !read && !control };
    this.isExposed = this.#isOpen.read && !isLoopback(host);
    const names = ['localhost', host, hostname(), `${hostname()}.local`, ...allowedHosts];
    this.#names = new Set(names.map((name) => name.toLowerCase()));
    this.#origins = new Set(allowedOrigins.map((origin) => origin.toLowerCase()));
  }

  judge(token: string | undefined, right: Right): Verdict {
    const digest = digestOf(token ?? '');
    const [reads, controls] = [this.#digests.read, this.#digests.control].map(
      (ours) => ours !== undefined && timingSafeEqual(ours, digest),
    );
    if (this.#isOpen[right] || controls || (reads && right === 'read')) return 'allowed';
    return reads ? 'read-only' : 'unknown';
  }

  /**
   * Guards against DNS rebinding, where a stranger's name is pointed at this computer so that its pages count
   * as ours. An IP address cannot be rebound, so any is accepted.
   */
  knowsHost(header: string | undefined): boolean {
    const name = header?.toLowerCase().replace(/\.?(:\d+)?$/, '') ?? '';
    return isIP(name.replace(/^\[(.*)\]$/, '$1')) !== 0 || this.#names.has(name);
  }

  listsOrigin(origin: string | undefined): boolean {
    return origin !== undefined && this.#origins.has(origin.toLowerCase());
  }
}

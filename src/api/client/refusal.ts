import { quote, UsageError } from '../../core/errors.js';

const UPGRADE_REQUIRED = 426;
const FIRST_SERVER_ERROR = 500;
const PROBE_TIMEOUT_MS = 5000;
/** One opaque reply proves no refusal: the service may have come up between the handshake and the probe. */
const OPAQUE_REPLIES_FOR_REFUSAL = 3;

/** Tells a service that refuses a stream from one that is away. A browser's WebSocket says the same of both. */
export class RefusalWatch {
  readonly #address: string;
  /** The address without its token, which must not appear in messages. */
  readonly #shownAddress: string;
  #opaqueReplies = 0;
  #wasAccepted = false;

  constructor(streamAddress: string) {
    this.#address = streamAddress.replace(/^ws/, 'http');
    this.#shownAddress = this.#address.replace(/[?&]token=[^&]*/, '');
  }

  /**
   * Repeats a failed handshake as plain HTTP to learn why it failed. Returns undefined if a retry may help.
   */
  async explainLoss(wasOpen: boolean): Promise<UsageError | undefined> {
    this.#wasAccepted ||= wasOpen;
    const reply = wasOpen ? undefined : await this.#probe();
    if (reply?.type === 'opaque') return this.#explainOpaque();
    this.#opaqueReplies = 0;
    if (!reply) return undefined;
    const problem = (await reply.json().catch(() => undefined)) as { message?: unknown } | undefined;
    if (reply.status === UPGRADE_REQUIRED || reply.status >= FIRST_SERVER_ERROR) return undefined;
    return new UsageError(
      ([400, 401, 403].includes(reply.status) || this.#shownAddress.endsWith('/push')) && problem?.message
        ? `the service refused the stream: ${problem.message}`
        : `expected groundspeed's stream at ${quote(this.#shownAddress)}, got HTTP status ${reply.status}.`,
    );
  }

  /**
   * A cross-origin page sees only that a reply came. If the stream once worked, the reply may be a proxy's,
   * so it is not taken for a refusal.
   */
  #explainOpaque(): UsageError | undefined {
    if (this.#wasAccepted || ++this.#opaqueReplies < OPAQUE_REPLIES_FOR_REFUSAL) return undefined;
    return new UsageError(
      `the service refused the stream, and a page of another origin cannot read why. Open ${this.#shownAddress} to see, and check that http.allowedOrigins lists this page.`,
    );
  }

  #probe(): Promise<Response | undefined> {
    const signal = AbortSignal.timeout(PROBE_TIMEOUT_MS);
    return fetch(this.#address, { mode: 'no-cors', signal }).catch(() => undefined);
  }
}

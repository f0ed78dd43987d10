import { quote, UsageError } from '../core/errors.js';

const UPGRADE_REQUIRED = 426;
const FIRST_SERVER_ERROR = 500;
const PATIENCE_MS = 5000;
/** One may be only a service that came up between the handshake and the question. */
const HIDDEN_REPLIES_TO_BELIEVE = 3;

/** Tells a service that refuses a stream from one that is away. A browser's WebSocket says the same of both. */
export class RefusalWatch {
  readonly #address: string;
  /** Without the token. */
  readonly #shownAddress: string;
  #hiddenReplies = 0;
  #wasAccepted = false;

  constructor(streamAddress: string) {
    this.#address = streamAddress.replace(/^ws/, 'http');
    this.#shownAddress = this.#address.replace(/&token=[^&]*/, '');
  }

  /** After a failed handshake, asks for the same by plain HTTP. Gives nothing if another try may help. */
  async explainLoss(wasOpen: boolean): Promise<UsageError | undefined> {
    this.#wasAccepted ||= wasOpen;
    const reply = wasOpen ? undefined : await this.#ask();
    if (reply?.type === 'opaque') return this.#explainHidden();
    this.#hiddenReplies = 0;
    if (!reply) return undefined;
    const problem = (await reply.json().catch(() => undefined)) as { message?: unknown } | undefined;
    if (reply.status === UPGRADE_REQUIRED || reply.status >= FIRST_SERVER_ERROR) return undefined;
    return new UsageError(
      [400, 401, 403].includes(reply.status) && problem?.message
        ? `the service refused the stream: ${problem.message}`
        : `expected groundspeed's stream at ${quote(this.#shownAddress)}, got HTTP status ${reply.status}.`,
    );
  }

  /** A page of another origin learns only that a reply came. For a request that once worked, that may be a proxy's. */
  #explainHidden(): UsageError | undefined {
    if (this.#wasAccepted || ++this.#hiddenReplies < HIDDEN_REPLIES_TO_BELIEVE) return undefined;
    return new UsageError(
      `the service refused the stream, and a page of another origin cannot read why. Open ${this.#shownAddress} to see, and check that http.allowedOrigins lists this page.`,
    );
  }

  #ask(): Promise<Response | undefined> {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    return fetch(this.#address, { mode: 'no-cors', signal }).catch(() => undefined);
  }
}

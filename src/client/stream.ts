// Runs in a browser too, so it uses nothing of Node's.
import { quote, UsageError } from '../core/errors.js';
import { parseBinary } from './binary.js';
import { RefusalWatch } from './refusal.js';

/** What is used of a browser's WebSocket, or that of the package "ws". */
export interface StreamSocket {
  binaryType: string;
  addEventListener(type: 'open' | 'close' | 'error', listener: () => void): void;
  addEventListener(type: 'message', listener: (event: { data: unknown }) => void): void;
  send(text: string): void;
  close(): void;
}

export interface StreamRequest<Message> {
  topics: string[];
  /** The most messages a second, of each topic. */
  rate?: number;
  /** Clouds are thinned to this. */
  maxPoints?: number;
  /** For a service that asks for one. */
  token?: string;
  onMessage(message: Message): void;
  onConnection?(isConnected: boolean): void;
  /** With it, a refusal, or an error in reading or handling a message, ends the stream. */
  onError?(error: unknown): void;
}

const [FIRST_WAIT_MS, LONGEST_WAIT_MS] = [100, 2000];

function streamAddress(url: string, query: Record<string, unknown>): string {
  if (!/^(http|ws)s?:\/\/[^/]/.test(url))
    throw new UsageError(
      `expected url to be the service's, such as http://127.0.0.1:8080, got ${quote(url)}.`,
    );
  const address = new URL('v1/stream', String(url).replace(/^http/, 'ws').replace(/\/?$/, '/'));
  for (const [name, value] of Object.entries(query))
    if (value !== undefined) address.searchParams.set(name, String(value));
  return address.href;
}

/** Follows the stream of the service at `url`, and connects again whenever it is lost, until `close`. */
export function followStream<Message>(
  url: string,
  {
    topics,
    rate,
    maxPoints,
    token,
    onMessage,
    onConnection,
    onError,
    paced,
  }: StreamRequest<Message> & { paced?: boolean },
  openSocket: (address: string) => StreamSocket,
): { close(): void; askForMore(): void } {
  const address = streamAddress(url, { topics, rate, maxPoints, paced, token });
  const refusals = new RefusalWatch(address);
  const unanswered = new Set<string>();
  let [waitMs, isClosed] = [FIRST_WAIT_MS, false];
  let socket: StreamSocket;
  let timer: ReturnType<typeof setTimeout> | undefined;

  const close = (): void => {
    isClosed = true;
    clearTimeout(timer);
    socket.close();
  };
  const fail = (error: unknown): void => {
    if (!onError) throw error;
    close();
    onError(error);
  };
  const receive = ({ data }: { data: unknown }): void => {
    if (isClosed) return;
    try {
      const message = typeof data === 'string' ? JSON.parse(data) : parseBinary(data as ArrayBuffer);
      if (paced) unanswered.add(message.topic);
      onMessage(message);
    } catch (error) {
      fail(error);
    }
  };
  const retry = async (wasOpen: boolean): Promise<void> => {
    unanswered.clear();
    const refusal = onError && !isClosed && (await refusals.explainLoss(wasOpen));
    if (isClosed) return;
    if (refusal) return fail(refusal);
    timer = setTimeout(connect, waitMs);
    waitMs = Math.min(2 * waitMs, LONGEST_WAIT_MS);
    onConnection?.(false);
  };
  const connect = (): void => {
    let wasOpen = false;
    socket = openSocket(address);
    socket.binaryType = 'arraybuffer';
    socket.addEventListener('open', () => {
      [wasOpen, waitMs] = [true, FIRST_WAIT_MS];
      onConnection?.(true);
    });
    socket.addEventListener('message', receive);
    // "close" follows.
    socket.addEventListener('error', () => {});
    socket.addEventListener('close', () => retry(wasOpen));
  };
  const askForMore = (): void => {
    for (const topic of isClosed ? [] : unanswered) socket.send(topic);
    unanswered.clear();
  };
  connect();
  return { close, askForMore };
}

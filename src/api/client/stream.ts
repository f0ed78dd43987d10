// Runs in a browser too, so it uses nothing of Node's.

import { parseBinary } from '../../core/binary-message.js';
import { quote, UsageError } from '../../core/errors.js';
import { RefusalWatch } from './refusal.js';

/** The part of the WebSocket interface that is used here. Browsers and the package "ws" both provide it. */
export interface StreamSocket {
  binaryType: string;
  addEventListener(type: 'open' | 'close' | 'error', listener: () => void): void;
  addEventListener(type: 'message', listener: (event: { data: unknown }) => void): void;
  readonly bufferedAmount: number;
  send(data: string | Uint8Array<ArrayBuffer>): void;
  close(): void;
}

export interface StreamRequest<Message> {
  topics: string[];
  /** The most messages a second, of each topic. */
  rate?: number;
  /** Clouds are downsampled to at most this many points. */
  maxPoints?: number;
  /** The access token, if the service requires one. */
  token?: string;
  onMessage(message: Message): void;
  onConnection?(isConnected: boolean): void;
  /**
   * If this is given, a refusal or an error in reading or handling a message ends the stream and comes here.
   */
  onError?(error: unknown): void;
}

const MIN_BACKOFF_MS = 100;
const MAX_BACKOFF_MS = 2000;

export function socketAddress(url: string, path: string, query: Record<string, unknown>): string {
  if (!/^(http|ws)s?:\/\/[^/]/.test(url))
    throw new UsageError(
      `expected url to be the service's, such as http://127.0.0.1:8080, got ${quote(url)}.`,
    );
  const address = new URL(path, String(url).replace(/^http/, 'ws').replace(/\/?$/, '/'));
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
  const address = socketAddress(url, 'v1/stream', { topics, rate, maxPoints, paced, token });
  const refusals = new RefusalWatch(address);
  const unanswered = new Set<string>();
  let backoffMs = MIN_BACKOFF_MS;
  let isClosed = false;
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
    timer = setTimeout(connect, backoffMs);
    backoffMs = Math.min(2 * backoffMs, MAX_BACKOFF_MS);
    onConnection?.(false);
  };
  const connect = (): void => {
    let wasOpen = false;
    socket = openSocket(address);
    socket.binaryType = 'arraybuffer';
    socket.addEventListener('open', () => {
      wasOpen = true;
      backoffMs = MIN_BACKOFF_MS;
      onConnection?.(true);
    });
    socket.addEventListener('message', receive);
    // Every error is followed by "close", which handles it.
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

import { quote, UsageError } from '../../core/errors.js';
import type { StreamMessage } from './messages.js';
import { followStream, type StreamSocket } from './stream.js';

export interface SubscribeOptions<Topic extends string = string> {
  topics: readonly Topic[];
  /** The most messages a second, of each topic. */
  rate?: number;
  /** Clouds are downsampled to at most this many points. */
  maxPoints?: number;
  /** The access token, if the service requires one. */
  token?: string;
  onMessage(message: StreamMessage<Topic>): void;
  /** True for each connection made, and false for each loss or failed try. */
  onConnection?(isConnected: boolean): void;
}

export interface Subscription {
  /** Resolves after `close`. Rejects if the service refuses the request, or `onMessage` throws. */
  done: Promise<void>;
  close(): void;
}

/** Checks only the options' shape. The service validates the values of `topics`, `rate` and `maxPoints`. */
function expectOptions(options: Partial<SubscribeOptions> | undefined): void {
  const { topics, onMessage } = options ?? {};
  if (!Array.isArray(topics) || topics.length === 0)
    throw new UsageError(`expected options.topics to be a list of one or more names, got ${quote(topics)}.`);
  if (typeof onMessage !== 'function')
    throw new UsageError(`expected options.onMessage to be a function, got ${quote(onMessage)}.`);
}

export function subscribeThrough<Topic extends string>(
  openSocket: (address: string) => StreamSocket,
  url: string,
  options: SubscribeOptions<Topic>,
): Subscription {
  expectOptions(options);
  let onClose = (): void => {};
  let onError = (_error: unknown): void => {};
  const done = new Promise<void>((resolve, reject) => {
    onClose = resolve;
    onError = reject;
  });
  const stream = followStream(url, { ...options, topics: [...options.topics], onError }, openSocket);
  return {
    done,
    close: () => {
      stream.close();
      onClose();
    },
  };
}

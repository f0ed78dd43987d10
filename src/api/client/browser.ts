// "groundspeed/client" wherever WebSocket is built in. node.ts has the same names.
import { type Feed, type FeedOptions, openFeedThrough } from './feed.js';
import type { StreamSocket } from './stream.js';
import { type SubscribeOptions, type Subscription, subscribeThrough } from './subscription.js';

export { type BinaryMessage, parseBinary } from '../../core/binary-message.js';
export type { StreamMessage } from './messages.js';
export type { Feed, FeedOptions, SubscribeOptions, Subscription };

declare const WebSocket: new (address: string) => StreamSocket;

/** Follows topics of the service at `url`, and connects again whenever it is lost, until `close`. */
export function subscribe<Topic extends string>(url: string, options: SubscribeOptions<Topic>): Subscription {
  return subscribeThrough((address) => new WebSocket(address), url, options);
}

/** Connects to a sensor of the type push, to send its clouds or samples. */
export function openFeed(url: string, options: FeedOptions): Promise<Feed> {
  return openFeedThrough((address) => new WebSocket(address), url, options);
}

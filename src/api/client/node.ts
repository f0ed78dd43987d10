// "groundspeed/client" in Node, whose version 20 has no WebSocket of its own.
import { WebSocket } from 'ws';
import type { openFeed as openFeedInBrowser, subscribe as subscribeInBrowser } from './browser.js';
import { openFeedThrough } from './feed.js';
import { subscribeThrough } from './subscription.js';

export * from './browser.js';

const HANDSHAKE_MS = 5000;

const openSocket = (address: string): WebSocket => new WebSocket(address, { handshakeTimeout: HANDSHAKE_MS });

/** Follows topics of the service at `url`, and connects again whenever it is lost, until `close`. */
export const subscribe: typeof subscribeInBrowser = (url, options) =>
  subscribeThrough(openSocket, url, options);

/** Connects to a sensor of the type push, to send its clouds or samples. */
export const openFeed: typeof openFeedInBrowser = (url, options) => openFeedThrough(openSocket, url, options);

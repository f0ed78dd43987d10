import type { WebSocket } from '@fastify/websocket';
import { InputError } from '../../core/errors.js';
import { VERSION } from '../../core/version.js';
import type { Channel, FoxgloveChannels } from './foxglove-channels.js';
import { errorStatus, parseRequest } from './foxglove-protocol.js';
import { Outbox } from './outbox.js';

/**
 * Error messages beyond this many are dropped, or a client that writes and never reads would pile them up.
 */
const MAX_UNSENT_ERRORS = 64;

/** One Foxglove client and its subscriptions. */
export class FoxgloveSession {
  readonly #socket: WebSocket;
  readonly #channels: FoxgloveChannels;
  readonly #outbox: Outbox;
  readonly #subscribed = new Map<number, Channel>();
  #unsentErrors = 0;

  constructor(socket: WebSocket, channels: FoxgloveChannels) {
    this.#socket = socket;
    this.#channels = channels;
    this.#outbox = new Outbox(socket);
  }

  /** `sessionId` tells a client that reconnects whether it meets the same run of the service. */
  start(sessionId: string): void {
    const channels = [...this.#channels.byId].map(([id, { ros }]) => ({
      id,
      topic: ros.name,
      encoding: 'cdr',
      schemaName: ros.type.name,
      schemaEncoding: 'ros2msg',
      schema: ros.type.schema,
    }));
    const name = `groundspeed ${VERSION}`;
    this.#socket.send(JSON.stringify({ op: 'serverInfo', name, capabilities: ['time'], sessionId }));
    this.#socket.send(JSON.stringify({ op: 'advertise', channels }));
    this.#outbox.add(this.#channels.clock);
    this.#socket.on('message', (data: Buffer, isBinary) =>
      this.#attempt(() => this.#handleRequest(data, isBinary)),
    );
  }

  #handleRequest(data: Buffer, isBinary: boolean): void {
    const request = parseRequest(data, isBinary);
    if (request.op === 'subscribe')
      for (const { id, channelId } of request.subscriptions)
        this.#attempt(() => this.#subscribe(id, channelId));
    else for (const id of request.subscriptionIds) this.#attempt(() => this.#unsubscribe(id));
  }

  #subscribe(id: number, channelId: number): void {
    const { byId } = this.#channels;
    const channel = byId.get(channelId);
    if (!channel) throw new InputError(`expected a channelId from 1 to ${byId.size}, got ${channelId}.`);
    if (this.#subscribed.has(id))
      throw new InputError(`expected a new subscription id, got ${id}, which is in use.`);
    if ([...this.#subscribed.values()].includes(channel))
      throw new InputError(`expected one subscription to ${channel.ros.name}, got a second.`);
    this.#subscribed.set(id, channel);
    this.#outbox.add(channel.topic, (message) => channel.frame(id, message));
  }

  #unsubscribe(id: number): void {
    const channel = this.#subscribed.get(id);
    if (!channel) throw new InputError(`expected the id of a subscription, got ${id}.`);
    this.#subscribed.delete(id);
    this.#outbox.remove(channel.topic);
  }

  #attempt(action: () => void): void {
    try {
      action();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (this.#unsentErrors >= MAX_UNSENT_ERRORS) return;
      this.#unsentErrors++;
      this.#socket.send(errorStatus(error.message), () => this.#unsentErrors--);
    }
  }
}

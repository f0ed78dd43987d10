import type { WebSocket } from '@fastify/websocket';
import { RANK } from '../../pipeline/outputs/output.js';
import type { Message, Topic } from './topic.js';

export interface StreamOptions {
  /** The most messages a second, of each topic. */
  rate?: number;
  /** Clouds are downsampled to at most this many points. */
  maxPoints?: number;
  /** After each of a topic's messages, the next waits until `askForMore`. */
  paced?: boolean;
}

/** A message may be this share of a period early, or a topic right at the limit would fall ever further behind. */
const JITTER = 0.25;

interface Subscription {
  topic: Topic;
  wrap(message: Message): Message;
  onChange(): void;
  /**
   * True if the subscription is new or was held back, so that a message encoded for others would state too
   * low an age.
   */
  isLate: boolean;
  notBefore: number;
  /** Set while the topic waits for a paced client to ask for more. */
  unanswered?: { hasChanged: boolean };
  timer?: NodeJS.Timeout;
}

/**
 * Sends one client its topics, with backpressure: only one message is in flight, and a topic that changes
 * meanwhile sends only its newest value. So a slow client costs no memory, and gets no backlog from here.
 */
export class Outbox {
  readonly #socket: WebSocket;
  readonly #options: StreamOptions;
  readonly #subscriptions = new Map<Topic, Subscription>();
  readonly #due = new Set<Subscription>();
  #isSending = false;
  #bulkTurn: NodeJS.Immediate | undefined;

  constructor(socket: WebSocket, options: StreamOptions = {}) {
    this.#socket = socket;
    this.#options = options;
    socket.on('close', () => {
      for (const topic of this.#subscriptions.keys()) this.remove(topic);
    });
  }

  /** Subscribes to a topic, and sends its latest value at once. `wrap` adds this client's own framing. */
  add(topic: Topic, wrap = (message: Message): Message => message): void {
    this.remove(topic);
    const onChange = (): void => this.#schedule(subscription);
    const subscription: Subscription = { topic, wrap, onChange, isLate: true, notBefore: -Infinity };
    this.#subscriptions.set(topic, subscription);
    topic.listeners.add(onChange);
    onChange();
  }

  remove(topic: Topic): void {
    const subscription = this.#subscriptions.get(topic);
    if (!subscription) return;
    clearTimeout(subscription.timer);
    topic.listeners.delete(subscription.onChange);
    this.#subscriptions.delete(topic);
    this.#due.delete(subscription);
  }

  askForMore(topic: Topic): void {
    const subscription = this.#subscriptions.get(topic);
    if (!subscription?.unanswered) return;
    const { hasChanged } = subscription.unanswered;
    subscription.unanswered = undefined;
    subscription.isLate ||= hasChanged;
    if (hasChanged) this.#schedule(subscription);
  }

  #schedule(subscription: Subscription): void {
    if (subscription.unanswered) {
      subscription.unanswered.hasChanged = true;
      return;
    }
    const wait = subscription.notBefore - performance.now();
    clearTimeout(subscription.timer);
    if (wait > 0) {
      subscription.timer = setTimeout(() => {
        subscription.isLate = true;
        this.#schedule(subscription);
      }, Math.ceil(wait));
      return;
    }
    this.#due.add(subscription);
    this.#sendNext(false);
  }

  #sendNext(mayBeBulky: boolean): void {
    while (!this.#isSending && this.#due.size > 0 && this.#socket.readyState === this.#socket.OPEN) {
      const next = [...this.#due].reduce((best, other) =>
        other.topic.rank < best.topic.rank ? other : best,
      );
      // A cloud takes a while to encode, so first every client gets the small messages of this turn.
      if (next.topic.rank === RANK.bulky && !mayBeBulky) {
        this.#bulkTurn ??= setImmediate(() => {
          this.#bulkTurn = undefined;
          this.#sendNext(true);
        });
        return;
      }
      this.#send(next);
    }
  }

  #send(subscription: Subscription): void {
    const { rate = Number.POSITIVE_INFINITY, maxPoints } = this.#options;
    const { topic, isLate, notBefore, wrap } = subscription;
    const message = topic.message(isLate, topic.rank === RANK.bulky ? maxPoints : undefined);
    this.#due.delete(subscription);
    subscription.isLate = false;
    if (message === undefined) return;
    if (this.#options.paced) subscription.unanswered = { hasChanged: false };
    const period = 1000 / rate;
    subscription.notBefore = Math.max(notBefore, performance.now() - JITTER * period) + period;
    this.#isSending = true;
    this.#socket.send(wrap(message), () => {
      this.#isSending = false;
      this.#sendNext(false);
    });
  }
}

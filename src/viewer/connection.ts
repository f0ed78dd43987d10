import { followStream } from '../api/client/stream.js';
import { bulkyTopicsOf, GENERAL_TOPICS, type Shown, smallTopicsOf } from '../service/http/viewer-topics.js';
import type { StampedPose } from '../service/trajectory.js';
import { ask, request, SERVICE_URL } from './api.js';
import { Model, PLOTTED_POSES, TRUTH, VEHICLE } from './model.js';
import { currentToken } from './token.js';

/** The service sends a heartbeat every second. Only silence reveals a broken link, such as lost Wi-Fi. */
const MAX_SILENCE_MS = 5000;

/** Stream options from the page's address, for a slow link: /?maxPoints=20000&rate=5 */
function bulkOptions(): { rate?: number; maxPoints?: number } {
  const query = new URLSearchParams(location.search);
  const numberOf = (name: string): number | undefined =>
    Number(query.get(name)) >= 1 ? Math.floor(Number(query.get(name))) : undefined;
  return { rate: numberOf('rate'), maxPoints: numberOf('maxPoints') };
}

/** Keeps a model up to date, through restarts of the service, which may then have other sensors. */
export class Connection {
  model = new Model();
  isConnected = false;
  readonly #onChange: (topic?: string) => void;
  readonly #streams = new Map<string, { topics: string } & ReturnType<typeof followStream>>();
  #shown: Shown = { grid: false, range: false, occupancy: false };
  #lastMessageAt = performance.now();
  /** By route: the playback's count of jumps when its poses were last fetched. */
  readonly #jumps = new Map<string, number>();

  constructor(onChange: (topic?: string) => void) {
    this.#onChange = onChange;
    this.#subscribe();
    document.addEventListener('visibilitychange', () => this.#subscribe());
    setInterval(() => {
      if (performance.now() - this.#lastMessageAt < MAX_SILENCE_MS) return;
      this.#follow('general', []);
      this.#onConnection(false);
      this.#lastMessageAt = performance.now();
    }, 1000);
  }

  /** Only what is shown is fetched. */
  show(shown: Shown): void {
    this.#shown = shown;
    this.#subscribe();
  }

  /**
   * Backpressure: clouds come only as fast as they are drawn, so a slow screen or link never falls behind.
   */
  askForMore(): void {
    this.#streams.get('bulky')?.askForMore();
  }

  #subscribe(): void {
    const { model, isConnected } = this;
    this.#follow('general', GENERAL_TOPICS);
    this.#follow('small', isConnected ? smallTopicsOf(model.sensors) : []);
    this.#follow(
      'bulky',
      isConnected && !document.hidden ? bulkyTopicsOf(model.placedSensors, this.#shown) : [],
    );
  }

  #follow(name: 'general' | 'small' | 'bulky', topics: string[]): void {
    if ((this.#streams.get(name)?.topics ?? '') === topics.join()) return;
    this.#streams.get(name)?.close();
    this.#streams.delete(name);
    if (topics.length === 0) return;
    const wish = {
      topics,
      token: currentToken(),
      ...(name === 'bulky' && { ...bulkOptions(), paced: true }),
      onMessage: (message: { topic: string }) => this.#onMessage(message),
      onConnection: name === 'general' ? (isUp: boolean) => this.#onConnection(isUp) : undefined,
    };
    const stream = followStream(SERVICE_URL, wish, (address) => new WebSocket(address));
    this.#streams.set(name, { topics: topics.join(), ...stream });
  }

  #onConnection(isConnected: boolean): void {
    this.isConnected = isConnected;
    if (isConnected) {
      this.model = new Model();
      this.#lastMessageAt = performance.now();
      this.#jumps.clear();
    } else {
      // A WebSocket does not say why it was refused, so an HTTP request finds out and asks for a token if
      // needed.
      request('health').catch(() => {});
    }
    this.#subscribe();
    this.#onChange();
  }

  #onMessage(message: { topic: string }): void {
    this.#lastMessageAt = performance.now();
    this.model.take(message);
    if (message.topic === 'sensors') this.#subscribe();
    const { model } = this;
    if (model.latest('odometry')) this.#fetchHistory('trajectory', VEHICLE);
    if (model.latest('truth')) this.#fetchHistory('truth', TRUTH);
    for (const { id } of model.sensors)
      if (model.latest('odometry', id))
        this.#fetchHistory(`trajectory?limit=${PLOTTED_POSES}&source=${id}`, id);
    this.#onChange(message.topic);
  }

  /** Once at the start, and once after each seek. */
  #fetchHistory(route: string, source: string): void {
    const { model } = this;
    const jumps = model.latest('playback')?.jumps ?? 0;
    if (this.#jumps.get(route) === jumps) return;
    this.#jumps.set(route, jumps);
    ask<{ poses: StampedPose[] }>(route).then(
      ({ poses }) => {
        // A later seek has asked again.
        if (this.#jumps.get(route) === jumps) model.backfill(source, poses);
        this.#onChange();
      },
      () => this.#jumps.delete(route),
    );
  }
}

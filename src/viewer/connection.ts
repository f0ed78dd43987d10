import { followStream } from '../client/stream.js';
import type { StampedPose } from '../pipeline/trajectory.js';
import { bulkyTopicsOf, GENERAL_TOPICS, smallTopicsOf } from '../server/viewer-topics.js';
import { ask, request, SERVICE_URL } from './api.js';
import { Model } from './model.js';
import { currentToken } from './token.js';

/** The service speaks every second. A link that was cut, as by a lost Wi-Fi, never says so itself. */
const MAX_SILENCE_MS = 5000;

/** As in the stream's address, for a slow link: /?maxPoints=20000&rate=5 */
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
  #shown = { grid: false, range: false };
  #heardAt = performance.now();
  /** By route: the playback's count of jumps when its poses were last fetched. */
  readonly #jumps = new Map<string, number>();

  constructor(onChange: (topic?: string) => void) {
    this.#onChange = onChange;
    this.#subscribe();
    document.addEventListener('visibilitychange', () => this.#subscribe());
    setInterval(() => {
      if (performance.now() - this.#heardAt < MAX_SILENCE_MS) return;
      this.#follow('general', []);
      this.#onConnection(false);
      this.#heardAt = performance.now();
    }, 1000);
  }

  /** Only what is shown is fetched. */
  show(shown: { grid: boolean; range: boolean }): void {
    this.#shown = shown;
    this.#subscribe();
  }

  /** Clouds come only as fast as they are drawn, so a slow screen or link never falls behind. */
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
      onMessage: (message: { topic: string }) => this.#take(message),
      onConnection: name === 'general' ? (isUp: boolean) => this.#onConnection(isUp) : undefined,
    };
    const stream = followStream(SERVICE_URL, wish, (address) => new WebSocket(address));
    this.#streams.set(name, { topics: topics.join(), ...stream });
  }

  #onConnection(isConnected: boolean): void {
    this.isConnected = isConnected;
    if (isConnected) {
      [this.model, this.#heardAt] = [new Model(), performance.now()];
      this.#jumps.clear();
    } else {
      // A WebSocket does not say why it was refused. If it lacks a token, this asks for one.
      request('health').catch(() => {});
    }
    this.#subscribe();
    this.#onChange();
  }

  #take(message: { topic: string }): void {
    this.#heardAt = performance.now();
    this.model.take(message);
    if (message.topic === 'sensors') this.#subscribe();
    if (this.model.latest('odometry')) this.#fetchPast('trajectory', this.model.path);
    if (this.model.latest('truth')) this.#fetchPast('truth', this.model.truePath);
    this.#onChange(message.topic);
  }

  #fetchPast(route: string, history: Model['path']): void {
    const jumps = this.model.latest('playback')?.jumps ?? 0;
    if (this.#jumps.get(route) === jumps) return;
    this.#jumps.set(route, jumps);
    ask<{ poses: StampedPose[] }>(route).then(
      ({ poses }) => {
        history.backfill(poses);
        this.#onChange();
      },
      () => this.#jumps.delete(route),
    );
  }
}

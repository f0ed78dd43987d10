import type { Service } from '../pipeline/service.js';
import { FRESH_SECONDS } from '../pipeline/vehicle-state.js';
import { cloudAsBinary } from './cloud.js';
import {
  groundView,
  HttpError,
  healthView,
  lidarsOf,
  odometryView,
  sensorsView,
  trajectoryView,
} from './views.js';

const STATUS_INTERVAL_MS = 1000;
/** About a minute. */
const STREAMED_POSES = 600;

/** The latest value of something, encoded only when a subscriber is ready for it, and then only once. */
export class Topic {
  readonly listeners = new Set<(topic: Topic) => void>();
  readonly #encode: () => string | Buffer;
  #encoded: string | Buffer | undefined;

  constructor(
    readonly isBulky: boolean,
    encode: () => string | Buffer,
  ) {
    this.#encode = encode;
  }

  changed(): void {
    this.#encoded = undefined;
    for (const listener of this.listeners) listener(this);
  }

  /** Nothing if there is no value yet. A new subscriber asks `afresh`, so that its age is right. */
  message(afresh: boolean): string | Buffer | undefined {
    try {
      if (afresh || !this.#encoded) this.#encoded = this.#encode();
      return this.#encoded;
    } catch (error) {
      if (error instanceof HttpError) return undefined;
      throw error;
    }
  }
}

/** Every topic of a service, by name. Call `stop` to end its timers. */
export function makeTopics(service: Service): { topics: Map<string, Topic>; stop(): void } {
  const topics = new Map<string, Topic>();
  const addJson = (topic: string, view: () => object): void => {
    topics.set(topic, new Topic(topic === 'trajectory', () => JSON.stringify({ topic, ...view() })));
  };
  const announce = (...names: string[]): void => {
    for (const name of names) topics.get(name)?.changed();
  };
  const lidars = lidarsOf(service);

  addJson('odometry', () => odometryView(service));
  addJson('trajectory', () => trajectoryView(service, { limit: STREAMED_POSES }));
  addJson('sensors', () => sensorsView(service));
  addJson('health', () => healthView(service));
  if (lidars.length > 0) addJson('ground', () => groundView(service));
  for (const [id, sensor] of service.sensors) {
    addJson(`odometry/${id}`, () => odometryView(service, id));
    if (lidars.includes(sensor)) addJson(`ground/${id}`, () => groundView(service, id));
    topics.set(`cloud/${id}`, new Topic(true, () => cloudAsBinary(sensor, `cloud/${id}`)));
  }

  // Odometry is sent once more when it goes stale, so that a client's last word is not "valid".
  const staleTimers = new Map<string, NodeJS.Timeout>();
  const announceOdometry = (name: string): void => {
    announce(name);
    staleTimers.set(
      name,
      staleTimers.get(name)?.refresh() ?? setTimeout(announce, 1100 * FRESH_SECONDS, name).unref(),
    );
  };
  service.on('vehicle', () => announceOdometry('odometry'));
  service.on('sensor', (sensor) => {
    const { id } = sensor.setup;
    announceOdometry(`odometry/${id}`);
    announce(...(sensor === lidars[0] ? ['ground'] : []), `ground/${id}`, `cloud/${id}`);
  });
  const timer = setInterval(() => announce('sensors', 'health', 'trajectory'), STATUS_INTERVAL_MS).unref();
  return { topics, stop: () => [timer, ...staleTimers.values()].forEach(clearTimeout) };
}

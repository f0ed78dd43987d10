import type { News } from '../../pipeline/outputs/output.js';
import { RANK } from '../../pipeline/outputs/output.js';
import { newestTime } from '../../pipeline/outputs/ros/frames.js';
import { rosNanoseconds } from '../../pipeline/outputs/ros/header.js';
import { rosTopics, type TypedRosTopic } from '../ros/topics.js';
import type { Service } from '../service.js';
import { messageFrame, timeFrame } from './foxglove-protocol.js';
import { type Message, Topic } from './topic.js';

/** Tracks change with every frame of every sensor, and a few hundred markers take milliseconds to encode. */
const MIN_MS_BETWEEN_TRACKS = 80;

export class Channel {
  readonly ros: TypedRosTopic;
  readonly topic: Topic;
  /** The timestamp of the message that `topic` holds. */
  #nanoseconds = 0n;

  constructor(ros: TypedRosTopic) {
    this.ros = ros;
    this.topic = new Topic(ros.isBulky ? RANK.bulky : RANK.small, () => this.#encode());
  }

  /** Prefixes the shared message with one subscriber's header. */
  frame(subscriptionId: number, message: Message): Buffer {
    return messageFrame(subscriptionId, this.#nanoseconds, message as Buffer);
  }

  #encode(): Buffer | undefined {
    const latest = this.ros.latest();
    if (!latest) return undefined;
    const { buffer, byteOffset, length } = this.ros.type.serialise(latest.message);
    this.#nanoseconds = rosNanoseconds(latest.time);
    return Buffer.from(buffer, byteOffset, length);
  }
}

/** A service's ROS topics and its clock, for all Foxglove clients. */
export class FoxgloveChannels {
  readonly byId: Map<number, Channel>;
  /** The clock is sent before all else, since a viewer discards its data when the time runs backwards. */
  readonly clock = new Topic(RANK.odometry, () =>
    this.#time === undefined ? undefined : timeFrame(rosNanoseconds(this.#time)),
  );
  #time: number | undefined;
  readonly #lastTimes = new Map<News, number>();
  #tracksThrottle: { hasNews: boolean } | undefined;

  constructor(service: Service) {
    this.byId = new Map(rosTopics(service).map((ros, index) => [index + 1, new Channel(ros)]));
    this.#time = newestTime(service);
    for (const { id, latest } of service.sensors.values())
      if (latest) this.#lastTimes.set(`sensor ${id}`, latest.time);
    service.on('vehicle', () => this.#announce('vehicle'));
    service.on('mounts', () => this.#announce('mounts'));
    service.on('scan', () => this.#announce('scan'));
    service.on('tracks', () => this.#announceTracks());
    service.on('sensor', ({ id, latest }) => {
      if (latest) this.#followTime(`sensor ${id}`, latest.time);
      this.#announce(`sensor ${id}`);
    });
  }

  /** Sensors differ in latency, so only a step back of one sensor's own time is a seek. */
  #followTime(sensor: News, time: number): void {
    const startsAfresh = this.#time === undefined || time < (this.#lastTimes.get(sensor) ?? time);
    if (startsAfresh) this.#lastTimes.clear();
    this.#lastTimes.set(sensor, time);
    this.#time = startsAfresh ? time : Math.max(time, this.#time ?? time);
    this.clock.changed();
    // These topics were sent before the clock ran back, so the viewer has discarded them and needs them
    // again.
    if (startsAfresh)
      for (const news of ['mounts', 'vehicle', 'tracks', 'scan'] as const) this.#announce(news);
  }

  #announceTracks(): void {
    if (this.#tracksThrottle) {
      this.#tracksThrottle.hasNews = true;
      return;
    }
    const throttle = { hasNews: false };
    this.#tracksThrottle = throttle;
    this.#announce('tracks');
    setTimeout(() => {
      this.#tracksThrottle = undefined;
      if (throttle.hasNews) this.#announceTracks();
    }, MIN_MS_BETWEEN_TRACKS).unref();
  }

  #announce(news: News): void {
    for (const { ros, topic } of this.byId.values()) if (ros.changesWith.includes(news)) topic.changed();
  }
}

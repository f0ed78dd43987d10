import { loadAddon } from '../../core/addon.js';
import { messageOf, UsageError } from '../../core/errors.js';
import type { News } from '../../pipeline/outputs/output.js';
import { sensorFrame } from '../../pipeline/outputs/ros/names.js';
import { parseTopicDescription } from '../../sensors/ros/description.js';
import { RosNode } from '../../sensors/ros/node.js';
import { absolute, type RosSettings } from '../../sensors/ros/settings.js';
import type { HealthReply } from '../http/schemas.js';
import type { Service } from '../service.js';
import { diagnosticsTopic } from './diagnostics.js';
import { messageType } from './message-types.js';
import { rosTopics, type TypedRosTopic } from './topics.js';

interface Outlet {
  topic: TypedRosTopic;
  writer: number;
  /** It has changed since it was last sent. */
  hasNews: boolean;
  lastSentMs: number;
}

/** Tools look for these at the root, whatever the node's namespace. */
const GLOBAL_TOPICS = ['/tf', '/tf_static', '/diagnostics'];
const DEPTH = { latched: 1, bulky: 5, small: 20 };
const TICK_MS = 1000;
/** Tracks change with every frame of every sensor, and a few hundred markers take milliseconds to encode. */
const MIN_MS_BETWEEN_TRACKS = 80;

/** A frame of the robot's own tree already has a parent, and must not be given a second one. */
function withoutBorrowedFrames(topic: TypedRosTopic, service: Service): TypedRosTopic {
  const latest: TypedRosTopic['latest'] = () => {
    const borrowed = service.everySensor.flatMap(({ id, input }) => {
      const isTopic = service.config.sensors[id]?.type === 'ros' && input.description;
      return isTopic && parseTopicDescription(isTopic).frame === sensorFrame(id) ? sensorFrame(id) : [];
    });
    const all = topic.latest();
    const { transforms = [] } = (all?.message ?? {}) as { transforms?: { child_frame_id: string }[] };
    return (
      all && {
        ...all,
        message: { transforms: transforms.filter((one) => !borrowed.includes(one.child_frame_id)) },
      }
    );
  };
  return { ...topic, latest };
}

function topicsOf(
  service: Service,
  { namespace, tf = true }: RosSettings,
  health: () => HealthReply,
): TypedRosTopic[] {
  const diagnostics = diagnosticsTopic(service, health);
  const topics = [...rosTopics(service), { ...diagnostics, type: messageType(diagnostics.type) }]
    .filter(({ name }) => tf || name !== '/tf')
    .map((topic) => (topic.name === '/tf_static' ? withoutBorrowedFrames(topic, service) : topic))
    .map((topic) =>
      namespace && !GLOBAL_TOPICS.includes(topic.name)
        ? { ...topic, name: absolute(namespace) + topic.name }
        : topic,
    );
  for (const [id, sensor] of Object.entries(service.config.sensors)) {
    if (sensor.type === 'ros' && topics.some(({ name }) => name === absolute(sensor.topic)))
      throw new UsageError(
        `expected ${id} to read a topic that the service does not publish itself, got ${sensor.topic}. Set ros.namespace, such as /groundspeed.`,
      );
  }
  return topics;
}

/** Sends the results to the ROS 2 graph. Nothing is encoded for a topic that has no reader. */
export class RosPublisher {
  readonly #node: RosNode;
  readonly #outlets: Outlet[];
  readonly #warn: (message: string) => void;
  readonly #timer: NodeJS.Timeout;
  #bulkyTurn: NodeJS.Immediate | undefined;
  #isClosed = false;

  constructor(
    service: Service,
    settings: RosSettings,
    health: () => HealthReply,
    warn: (message: string) => void,
  ) {
    const topics = topicsOf(service, settings, health);
    this.#warn = warn;
    this.#node = RosNode.join(settings);
    // A reliable writer suits best-effort readers too.
    this.#outlets = topics.map((topic) => {
      const { name, type, isLatched = false, isBulky } = topic;
      const depth = isLatched ? DEPTH.latched : isBulky ? DEPTH.bulky : DEPTH.small;
      const writer = this.#node.advertise(name, type.name, { isReliable: true, isLatched, depth });
      return { topic, writer, hasNews: isLatched, lastSentMs: Number.NEGATIVE_INFINITY };
    });
    for (const news of ['mounts', 'vehicle', 'tracks', 'scan'] as const)
      service.on(news, () => this.#announce(news));
    service.on('sensor', ({ id }) => this.#announce(`sensor ${id}`));
    this.#node.on('news', this.#sendAll);
    this.#timer = setInterval(() => this.#announce('tick'), TICK_MS);
  }

  close(): void {
    this.#isClosed = true;
    clearInterval(this.#timer);
    clearImmediate(this.#bulkyTurn);
    for (const { writer } of this.#outlets) this.#node.remove(writer);
    this.#node.off('news', this.#sendAll).leave();
  }

  #announce(news: News): void {
    if (this.#isClosed) return;
    for (const outlet of this.#outlets) outlet.hasNews ||= outlet.topic.changesWith.includes(news);
    this.#sendAll();
  }

  /** Poses go at once, and bulky messages after the other clients' poses. */
  readonly #sendAll = (): void => {
    for (const outlet of this.#outlets) if (!outlet.topic.isBulky) this.#send(outlet);
    if (!this.#outlets.some(({ hasNews, topic }) => hasNews && topic.isBulky)) return;
    this.#bulkyTurn ??= setImmediate(() => {
      this.#bulkyTurn = undefined;
      for (const outlet of this.#outlets) this.#send(outlet);
    });
  };

  #send(outlet: Outlet): void {
    const { topic, writer } = outlet;
    const isTooSoon =
      topic.changesWith.includes('tracks') && performance.now() - outlet.lastSentMs < MIN_MS_BETWEEN_TRACKS;
    if (!outlet.hasNews || isTooSoon) return;
    // A latched topic keeps its news for the first reader that comes.
    outlet.hasNews = topic.isLatched ?? false;
    if (!this.#node.hasReaders(writer)) return;
    try {
      const latest = topic.latest();
      if (!latest || latest.isDoubtful) return;
      const bytes = topic.type.serialise(latest.message);
      this.#node.write(writer, bytes);
      if (topic.isBulky) loadAddon().discard(bytes);
      outlet.lastSentMs = performance.now();
    } catch (error) {
      this.#warn(`${topic.name} could not be sent: ${messageOf(error)}.`);
    }
    outlet.hasNews = false;
  }
}

import { EventEmitter } from 'node:events';
import { loadAddon } from '../../core/addon.js';
import { InputError } from '../../core/errors.js';
import { type DdsParticipant, openParticipant, type Publication, type Qos } from './dds-addon.js';
import {
  DISCOVERY_TOPIC,
  DISCOVERY_TYPE,
  distributionOf,
  encodeDiscoveryInfo,
  GID_BYTES,
} from './discovery-info.js';
import { FrameTree } from './frame-tree.js';
import { MessageCursor } from './message-cursor.js';
import { readTransforms } from './messages.js';
import { absolute, ddsSettingsOf, type RosSettings } from './settings.js';

/** Another node's publisher, by its ROS names. */
export interface Publisher {
  topic: string;
  type: string;
  isReliable: boolean;
}

const NODE_NAME = 'groundspeed';
const LATCHED: Qos = { isReliable: true, isLatched: true, depth: 1 };
/** Each publisher of static transforms has one message, and all must be taken. */
const STATIC_DEPTH = 100;

const ddsTopic = (name: string): string => `rt${name}`;
const ddsType = (type: string): string => type.replace(/^(\w+)\/msg\/(\w+)$/, '$1::msg::dds_::$2_');
const rosType = (type: string): string => type.replace(/^(\w+)::msg::dds_::(\w+)_$/, '$1/msg/$2');

/** The process's node on the ROS 2 graph. `graph` is emitted when publishers come or go, and `news` when a reader may have come. */
export class RosNode extends EventEmitter<{ graph: []; news: [] }> {
  static #shared: RosNode | undefined;

  readonly domainId: number;
  readonly isLoopbackOnly: boolean;
  readonly #settings: RosSettings;
  readonly #dds: DdsParticipant;
  readonly #discovery: number;
  readonly #publications = new Map<string, Publication>();
  readonly #readers = new Map<number, { depth: number; onMessage(bytes: Buffer): void }>();
  readonly #writers = new Set<number>();
  #frames: FrameTree | undefined;
  #announced = Buffer.alloc(0);
  #users = 0;

  private constructor(settings: RosSettings) {
    super();
    this.setMaxListeners(0);
    const dds = ddsSettingsOf(settings);
    this.domainId = dds.domainId;
    this.isLoopbackOnly = dds.isLoopbackOnly;
    this.#settings = settings;
    this.#dds = openParticipant(dds, () => this.#takeNews());
    this.#discovery = this.#dds.addEndpoint({
      topic: DISCOVERY_TOPIC,
      type: ddsType(DISCOVERY_TYPE),
      isWriter: true,
      ...LATCHED,
    });
    this.#announce();
  }

  /** Each call needs its `leave`. The first call's settings hold for all. */
  static join(settings: RosSettings = {}): RosNode {
    RosNode.#shared ??= new RosNode(settings);
    RosNode.#shared.#users++;
    return RosNode.#shared;
  }

  leave(): void {
    if (--this.#users > 0) return;
    RosNode.#shared = undefined;
    this.#dds.close();
  }

  get publishers(): Publisher[] {
    return [...this.#publications.values()]
      .filter(({ topic }) => topic.startsWith('rt/'))
      .map(({ topic, type, isReliable }) => ({ topic: topic.slice(2), type: rosType(type), isReliable }));
  }

  /** The tree of /tf_static, which is read from the first call on. */
  staticFrames(): FrameTree {
    if (this.#frames) return this.#frames;
    const frames = new FrameTree();
    this.#frames = frames;
    this.subscribe('/tf_static', 'tf2_msgs/msg/TFMessage', { ...LATCHED, depth: STATIC_DEPTH }, (bytes) => {
      try {
        for (const link of readTransforms(new MessageCursor(bytes, 'cdr'))) frames.add(link);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    });
    return frames;
  }

  /** The bytes are valid only during the call. Returns the reader. */
  subscribe(topic: string, type: string, qos: Qos, onMessage: (bytes: Buffer) => void): number {
    const reader = this.#dds.addEndpoint({
      topic: ddsTopic(topic),
      type: ddsType(type),
      isWriter: false,
      ...qos,
    });
    this.#readers.set(reader, { depth: qos.depth, onMessage });
    this.#announce();
    return reader;
  }

  /** Returns the writer. */
  advertise(topic: string, type: string, qos: Qos): number {
    const writer = this.#dds.addEndpoint({
      topic: ddsTopic(topic),
      type: ddsType(type),
      isWriter: true,
      ...qos,
    });
    this.#writers.add(writer);
    this.#announce();
    return writer;
  }

  remove(endpoint: number): void {
    this.#readers.delete(endpoint);
    this.#writers.delete(endpoint);
    this.#dds.removeEndpoint(endpoint);
    this.#announce();
  }

  hasReaders(writer: number): boolean {
    return this.#dds.readerCount(writer) > 0;
  }

  write(writer: number, bytes: Uint8Array): void {
    this.#dds.write(writer, bytes);
  }

  #takeNews(): void {
    if (RosNode.#shared !== this) return;
    const changes = this.#dds.takePublications();
    for (const publication of changes) {
      const key = publication.guid.toString('hex');
      if (publication.isAlive) this.#publications.set(key, publication);
      else this.#publications.delete(key);
    }
    if (changes.length > 0) {
      this.#announce();
      this.emit('graph');
    }
    for (const [reader, { depth, onMessage }] of this.#readers) {
      // What comes meanwhile brings another call, so a flood cannot hold the event loop.
      for (
        let left = depth, bytes = this.#dds.take(reader);
        bytes;
        bytes = --left > 0 ? this.#dds.take(reader) : undefined
      ) {
        onMessage(bytes);
        loadAddon().discard(bytes);
      }
    }
    this.emit('news');
  }

  #announce(): void {
    const { namespace = '/', distribution = 'auto' } = this.#settings;
    const guidsOf = (endpoints: Iterable<number>): Buffer[] =>
      [...endpoints].map((one) => this.#dds.guidOf(one));
    const info = encodeDiscoveryInfo(
      {
        participant: this.#dds.guidOf(),
        namespace: absolute(namespace),
        name: NODE_NAME,
        readers: guidsOf(this.#readers.keys()),
        writers: guidsOf(this.#writers),
      },
      GID_BYTES[distribution === 'auto' ? distributionOf([...this.#publications.values()]) : distribution],
    );
    if (!info.equals(this.#announced)) this.#dds.write(this.#discovery, info);
    this.#announced = Buffer.from(info);
  }
}

import { McapWriter } from '@mcap/core';
import { stringify } from 'yaml';
import { VERSION } from '../../core/version.js';
import { rosNanoseconds } from '../../pipeline/outputs/ros/header.js';
import type { MessageType } from './message-types.js';
import type { TypedRosTopic } from './topics.js';

/**
 * The QoS policies here use rmw's numbers: Humble's rosbag2 accepts no other form, and later releases still
 * detect it.
 */
const KEEP_LAST = 1;
const RELIABLE = 1;
const AUTOMATIC = 1;
const TRANSIENT_LOCAL = 1;
const VOLATILE = 2;

function offeredQos(isLatched: boolean): string {
  const unlimited = (): object => ({ sec: 0, nsec: 0 });
  return stringify([
    {
      history: KEEP_LAST,
      depth: 10,
      reliability: RELIABLE,
      // A listener to /tf_static takes nothing from a volatile publisher.
      durability: isLatched ? TRANSIENT_LOCAL : VOLATILE,
      deadline: unlimited(),
      lifespan: unlimited(),
      liveliness: AUTOMATIC,
      liveliness_lease_duration: unlimited(),
      avoid_ros_namespace_conventions: false,
    },
  ]);
}

/** Streams messages as an indexed MCAP file of the ros2 profile. It holds one chunk, and does no I/O itself. */
export class BagWriter {
  readonly #writer: McapWriter;
  readonly #schemaIds = new Map<MessageType, number>();
  readonly #channels = new Map<TypedRosTopic, { channelId: number; sequence: number }>();

  /** `write` must be done with the bytes when it returns, and is not called before the first message. */
  constructor(write: (bytes: Uint8Array) => void) {
    let position = 0n;
    this.#writer = new McapWriter({
      // Some readers take the id 0 for none.
      startChannelId: 1,
      writable: {
        position: () => position,
        write: async (bytes) => {
          write(bytes);
          position += BigInt(bytes.length);
        },
      },
    });
  }

  /** Adds the topic's latest message, if it has one. */
  async add(topic: TypedRosTopic): Promise<void> {
    const latest = topic.latest();
    if (!latest) return;
    const channel = this.#channels.get(topic) ?? (await this.#addChannel(topic));
    const time = rosNanoseconds(latest.time);
    await this.#writer.addMessage({
      channelId: channel.channelId,
      sequence: channel.sequence++,
      logTime: time,
      publishTime: time,
      data: topic.type.serialise(latest.message),
    });
  }

  /** Writes the last chunk and the index. */
  async end(): Promise<void> {
    if (this.#channels.size > 0) await this.#writer.end();
  }

  async #addChannel(topic: TypedRosTopic): Promise<{ channelId: number; sequence: number }> {
    const { name, type, changesWith } = topic;
    if (this.#channels.size === 0)
      await this.#writer.start({ profile: 'ros2', library: `groundspeed ${VERSION}` });
    const schemaId =
      this.#schemaIds.get(type) ??
      (await this.#writer.registerSchema({
        name: type.name,
        encoding: 'ros2msg',
        data: Buffer.from(type.schema),
      }));
    this.#schemaIds.set(type, schemaId);
    const channelId = await this.#writer.registerChannel({
      topic: name,
      schemaId,
      messageEncoding: 'cdr',
      metadata: new Map([['offered_qos_profiles', offeredQos(changesWith.includes('mounts'))]]),
    });
    const channel = { channelId, sequence: 0 };
    this.#channels.set(topic, channel);
    return channel;
  }
}

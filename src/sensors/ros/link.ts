import { now } from '../../core/clock.js';
import { InputError, messageOf, quote } from '../../core/errors.js';
import { givesPoints, type InputKind } from '../../core/measurement.js';
import { type Mount, mountOf } from '../../core/pose.js';
import type { Transport, TransportSink } from '../transport/transport.js';
import { isTopicDescription } from './description.js';
import { VEHICLE_FRAMES } from './frame-tree.js';
import { MessageCursor } from './message-cursor.js';
import { kindOfTopic, type MessageKind } from './message-kinds.js';
import { type Publisher, RosNode } from './node.js';
import type { RosSettings } from './settings.js';

export interface RosLinkOptions {
  topic: string;
  kind: InputKind;
  /** False if the config gives the mount. */
  wantsMount: boolean;
  ros: RosSettings | undefined;
}

const CLOUDS = { kinds: ['cloud2'], name: 'sensor_msgs/PointCloud2' } satisfies Wanted;
interface Wanted {
  kinds: MessageKind[];
  name: string;
}
const WANTED: Record<InputKind, Wanted> = {
  lidar: CLOUDS,
  radar: CLOUDS,
  imu: { kinds: ['imu'], name: 'sensor_msgs/Imu' },
  wheels: { kinds: ['odometry', 'twist'], name: 'nav_msgs/Odometry or a stamped Twist' },
};
const DEPTH = { clouds: 5, samples: 200 };
/** Discovery takes a few seconds at worst. */
const MOUNT_WAIT_SECONDS = 5;

/** A topic of another node. It follows the type and the reliability that the publishers offer. */
export class RosLink implements Transport {
  readonly address: string;
  readonly #options: RosLinkOptions;
  #open: { node: RosNode; sink: TransportSink; follow(): void } | undefined;
  #reading: (Publisher & { reader: number }) | undefined;
  #firstArrival: number | undefined;
  /** A mount outlasts a message whose frame is unknown. */
  #hadMount = false;

  constructor(options: RosLinkOptions) {
    this.#options = options;
    this.address = `the topic ${options.topic}`;
  }

  async open(sink: TransportSink): Promise<void> {
    const node = RosNode.join(this.#options.ros);
    const follow = (): void => this.#follow(node, sink);
    this.#open = { node, sink, follow };
    // Its reader comes first, so that a mount is taken before the message that needs it.
    if (this.#options.wantsMount) node.staticFrames();
    node.on('graph', follow);
    follow();
  }

  async close(): Promise<void> {
    if (!this.#open) return;
    const { node, follow } = this.#open;
    this.#open = undefined;
    if (this.#reading) node.remove(this.#reading.reader);
    this.#reading = undefined;
    node.off('graph', follow).leave();
  }

  explainSilence(): string | undefined {
    if (!this.#open) return undefined;
    const { node } = this.#open;
    const { topic, kind } = this.#options;
    const offered = node.publishers.filter((one) => one.topic === topic);
    if (offered.some(this.#fits)) return undefined;
    if (offered.length > 0)
      return `expected ${topic} to be of ${WANTED[kind].name}, got ${quote(offered[0].type)}. Set its driver to send that.`;
    const others = [...new Set(node.publishers.filter(this.#fits).map((one) => quote(one.topic)))].slice(
      0,
      8,
    );
    const reach = node.isLoopbackOnly ? ', and set ros.interface if it is on another computer' : '';
    const advice =
      others.length > 0 ? `Such topics are ${others.join(', ')}` : `Check that its driver runs${reach}`;
    return `nobody publishes ${topic} in ROS domain ${node.domainId}. ${advice}.`;
  }

  readonly #fits = (publisher: Publisher): boolean =>
    WANTED[this.#options.kind].kinds.some((kind) => kind === kindOfTopic(publisher));

  /** A reliable reader gets nothing of a best-effort writer, and a best-effort one loses large clouds needlessly. */
  #follow(node: RosNode, sink: TransportSink): void {
    const { topic, kind } = this.#options;
    const offered = node.publishers.filter((one) => one.topic === topic && this.#fits(one));
    if (offered.length === 0) return;
    const { type } = offered[0];
    const isReliable = offered.every((one) => one.isReliable);
    if (this.#reading?.type === type && this.#reading.isReliable === isReliable) return;
    if (this.#reading) node.remove(this.#reading.reader);
    this.#reading = undefined;
    const qos = { isReliable, isLatched: false, depth: givesPoints(kind) ? DEPTH.clouds : DEPTH.samples };
    try {
      const reader = node.subscribe(topic, type, qos, (bytes) => {
        this.#describe(node, sink, type, bytes);
        sink.onBytes(bytes);
      });
      this.#reading = { topic, type, isReliable, reader };
      sink.onFault(undefined);
    } catch (error) {
      sink.onFault(`${messageOf(error)}. Another sensor reads it as another type.`);
    }
  }

  #describe(node: RosNode, sink: TransportSink, type: string, message: Buffer): void {
    let frame: string;
    try {
      frame = new MessageCursor(message, 'cdr').header().frameId;
    } catch (error) {
      // The decoder reports it.
      if (error instanceof InputError) return;
      throw error;
    }
    const mount = this.#options.wantsMount ? this.#mountOf(node, sink, frame) : undefined;
    const isLost = this.#hadMount && !mount;
    this.#hadMount ||= mount !== undefined;
    if (!isLost) sink.onDescription(JSON.stringify({ type, ...(mount && { frame, mount }) }));
  }

  #mountOf(node: RosNode, { warnings }: TransportSink, frame: string): Mount | undefined {
    const pose = VEHICLE_FRAMES.map((base) => node.staticFrames().poseOf(frame, base)).find(Boolean);
    const mount = pose && mountOf(pose);
    if (mount && isTopicDescription({ type: '', mount })) {
      warnings.withdraw('no-mount');
      return mount;
    }
    this.#firstArrival ??= now();
    if (now() - this.#firstArrival > MOUNT_WAIT_SECONDS)
      warnings.add(
        'no-mount',
        `no chain of /tf_static leads from base_link to its frame ${quote(frame)}. Publish one, or give it a mount.`,
      );
    return undefined;
  }
}

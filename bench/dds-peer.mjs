// Drives fast_dds_peer, for the tests and the benchmark. Its messages go through the general serialisers, not ours.
import { spawn } from 'node:child_process';
import { EventEmitter } from 'node:events';
import { fileURLToPath } from 'node:url';
import rosmsg from '@foxglove/rosmsg';
import { MessageReader } from '@foxglove/rosmsg2-serialization';
import { messageType } from '../dist/service/ros/message-types.js';

const PROGRAM = fileURLToPath(new URL('../cmake-build/fast_dds_peer', import.meta.url));

/** @typedef {{ isReliable?: boolean, isLatched?: boolean, userData?: string }} Qos */

/** @type {(topic: string) => string} as rmw_fastrtps names them */
const ddsTopic = (topic) => (topic.startsWith('/') ? `rt${topic}` : topic);
/** @type {(type: string) => string} */
const ddsType = (type) => `${type.replace('/', '::msg::dds_::')}_`;

/** @type {(type: string) => MessageReader} */
export const readerOf = (type) => new MessageReader(rosmsg.parse(messageType(type).schema, { ros2: true }));
/** @type {(time: number, frame: string) => object} */
export const headerAt = (time, frame_id) => ({
  stamp: { sec: Math.floor(time), nanosec: Math.round((time % 1) * 1e6) * 1000 },
  frame_id,
});

/** @type {(header: object, data: Uint8Array) => object} a KITTI scan's bytes as a PointCloud2 */
export const cloudOfScan = (header, data) => ({
  header,
  height: 1,
  width: data.length / 16,
  fields: ['x', 'y', 'z', 'intensity'].map((name, i) => ({ name, offset: 4 * i, datatype: 7, count: 1 })),
  point_step: 16,
  row_step: data.length,
  data,
});

/** Emits "matched TOPIC", "sample TOPIC" and "participant". */
export class Peer extends EventEmitter {
  /** @type {Buffer[]} */
  #pieces = [];
  #length = 0;
  #wanted = 0;

  /** @param {number} domain */
  constructor(domain) {
    super();
    this.child = spawn(PROGRAM, [String(domain)], { stdio: ['pipe', 'pipe', 'inherit'] });
    this.child.stdin.on('error', () => {});
    this.child.stdout.on('data', (piece) => this.#take(piece));
  }

  /**
   * `matched` resolves once it has a reader. `send` takes a message or its bytes.
   * @param {string} topic
   * @param {string} type
   * @param {Qos} [qos]
   * @returns {{ matched: Promise<unknown>, send: (message: object) => void }}
   */
  publish(topic, type, qos) {
    const matched = this.#add('pub', topic, type, qos);
    /** @type {(message: object) => void} */
    const send = (message) => {
      const bytes = message instanceof Uint8Array ? message : messageType(type).serialise(message);
      this.child.stdin.write(`write ${ddsTopic(topic)} ${bytes.length}\n`);
      this.child.stdin.write(bytes);
    };
    return { matched, send };
  }

  /**
   * @param {string} topic
   * @param {string} type
   * @param {Qos} qos
   * @param {(bytes: Buffer) => void} onBytes
   * @returns {Promise<unknown>} once it has a writer
   */
  subscribe(topic, type, qos, onBytes) {
    this.on(`sample ${ddsTopic(topic)}`, onBytes);
    return this.#add('sub', topic, type, qos);
  }

  /**
   * @param {string} command
   * @param {string} topic
   * @param {string} type
   * @param {Qos} [qos]
   * @returns {Promise<unknown>}
   */
  #add(command, topic, type, { isReliable = true, isLatched = false, userData = '-' } = {}) {
    this.child.stdin.write(
      `${command} ${ddsTopic(topic)} ${ddsType(type)} ${+isReliable} ${+isLatched} ${userData}\n`,
    );
    return new Promise((resolve) => this.once(`matched ${ddsTopic(topic)}`, resolve));
  }

  /** @param {Buffer} piece */
  #take(piece) {
    this.#pieces.push(piece);
    this.#length += piece.length;
    while (this.#length > 0 && this.#length >= this.#wanted) {
      const bytes = Buffer.concat(this.#pieces);
      const start = bytes.indexOf('\n') + 1;
      const [what, about, length] = bytes.toString('latin1', 0, start).trim().split(' ');
      this.#pieces = [bytes];
      this.#wanted = start > 0 ? start + Number(length) : bytes.length + 1;
      if (bytes.length < this.#wanted) return;
      const body = bytes.subarray(start, this.#wanted);
      this.#pieces = [bytes.subarray(this.#wanted)];
      [this.#length, this.#wanted] = [bytes.length - this.#wanted, 0];
      this.emit(what === 'participant' ? what : `${what} ${about}`, what === 'participant' ? about : body);
    }
  }
}
